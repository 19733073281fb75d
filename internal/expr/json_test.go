package expr_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

// FuzzJSONExtract tries any path on any text, and checks that each member and element of valid JSON is found as
// the standard library reads it.
func FuzzJSONExtract(f *testing.F) {
	for _, path := range []string{"$.a[#-1]", `$."b\"".*`, "$..a", "/a/0", "a.1", "$.**[*]"} {
		f.Add(` {"a" : [1, {"a": "]\\"}, []], "b\"": {"":null, "c":1, "c":"\u00e9"}} `, path)
	}
	r := newRow(f, "")
	call, err := r.bind(fmt.Sprintf("json_extract(%s, %s)", r.add(value.None, value.Text), r.add(value.None, value.Text)))
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text, path string) {
		extract := func(path string) (value.Value, error) {
			return r.Evaluate(call, expr.Columns(nil, call), []value.Value{value.OfText(text), value.OfText(path)})
		}
		_, _ = extract(path)
		var whole any
		if len(text) > 2000 || !utf8.ValidString(text) || json.Unmarshal([]byte(text), &whole) != nil {
			return
		}
		var check func(path string, want any)
		check = func(path string, want any) {
			v, err := extract(path)
			var got any
			if _, isString := want.(string); isString && !v.Null {
				got = string(v.Text)
			} else if !v.Null {
				err = json.Unmarshal(v.Text, &got)
			}
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s is %v, %v; want %v", path, got, err, want)
			}
			switch parent := want.(type) {
			case []any:
				for i, element := range parent {
					check(fmt.Sprintf("%s[%d]", path, i-i%2*len(parent)), element)
				}
			case map[string]any:
				for key, member := range parent {
					check(path+`."`+strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(key)+`"`, member)
				}
			}
		}
		check("$", whole)
	})
}
