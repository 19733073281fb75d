package freq

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func words(s *Summary, text string) *Summary {
	for word := range strings.FieldsSeq(text) {
		must(0, s.AddString(word))
	}
	return s
}

func TestKeyThatIsTopInNoShard(t *testing.T) {
	for _, name := range []string{"lossy", "lossy-eager", "misra-gries"} {
		s := words(makers[name](0.01), "a a a c c")
		ok(t, s.Merge(words(makers[name](0.01), "b b b c c")))
		if got, want := s.Top(1), (Report{Rows: []Row{{"c", 4, 4, true}}, Complete: true}); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestMergingUnprunedSummariesAddsNoError(t *testing.T) {
	var a, b Summary
	for i := range uint64(lossySlots) {
		ok(t, a.AddUint64(i))
		ok(t, b.AddUint64(^i))
	}
	ok(t, a.Merge(&b))
	if s := reload(&a); s.MaxError() != 0 || s.Len() != 2*lossySlots {
		t.Errorf("error %d, %d keys", s.MaxError(), s.Len())
	}
}

func TestEmptiedSummaryKeepsTotalAndFloor(t *testing.T) {
	empty := reload(words(must(NewEagerLossy(0.25)), "a b c d e f g h"))
	if empty.Len() != 0 || empty.Total() != 8 || empty.MaxError() != 2 {
		t.Fatalf("%d keys, total %d, error %d", empty.Len(), empty.Total(), empty.MaxError())
	}
	forward, backward := words(must(NewEagerLossy(0.25)), "a a"), empty.Clone()
	ok(t, backward.Merge(forward))
	ok(t, forward.Merge(empty))
	for _, s := range []*Summary{forward, backward} {
		if lower, upper := s.Bounds([]byte("a")); s.Total() != 10 || lower != 2 || upper != 4 {
			t.Errorf("total %d, bounds %d to %d", s.Total(), lower, upper)
		}
	}
}

func TestWeightsDoNotWrap(t *testing.T) {
	eachMethod(t, func(t *testing.T, _ string, build maker) {
		s := build(0.1)
		ok(t, s.AddWeightedUint64(7, 4294967295))
		ok(t, s.AddUint64(7))
		exact([]event{{numberKey(7), 1 << 32}}).check(t, s, 0.1)

		ok(t, s.AddWeightedUint64(7, math.MaxInt64-1<<32))
		before := must(s.MarshalBinary())
		for _, err := range []error{s.AddUint64(8), s.AddString("12345678"), s.Merge(s), s.Merge(build(0.1, WithScale(1)))} {
			if !errors.Is(err, ErrOverflow) {
				t.Errorf("got %v", err)
			}
		}
		if s.AddWeightedUint64(7, math.MinInt64) == nil || !bytes.Equal(before, must(s.MarshalBinary())) {
			t.Error("a refused change was applied")
		}
		if lower, upper := reload(s).Bounds([]byte(numberKey(7))); upper != math.MaxInt64 || lower < math.MaxInt64/2 {
			t.Errorf("bounds %d to %d", lower, upper)
		}
	})
}

func TestNegativeWeightsAreRefusedByCounters(t *testing.T) {
	for _, name := range []string{"lossy", "lossy-eager", "misra-gries", "sticky"} {
		s := words(makers[name](0.1), "a-long-key a-long-key")
		if err := s.AddWeightedString("a-long-key", -1); !errors.Is(err, ErrNegative) || s.Total() != 2 {
			t.Errorf("%s: %v, total %d", name, err, s.Total())
		}
	}
}

func TestKeyTypesAgree(t *testing.T) {
	var s Summary
	ok(t, s.AddUint64(0x0102030405060708))
	ok(t, s.Add([]byte{1, 2, 3, 4, 5, 6, 7, 8}))
	ok(t, s.AddString("\x01\x02\x03\x04\x05\x06\x07\x08"))
	if rows := s.Top(0).Rows; len(rows) != 1 || rows[0].Lower != 3 || rows[0].Uint64() != 0x0102030405060708 {
		t.Errorf("got %+v", rows)
	}
	if err := makers["group-test"](0.1).AddString("short"); err == nil {
		t.Error("group testing took a string")
	}
}

// Keys of every length, differing in one byte at any place, must stay apart and come back whole.
func TestEveryByteOfAKeyCounts(t *testing.T) {
	var stream []event
	for length := range 70 {
		for _, fill := range []string{"\x00", "\xff", "\xfe"} {
			key := strings.Repeat(fill, length)
			stream = append(stream, event{key, 1})
			for i := range length {
				stream = append(stream, event{key[:i] + "x" + key[i+1:], 1})
			}
		}
	}
	stream = append(stream, stream...)
	got := oracle{}
	for row := range feed(new(Summary), stream).All() {
		got[row.Key] += row.Lower
	}
	if !reflect.DeepEqual(got, exact(stream)) {
		t.Error("the counts differ")
	}
}

// Neither batching, nor the kernels, nor the process's hash seed may show in a result.
func TestEveryWayInAgrees(t *testing.T) {
	defer func(was bool) { vector = was }(vector)
	for i, shape := range streamtest.Shapes {
		stream := events(streamtest.Rand(uint64(i)), "lossy", shape, 30000, i%2 == 0)
		direct := smallLossy(0.002, WithMemory(100<<10))
		var keys [][]byte
		var weights []int64
		for _, e := range stream {
			direct.inserted += e.weight
			direct.impl.(*lossy).counters.add([]byte(e.key), e.weight)
			keys, weights = append(keys, []byte(e.key)), append(weights, e.weight)
		}
		want := must(direct.MarshalBinary())
		if i%2 == 1 {
			weights = nil
		}
		for _, kernels := range []bool{false, vector} {
			vector = kernels
			seeds[0]++
			single, batched := feed(smallLossy(0.002, WithMemory(100<<10)), stream), smallLossy(0.002, WithMemory(100<<10))
			must(feed(batched, stream[:5]).AddBatch(keys[5:], weights[min(5, len(weights)):]))
			if !bytes.Equal(must(single.MarshalBinary()), want) || !bytes.Equal(must(batched.MarshalBinary()), want) {
				t.Errorf("%s, vector %v: the summaries differ", shape, vector)
			}
		}
	}
}

func TestPackAtEveryAlignment(t *testing.T) {
	text := make([]byte, 3*4096)
	for i := range text {
		text[i] = byte(1 + i%251)
	}
	var keys [][]byte
	for start := range 4200 {
		for length := range 35 {
			keys = append(keys, text[start:start+length])
		}
	}
	keys = append(keys, nil)
	got, want := make([]cell, len(keys)), make([]cell, len(keys))
	packCells(keys, got)
	packPortable(keys, want)
	if !slices.Equal(got, want) {
		t.Error("the kernels differ")
	}
}

func TestCompareCounts(t *testing.T) {
	rng, levels := streamtest.Rand(1), []int64{0, 1, 2, 3, 1 << 40, math.MaxInt64 - 2, math.MaxInt64 - 1, math.MaxInt64}
	for range 500 {
		counts, level := make([]count, stretch-rng.IntN(2)), levels[rng.IntN(len(levels))]
		var one, two uint64
		for i := range counts {
			if counts[i] = (count{levels[rng.IntN(len(levels))], rng.Int64()}); counts[i].upper > level {
				one |= 1 << i
			}
			if counts[i].upper-1 > level {
				two |= 1 << i
			}
		}
		for _, compare := range []func([]count, int64) (uint64, uint64){compareCounts, comparePortable} {
			if a, b := compare(counts, level); a != one || b != two {
				t.Fatalf("%v against %d: got %x and %x", counts, level, a, b)
			}
		}
	}
}

// With all hashes equal, only the bytes can tell keys apart.
func TestCollidingKeysStayApart(t *testing.T) {
	table, cells := newTable(), make([]cell, 40)
	for i := range cells {
		cells[i].set([]byte(strings.Repeat("a", i%20)))
	}
	done := countCells(&table, cells, make([]uint64, len(cells)), ones)
	if want := slices.Repeat([]count{{upper: 2}}, 20); done != 40 || !slices.Equal(table.live(), want) {
		t.Errorf("did %d: %v", done, table.live())
	}
}

func TestAddBatchStopsAtTheFirstError(t *testing.T) {
	var s Summary
	keys := [][]byte{[]byte("a"), []byte("b"), []byte("c")}
	if n, err := s.AddBatch(keys, []int64{5, -1, 2}); n != 1 || !errors.Is(err, ErrNegative) || s.Total() != 5 {
		t.Errorf("added %d, %v", n, err)
	}
	if n, err := s.AddBatch(keys, []int64{1, math.MaxInt64, math.MaxInt64}); n != 1 || !errors.Is(err, ErrOverflow) || s.Total() != 6 {
		t.Errorf("added %d, %v", n, err)
	}
	if n, err := s.AddBatch(keys, []int64{1}); n != 0 || err == nil {
		t.Errorf("added %d, %v", n, err)
	}
}

func TestCutAgainstSorting(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 2000 {
		table := newTable()
		table.floor = rng.Int64N(1 << rng.IntN(20))
		var uppers []int64
		for key := range uint64(1 + rng.IntN(50)) {
			uppers = append(uppers, rng.Int64N(1<<rng.IntN(63))|rng.Int64N(2)<<10)
			table.put([]byte(numberKey(key)), count{upper: uppers[key]})
		}
		slices.Sort(uppers)
		rank := 1 + rng.IntN(len(uppers))
		want := max(table.floor, uppers[len(uppers)-rank])
		atMost, _ := slices.BinarySearch(uppers, want+1)
		if floor, above := table.cut(rank); floor != want || above != len(uppers)-atMost {
			t.Fatalf("rank %d of %v over %d: got %d with %d above", rank, uppers, table.floor, floor, above)
		}
	}
}

func TestAddDoesNotAllocate(t *testing.T) {
	eachName := []string{"lossy", "lossy-eager", "misra-gries", "count-min", "count-sketch"}
	for _, name := range eachName {
		s, n := makers[name](0.01), uint64(0)
		add := func() {
			for range 20000 {
				n++
				key := [40]byte{byte(n), byte(n >> 8)}
				_, _, _, _ = s.Add(key[:3]), s.Add(key[:20]), s.Add(key[:]), s.AddUint64(n)
			}
		}
		if allocations := testing.AllocsPerRun(2, add); allocations > 0 {
			t.Errorf("%s: %v allocations in 80,000 adds", name, allocations)
		}
	}
}

func TestCloneResetAndSelfMerge(t *testing.T) {
	eachMethod(t, func(t *testing.T, name string, build maker) {
		stream := events(streamtest.Rand(2), name, "skewed", 4000, false)
		s := feed(build(0.05), stream[:2000])
		clone := s.Clone()
		exact(stream).check(t, feed(s, stream[2000:]), 0.05)
		exact(stream[:2000]).check(t, clone, 0.05)
		ok(t, s.Merge(s))
		exact(slices.Concat(stream, stream)).check(t, s, 0.05)
		if s.Reset(); s.Len() != 0 || s.Algorithm() != name {
			t.Errorf("%s has %d keys after Reset", s.Algorithm(), s.Len())
		}
		exact(stream).check(t, feed(s, stream), 0.05)
	})
}

func TestScalesMerge(t *testing.T) {
	eachMethod(t, func(t *testing.T, name string, build maker) {
		stream := events(streamtest.Rand(3), name, "skewed", 6000, true)
		whole, cents := feed(build(0.05), stream[:3000]), feed(build(0.05, WithScale(2)), stream[3000:])
		for i := range stream[:3000] {
			stream[i].weight *= 100
		}
		other := cents.Clone()
		ok(t, other.Merge(whole))
		ok(t, whole.Merge(cents))
		for _, s := range []*Summary{other, reload(whole)} {
			if exact(stream).check(t, s, 0.05); s.Scale() != 2 {
				t.Errorf("scale %d", s.Scale())
			}
		}
	})
}

func TestFailedMergeChangesNothing(t *testing.T) {
	s := words(makers["count-min"](0.1), "a b a")
	before := must(s.MarshalBinary())
	for want, other := range map[string]*Summary{
		"different algorithms": words(new(Summary), "a"),
		"different hash seeds": words(makers["count-min"](0.1, WithSeed(1)), "a"),
		"different sizes":      words(makers["count-min"](0.2), "a"),
		"nil":                  nil,
	} {
		if err := s.Merge(other); err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(before, must(s.MarshalBinary())) {
			t.Errorf("got %v, want %q and no change", err, want)
		}
	}
}

func TestConstructorsRefuse(t *testing.T) {
	failure := func(_ *Summary, err error) error { return err }
	for want, errs := range map[string][]error{
		"epsilon": {failure(NewLossy(0)), failure(NewEagerLossy(1)), failure(NewMisraGries(math.NaN())), failure(NewCountMin(-1, 0.1))},
		"delta":   {failure(NewSticky(0.1, 0)), failure(NewCountSketch(0.1, 1)), failure(NewGroupTest(0.1, math.NaN()))},
		"support": {failure(NewSticky(0.1, 0.1, WithSupport(0.1))), failure(NewSticky(0.1, 0.1, WithSupport(1.5)))},
		"scale":   {failure(NewLossy(0.1, WithScale(19))), failure(NewLossy(0.1, WithScale(-1)))},
		"memory":  {failure(NewLossy(0.1, WithMemory(10)))},
		"needs":   {failure(NewCountMin(1e-11, 0.1)), failure(NewCountSketch(0.0001, 0.1, WithMemory(1<<20)))},
	} {
		for _, err := range errs {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}
