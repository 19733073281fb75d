package freq

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/splitmix"
	"github.com/weirstream/weir/internal/streamtest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type maker func(epsilon float64, options ...Option) *Summary

func certain(build func(float64, ...Option) (*Summary, error)) maker {
	return func(epsilon float64, options ...Option) *Summary { return must(build(epsilon, options...)) }
}

func random(build func(float64, float64, ...Option) (*Summary, error), delta float64) maker {
	return func(epsilon float64, options ...Option) *Summary { return must(build(epsilon, delta, options...)) }
}

// smallLossy has only the 2/ε slots that the proof needs, so that short streams prune it.
func smallLossy(epsilon float64, options ...Option) *Summary {
	s := must(NewLossy(epsilon, options...))
	s.impl.(*lossy).counters = newDeferred(&s.config, 0)
	return s
}

var makers = map[string]maker{
	"lossy":        smallLossy,
	"lossy-eager":  certain(NewEagerLossy),
	"misra-gries":  certain(NewMisraGries),
	"sticky":       random(NewSticky, 1e-7),
	"count-min":    random(NewCountMin, 1e-4),
	"count-sketch": random(NewCountSketch, 1e-4),
	"group-test":   random(NewGroupTest, 1e-4),
}

func eachMethod(t *testing.T, test func(t *testing.T, name string, build maker)) {
	for _, name := range slices.Sorted(maps.Keys(makers)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, name, makers[name])
		})
	}
}

type event struct {
	key    string
	weight int64
}

func numberKey(n uint64) string { return string(binary.BigEndian.AppendUint64(nil, n)) }

func events(rng *rand.Rand, method, shape string, n int, weighted bool) []event {
	var stream []event
	for _, number := range streamtest.Numbers(rng, shape, n) {
		e := event{streamtest.Spell(number), 1}
		if method == "group-test" {
			e.key = numberKey(splitmix.Mix(number))
		}
		if weighted {
			e.weight = rng.Int64N(1 << rng.IntN(16))
		}
		stream = append(stream, e)
	}
	return stream
}

func feed(s *Summary, stream []event) *Summary {
	for _, e := range stream {
		must(0, s.AddWeightedString(e.key, e.weight))
	}
	return s
}

func reload(s *Summary) *Summary { return must(Load(must(s.MarshalBinary()))) }

// mergeTree summarises a stream through a random tree of merges, reloads and further adds.
func mergeTree(rng *rand.Rand, stream []event, depth int, build func() *Summary) *Summary {
	if depth == 0 || rng.IntN(6) == 0 {
		return feed(build(), stream)
	}
	cut := rng.IntN(len(stream) + 1)
	rest := cut + (len(stream)-cut)*(2+rng.IntN(2))/3
	s, other := mergeTree(rng, stream[:cut], depth-1, build), mergeTree(rng, stream[cut:rest], depth-1, build)
	if rng.IntN(2) == 0 {
		other = reload(other)
	}
	must(0, s.Merge(other))
	return feed(s, stream[rest:])
}

// An oracle holds exact counts.
type oracle map[string]int64

func exact(stream []event) oracle {
	o := oracle{}
	for _, e := range stream {
		o[e.key] += e.weight
	}
	return o
}

// judge returns what is wrong with a report, if anything.
func (o oracle) judge(r Report, k int, threshold int64) error {
	sorted := slices.Sorted(maps.Values(o))
	listed, least := map[string]bool{}, int64(1<<63-1)
	for i, row := range r.Rows {
		count := o[row.Key]
		listed[row.Key], least = true, min(least, count)
		switch {
		case count < row.Lower || count > row.Upper:
			return fmt.Errorf("%+v has the count %d", row, count)
		case row.Certain && (count < threshold || k > 0 && k <= len(sorted) && count < sorted[len(sorted)-k]):
			return fmt.Errorf("%+v does not belong", row)
		case i > 0 && (r.Rows[i-1].Lower < row.Lower || r.Rows[i-1].Lower == row.Lower && r.Rows[i-1].Key >= row.Key):
			return fmt.Errorf("%+v is out of order", row)
		}
	}
	for key, count := range o {
		if r.Complete && !listed[key] && count > 0 && count >= threshold && (k == 0 || len(r.Rows) < k || count > least) {
			return fmt.Errorf("%q with count %d is missing from a complete report", key, count)
		}
	}
	return nil
}

// check holds s to the whole promise, at error epsilon.
func (o oracle) check(t *testing.T, s *Summary, epsilon float64) {
	t.Helper()
	var total int64
	maxError := s.MaxError()
	for key, count := range o {
		total += count
		if lower, upper := s.Bounds([]byte(key)); count < lower || count > upper || upper-lower > maxError {
			t.Fatalf("%q has count %d, bounds %d to %d, and the error is %d", key, count, lower, upper, maxError)
		}
	}
	if s.Total() != total || float64(maxError) > epsilon*float64(total) {
		t.Fatalf("total %d, want %d; error %d, allowed %v", s.Total(), total, maxError, epsilon*float64(total))
	}
	threshold := int64(epsilon*float64(total)) + 1
	above := s.Above(threshold)
	if !above.Complete {
		t.Fatalf("the report above %d is not complete", threshold)
	}
	for _, row := range above.Rows {
		if o[row.Key] < threshold-maxError {
			t.Fatalf("%+v is listed above %d with count %d", row, threshold, o[row.Key])
		}
	}
	ok(t, o.judge(above, 0, threshold))
	ok(t, o.judge(s.Top(7), 7, 0))
	ok(t, o.judge(s.TopAbove(3, 2*threshold), 3, 2*threshold))
}
