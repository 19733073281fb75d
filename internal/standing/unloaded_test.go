package standing

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/store"
	"github.com/weirstream/weir/internal/syntax"
)

// editStored closes the hub, replaces the stored state of a query by what edit makes of it, and opens the hub again.
func (r *rig) editStored(name string, edit func(state []byte) []byte) {
	r.t.Helper()
	ok(r.t, r.Close())
	s, err := store.Open(r.dir)
	ok(r.t, err)
	var entry uint64
	kept := map[string][]byte{}
	ok(r.t, s.Load(func(through uint64, states map[string][]byte) error {
		for name, state := range states {
			entry, kept[name] = through, slices.Clone(state)
		}
		return nil
	}, nil))
	kept[queryPrefix+name] = edit(kept[queryPrefix+name])
	ok(r.t, s.Checkpoint(entry, kept))
	ok(r.t, s.Close())
	r.open(r.dir)
}

func TestAQueryThatCannotBeLoadedFailsAlone(t *testing.T) {
	const text = "SELECT sum(x), sum(y) FROM s"
	replace := func(old, new string) func([]byte) []byte {
		return func(state []byte) []byte { return bytes.Replace(state, []byte(old), []byte(new), 1) }
	}
	for cause, spoil := range map[string]func([]byte) []byte{
		"the state is that of another query": replace("sum(x), sum(y)", "sum(y), sum(x)"),
		"revision 9 of the planner":          replace(fmt.Sprint(`"revision":`, plan.Revision), `"revision":9`),
		"checksum does not match":            func(state []byte) []byte { return append(state[:len(state)-1], ^state[len(state)-1]) },
		"is missing or out of range":         func([]byte) []byte { return []byte("junk") },
	} {
		r := newRig(t, Config{})
		r.declare("s", "")
		r.ask("Spoilt", text)
		r.ask("sound", text)
		r.send("s", "jsonl", slices.Repeat([]string{`{"x":1,"y":20}`}, 1000)...)
		var sound, spoilt []byte
		r.editStored("spoilt", func(state []byte) []byte {
			sound, spoilt = slices.Clone(state), spoil(state)
			return spoilt
		})

		r.send("s", "jsonl", `{"x":1,"y":20}`)
		r.crash()
		r.send("s", "jsonl", `{"x":1,"y":20}`)
		r.expect("sound", "[[1002,20040]]")
		_, err := r.Result("spoilt")
		says(t, err, "poilt has failed: its stored state cannot be loaded")
		says(t, err, cause)
		if d := r.describe("spoilt"); d.Status != Failed {
			t.Errorf("got %+v", d)
		} else if d.SQL == text || d.SQL == "" {
			script, err := ParseScript(&syntax.Source{Text: "CREATE QUERY spoilt AS " + text})
			ok(t, err)
			ok(t, r.Run(script))
		}

		// A release that can read the bytes carries on from them, and says what it has missed.
		r.editStored("spoilt", func(state []byte) []byte {
			if !bytes.Equal(state, spoilt) {
				t.Errorf("%s: the stored bytes have changed", cause)
			}
			return sound
		})
		r.restart()
		if a := r.result("spoilt"); string(a.Rows) != "[[1000,20000]]" || a.Complete || a.Skipped != 2 {
			t.Errorf("%s: got %+v with %s", cause, a, a.Rows)
		}

		r.editStored("spoilt", spoil)
		r.ask("spoilt", text)
		r.send("s", "jsonl", `{"x":1,"y":20}`)
		r.restart()
		if a := r.result("spoilt"); string(a.Rows) != "[[1,20]]" || !a.Complete {
			t.Errorf("%s: sent again, it gives %+v with %s", cause, a, a.Rows)
		}
	}
}

func TestAQueryThatNoLongerFitsKeepsItsState(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "")
	r.ask("q", "SELECT count(DISTINCT n) FROM s")
	for i := range 60 {
		var lines []string
		for n := range 1000 {
			lines = append(lines, fmt.Sprintf(`{"n":"key %d"}`, 1000*i+n))
		}
		r.send("s", "jsonl", lines...)
	}
	r.config.Memory = 1 << 20
	r.restart()
	r.send("s", "jsonl", `{"n":"missed"}`)
	_, err := r.Result("q")
	says(t, err, "cannot be loaded")
	r.config.Memory = 0
	r.restart()
	if r.expect("q", "[[60000]]"); r.result("q").Skipped != 1 || r.result("q").Complete {
		t.Errorf("got %+v", r.result("q"))
	}
}
