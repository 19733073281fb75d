package record

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weirstream/weir/internal/source"
)

func surveyFile(t testing.TB, path string, spec Spec, fields ...string) (*Survey, *Layout) {
	in := must(must(source.Stat(path)).Open(new(atomic.Int64)))
	t.Cleanup(in.Close)
	v := must(NewSurvey(t.Context(), in, spec, fields))
	return v, must(v.Plan(spec, fields, nil))
}

// scanFile reads a binary format with some workers, and puts their batches in order.
func scanFile(t testing.TB, path string, spec Spec, workers int, fields ...string) (all decoded, first error) {
	v, l := surveyFile(t, path, spec, fields...)
	batches := map[int64]*decoded{}
	var mu sync.Mutex
	var wg sync.WaitGroup
	for _, s := range v.Scanners(t.Context(), l, workers) {
		wg.Go(func() {
			defer s.Close()
			var r Reader
			for more := true; more; {
				d := &decoded{layout: l}
				var err error
				more, err = r.Scan(t.Context(), s, d.collect)
				mu.Lock()
				if first = cmp.Or(first, err); more {
					batches[s.Row()] = d
				}
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	for _, row := range slices.Sorted(maps.Keys(batches)) {
		all.rows, all.faults = append(all.rows, batches[row].rows...), append(all.faults, batches[row].faults...)
	}
	return all, first
}
