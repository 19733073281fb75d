package basket

import (
	"bytes"
	"testing"
)

func TestJoinedItems(t *testing.T) {
	for values, want := range map[string]string{
		"a|b~c":                        "|",
		"a; b~c":                       ";",
		"tea, jam~tea~jam":             ",",
		"a/b~b/a~a":                    "/",
		"tea jam~jam~tea":              "space",
		"rolls/buns~milk~whole milk":   "",
		"green tea~tea~black tea~jam":  "",
		`["a|b"]~["c"]`:                "",
		"|~a|":                         "",
		"a, b~c~d~e~f~g~h~i~j~k~l~m~n": "",
	} {
		var j joinedItems
		j.sample(bytes.Split([]byte(values), []byte{'~'}), nil)
		if got, _ := j.judge(true); got != want {
			t.Errorf("%q gave %q, want %q", values, got, want)
		}
	}
}
