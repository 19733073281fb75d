package follow

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// transcript returns all that a relay delivers, and then its error.
func transcript(t *testing.T, in input.Input, threads int) (lines []string) {
	in.Timed = true
	r, err := input.NewReader(in, []string{"n"}, new(input.Progress))
	if err != nil {
		t.Fatal(err)
	}
	newTyper := func() Typer { return typed.NewReader(in.Spelling(), []typed.Reading{{Type: value.Integer}}).Read }
	err = Relay(t.Context(), r, Options{Threads: threads}, newTyper, func(d Delivery) error {
		lines = append(lines, fmt.Sprint(d.Reading))
		if d.Rows != nil {
			lines = append(lines, fmt.Sprint(d.Rows.Times, d.Rows.Columns[0].Nums))
		}
		return nil
	})
	return append(lines, fmt.Sprint(err))
}

func TestDecodersKeepTheOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	random := streamtest.Rand(1)
	for i, name := range []string{"a.csv", "b.csv"} {
		text := []byte("time,n,rest\n")
		for n := range 12000 {
			at := fmt.Sprint(1767225600 + 3000*i + n/3)
			if n > 5000 && random.IntN(1000) == 0 {
				at = "never"
			}
			text = fmt.Appendf(text, "%s,%d,%s\n", at, n, strings.Repeat("x", random.IntN(400)))
		}
		if err := os.WriteFile(name, text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, in := range []input.Input{
		{Paths: []string{"a.csv"}},
		{Paths: []string{"b.csv", "a.csv"}},
		{Paths: []string{"a.csv"}, Strict: true},
		{Paths: []string{"a.csv"}, Where: "n % 3000 < 100", Spec: record.Spec{Time: []string{"time"}}},
	} {
		want := transcript(t, in, 1)
		if len(want) < 7 || (want[len(want)-1] != "<nil>") != in.Strict {
			t.Fatalf("%v: %d deliveries, and then %s", in, len(want), want[len(want)-1])
		}
		for _, threads := range []int{2, 3, 8} {
			if !slices.Equal(transcript(t, in, threads), want) {
				t.Errorf("%v: %d threads deliver something else than one", in, threads)
			}
		}
	}
}
