package kinds

import (
	"math"
	"reflect"
	"strconv"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/engine"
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

func TestDecayOnSeveralWorkers(t *testing.T) {
	const records, start, life = 150_000, int64(1.7e15), 10 * time.Second
	numbers := streamtest.Numbers(streamtest.Rand(1), "skewed", records)
	for _, stray := range []int{-1, 0, records / 2} {
		all, truth := make([]hit, records), map[string]float64{}
		for i, number := range numbers {
			all[i] = hit{at: start + int64(i)*1000, a: strconv.FormatUint(number, 10)}
			if i == stray {
				all[i].at += 1e12
			} else {
				truth[all[i].a] += math.Exp2(-float64(records-1-i) / float64(life.Milliseconds()))
			}
		}
		job := &engine.Job{Kind: top, Args: summary.Args{"key": {"a"}, "limit": {"200"}}, Input: paths(hitFile(t, "hits", all)), Timing: engine.Timing{HalfLife: life}}
		job.TimeFormat, job.Threads = "ms", 3
		r := mustRun(t, job).Report
		if r.At.UnixMicro() != all[records-1].at || (r.Early == 1) != (stray >= 0) || r.Rows.Len != 200 {
			t.Errorf("with a stray at %d: got %+v", stray, r)
		}
		for _, row := range rowsOf(r) {
			if want := truth[row.Key[0].Text] * 1e6; want < float64(row.Lower-1) || want > float64(row.Upper+1) {
				t.Fatalf("with a stray at %d: %+v weighs %f", stray, row, want)
			}
		}
	}
}
