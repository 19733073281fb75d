package kinds

import (
	"reflect"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
)

func TestTheHeaviestKeysGiveTheReportOfAll(t *testing.T) {
	shortcuts := 0
	for seed, shape := range streamtest.Shapes {
		spec := newDecayedSpec(new(topSpec), time.Minute, 0.001)
		state, err := spec.New(summary.Whole)
		if err != nil {
			t.Fatal(err)
		}
		for i, number := range streamtest.Numbers(streamtest.Rand(uint64(seed)), shape, 40_000) {
			state.(*decayedState).Decayed.Add(time.Unix(int64(i/1000), 0), []byte(streamtest.Spell(number)))
		}
		v := summary.View{States: []summary.State{state}, Header: &summary.Header{Raw: true}}
		for _, q := range []summary.Query{{Limit: 10}, {Support: "0.1%"}} {
			spec.top.query = q
			some, settled, _ := spec.reportFrom(v, heaviestKeys)
			if !settled {
				continue
			}
			shortcuts++
			if all, _, _ := spec.reportFrom(v, 0); some.Complete != all.Complete || !reflect.DeepEqual(rowsOf(some), rowsOf(all)) {
				t.Errorf("%s, %+v: got %+v, want %+v", shape, q, rowsOf(some), rowsOf(all))
			}
		}
	}
	if shortcuts == 0 {
		t.Error("the heaviest keys never settled an answer")
	}
}
