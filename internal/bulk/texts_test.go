package bulk

import (
	"math/rand/v2"
	"reflect"
	"testing"
)

func TestCopyTexts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var copies, want [][]byte
	var space []byte
	for range 300 {
		source := make([]byte, 1+random.IntN(3000))
		for i := range source {
			source[i] = byte(1 + random.IntN(255))
		}
		texts := make([][]byte, random.IntN(20))
		for i := range texts {
			want = append(want, nil)
			if random.IntN(8) > 0 {
				rest := source[random.IntN(len(source)):]
				texts[i] = rest[:min(len(rest), random.IntN(1<<random.IntN(12)))]
				want[len(want)-1] = append([]byte{}, texts[i]...)
			}
		}
		copies, space = CopyTexts(copies, space, texts)
		clear(source)
	}
	if !reflect.DeepEqual(copies, want) {
		t.Error("the copies differ from the texts")
	}
}
