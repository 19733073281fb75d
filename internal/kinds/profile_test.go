package kinds

import (
	"fmt"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
)

func TestProfileWarnsOfFieldsThatComeLate(t *testing.T) {
	for _, c := range [][3]string{{"a.jsonl", `{"a":{"b":1}}`, `{"a":{"late":2}}`}, {"a.log", "a=1 b=2", "a=1 late=2"}, {"a.csv", "1,2", "1,2,3"}} {
		for _, last := range c[1:] {
			result, err := (&engine.Job{Kind: profileKind, Input: paths(write(t, c[0], strings.Repeat(c[1]+"\n", 500)+last))}).Run(t.Context(), new(input.Progress))
			if err != nil {
				t.Fatal(err)
			}
			if notes := fmt.Sprint(result.Warnings); (strings.Contains(notes, `as "late"`) || strings.Contains(notes, `as "3"`)) != (last == c[2]) {
				t.Errorf("after %s the notes are %q", last, notes)
			}
		}
	}
}
