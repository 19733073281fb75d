package itemset

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestBoundsHold(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			// With 150 items a set can have over 64 extensions, which takes the other way through the miner.
			for j, universe := range []int{8, 25, 150, 1 << 20} {
				rng := streamtest.Rand(uint64(10*i + j))
				stream := baskets(rng, shape, 2500, 6, universe, (i+j)%3 == 0)
				truth := exact(stream)
				threshold := truth.total/100 + 1
				truth.checkKinds(t, feed(must(New(0.01)), stream), 1+int64(j%2)*threshold)

				options := []Option{WithMemory(int64(8 << 10 << j)), WithThreads(1 + j)}
				if j%2 == 1 {
					options = append(options, WithEpsilon(0.005))
				}
				build := func() *Summary { return must(New(0.01, options...)) }
				for _, s := range []*Summary{feed(build(), stream), reload(feed(build(), stream)), mergeTree(rng, stream, 3, build)} {
					if truth.checkKinds(t, s, threshold); s.MaxError() > truth.total/200 {
						t.Errorf("the error is %d of %d", s.MaxError(), truth.total)
					}
					truth.check(t, s, Query{Threshold: max(1, s.MaxError()/2)})
				}
			}
		})
	}
}

func TestTrieOnDisk(t *testing.T) {
	dir := t.TempDir()
	stream := baskets(streamtest.Rand(1), "skewed", 6000, 7, 40, false)
	build := func() *Summary { return must(New(0.02, WithMemory(32<<10), WithTempDir(dir))) }
	s := mergeTree(streamtest.Rand(2), stream, 1, build)
	clone := s.Clone()
	if s.trie.store.file == nil || s.MaxError() == 0 {
		t.Fatalf("nothing was spilled or pruned; the error is %d", s.MaxError())
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 && filepath.Separator == '/' {
		t.Errorf("the spill file has a name: %v", left)
	}
	exact(slices.Concat(stream, stream)).checkKinds(t, feed(s, stream), 240)
	exact(stream).checkKinds(t, clone, 120)
	s.Reset()
	clone.Reset()
}

func TestAFailedSpillChangesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "absent")
	stream := baskets(streamtest.Rand(1), "skewed", 3000, 7, 40, false)
	s := must(New(0.02, WithMemory(32<<10), WithTempDir(dir)))
	failed := slices.IndexFunc(stream, func(b basket) bool { return s.AddStrings(b.items...) != nil })
	before := must(s.MarshalBinary())
	if err := s.Merge(s); failed < 0 || err == nil || !strings.Contains(err.Error(), "temporary file") || !bytes.Equal(before, must(s.MarshalBinary())) {
		t.Fatalf("failed at %d, and then %v", failed, err)
	}
	ok(t, os.Mkdir(dir, 0o700))
	exact(stream).checkKinds(t, feed(s, stream[failed:]), 60)
	s.Reset()
}

func TestQueriesAndThreadsChangeNothing(t *testing.T) {
	stream := baskets(streamtest.Rand(3), "skewed", 4000, 6, 100, false)
	quiet, asked := feed(must(New(0.02, WithMemory(256<<10), WithThreads(1))), stream), must(New(0.02, WithMemory(256<<10), WithThreads(5)))
	for part := range slices.Chunk(stream, 150) {
		must(feed(asked, part).Sets(Query{Threshold: asked.Total()/50 + 1}))
	}
	if quiet.folded == 0 || !bytes.Equal(must(quiet.MarshalBinary()), must(asked.MarshalBinary())) {
		t.Error("the summaries differ")
	}
}

// Items are in from a few baskets to thousands, so some fill just part of a miner's gatherings, and some overflow them.
func TestEveryNumberOfHoldersOnEveryNumberOfThreads(t *testing.T) {
	rng, names, stream := streamtest.Rand(1), numbered("", 40), make([]basket, 12000)
	for i := range stream {
		stream[i] = basket{[]string{"filler" + strconv.Itoa(i%900), "~"}, 1}
		for range 3 {
			stream[i].items = append(stream[i].items, names[int(40*math.Pow(rng.Float64(), 2.5))])
		}
	}
	truth := exact(stream)
	for i, memory := range []int64{900 << 10, 2 << 20, 5 << 20, 0} {
		s := feed(must(New(0.002, WithMemory(memory), WithThreads(1+i))), stream)
		truth.check(t, s, Query{Threshold: 24})
		ok(t, s.Flush())
		truth.check(t, s, Query{Threshold: 24})
	}
}

func numbered(prefix string, n int) []string {
	items := make([]string, n)
	for i := range items {
		items[i] = prefix + strconv.Itoa(i)
	}
	return items
}

func TestLongBaskets(t *testing.T) {
	s := feed(new(Summary), slices.Repeat([]basket{{numbered("", 12), 1}}, 3))
	if r := must(s.Sets(Query{Threshold: 3})); r.Len() != 4095 {
		t.Errorf("%d sets", r.Len())
	}
	for _, size := range []int{40, 3000} {
		s = feed(new(Summary), []basket{{numbered("", size), 1}})
		if _, err := s.Sets(Query{Threshold: 1}); !errors.Is(err, ErrTooMany) {
			t.Errorf("got %v", err)
		}
		for _, kind := range []Kind{Closed, Maximal} {
			if r := must(s.Sets(Query{Threshold: 1, Kind: kind})); r.Len() != 1 || len(r.At(0).Items) != size || !r.At(0).Certain {
				t.Errorf("%d sets", r.Len())
			}
		}
	}
}

func TestTheFirstOfTooMany(t *testing.T) {
	s := feed(new(Summary), []basket{{numbered("", 40), 1}, {[]string{"a", "b"}, 50}, {[]string{"c"}, 7}})
	if r := must(s.Sets(Query{Threshold: 1, Limit: 4})); r.Len() != 4 || !r.Complete || r.At(3).Lower != 7 || !r.At(3).Certain {
		t.Errorf("%d sets", r.Len())
	}
}

func TestCloserAgainstBruteForce(t *testing.T) {
	for seed := range uint64(200) {
		rng := streamtest.Rand(seed)
		stream := baskets(rng, "skewed", 1+rng.IntN(60), 8, 10, seed%2 == 0)
		if seed%3 == 0 {
			for i := range stream {
				stream[i].items = append(stream[i].items, "everywhere")
			}
		}
		s, truth := feed(new(Summary), stream), exact(stream)
		q := Query{Threshold: 1 + rng.Int64N(1+truth.total/5), Kind: Closed + Kind(rng.IntN(2)), MaxSize: rng.IntN(2) * 3}
		l, want := must(listClosed(&s.buffer, q, 1e6)), truth.check(t, s, q).Len()
		for _, set := range l.sets {
			if key := keyOf(l.spell(l.itemsOf(set))); !truth.belongs(key, q) || truth.counts[key] != set.lower {
				t.Fatalf("%s does not belong in %+v", key, q)
			}
		}
		if len(l.sets) != want {
			t.Fatalf("%d sets, not %d", len(l.sets), want)
		}
	}
}

func TestABurstRaisesTheFloor(t *testing.T) {
	ordinary := baskets(streamtest.Rand(4), "skewed", 12000, 4, 300, false)
	burst := slices.Repeat([]basket{{numbered("burst", 60), 1}}, 30)
	truth := exact(ordinary)
	truth.total += 30
	for _, at := range []int{0, 6000, 12000} {
		stream := slices.Concat(ordinary[:at], burst, ordinary[at:])
		s := feed(must(New(0.01, WithMemory(128<<10))), stream)
		if r := truth.check(t, s, Query{Threshold: 121}); !r.Complete || r.Len() == 0 {
			t.Errorf("burst at %d: the error is %d", at, s.MaxError())
		}
	}

	s, err := must(New(0.01, WithMemory(128<<10), WithEpsilon(0.001))), error(nil)
	for _, b := range slices.Concat(burst, ordinary) {
		if err = s.AddStrings(b.items...); err != nil {
			break
		}
	}
	if !errors.Is(err, ErrEpsilon) || s.MaxError() != 0 {
		t.Errorf("got %v at error %d", err, s.MaxError())
	}
}

func TestEverNewItemsTakeNoMoreMemory(t *testing.T) {
	s := must(New(0.001, WithMemory(1<<20)))
	for i := range 150_000 {
		ok(t, s.AddStrings("always", strconv.Itoa(i), "x"+strconv.Itoa(i)))
		if s.buffer.bytes() > 1<<20 || len(s.trie.names) > 12_000 {
			t.Fatalf("%d bytes and %d names after %d baskets", s.buffer.bytes(), len(s.trie.names), i)
		}
	}
	if r := must(s.Sets(Query{Threshold: 150})); r.Len() != 1 || !r.Complete || r.At(0).Lower != 150_000 {
		t.Errorf("%d sets at error %d", r.Len(), s.MaxError())
	}
}

func TestMinCountStaysAboveTheFloor(t *testing.T) {
	stream := baskets(streamtest.Rand(5), "skewed", 8000, 5, 1000, false)
	s := feed(must(New(0, WithMinCount(8), WithMemory(256<<10), WithEpsilon(0.1))), stream)
	if r := exact(stream).check(t, s, Query{Threshold: 8}); !r.Complete || s.MaxError() == 0 {
		t.Errorf("the error is %d", s.MaxError())
	}
}

func TestManyShardsStayFlat(t *testing.T) {
	const epsilon, shardLen = 0.02, 400
	stream := baskets(streamtest.Rand(6), "skewed", 256*shardLen, 5, 60, false)
	var level []*Summary
	for i, shard := range slices.Collect(slices.Chunk(stream, shardLen)) {
		// Each shard has sets of its own that are just worth tracking there.
		for j := range 8 {
			shard[j].items = numbered(fmt.Sprint("shard", i, "-"), 7)
		}
		s := feed(must(New(0.05, WithEpsilon(epsilon))), shard)
		ok(t, s.fold())
		level = append(level, s)
	}
	for ; len(level) > 1; level = level[1:] {
		ok(t, level[0].Merge(level[1]))
		if s := level[0]; s.trie.size > 1<<12 || float64(s.MaxError()) > epsilon*float64(s.Total()) {
			t.Fatalf("%d sets and error %d for %d baskets", s.trie.size, s.MaxError(), s.Total())
		}
		level = append(level[1:], level[0])
	}
	exact(stream).checkKinds(t, level[0], int64(len(stream)/20))
}

func TestRecountIsExact(t *testing.T) {
	stream := baskets(streamtest.Rand(7), "uniform", 5000, 6, 30, false)
	truth, s := exact(stream), feed(must(New(0.01, WithMemory(64<<10), WithEpsilon(0.008))), stream)
	for _, threshold := range []int64{50, 3} {
		again := feed(must(s.Recount(threshold)), stream)
		truth.checkKinds(t, again, 50)
		if r := truth.check(t, again, Query{Threshold: threshold}); s.MaxError() < 3 || again.MaxError() != 0 || r.Complete != (threshold == 50) {
			t.Errorf("errors %d and %d, complete %v", s.MaxError(), again.MaxError(), r.Complete)
		}
		if _, err := again.MarshalBinary(); err == nil || s.Merge(again) == nil {
			t.Error("a recount was saved or merged")
		}
	}
}

func TestSettingsMerge(t *testing.T) {
	stream := baskets(streamtest.Rand(8), "skewed", 4000, 6, 30, true)
	whole := feed(must(New(0.02, WithMemory(64<<10))), stream[:2000])
	cents := feed(must(New(0.05, WithMemory(64<<10), WithScale(2), WithMaxSize(3))), stream[2000:])
	for i := range stream[:2000] {
		stream[i].weight *= 100
	}
	other, truth := cents.Clone(), exact(stream)
	ok(t, other.Merge(whole))
	ok(t, whole.Merge(cents))
	for _, s := range []*Summary{other, reload(whole)} {
		for kind := Frequent; kind <= Maximal; kind++ {
			if truth.check(t, s, Query{Threshold: truth.total / 20, MaxSize: 3, Kind: kind}); s.Scale() != 2 {
				t.Errorf("scale %d", s.Scale())
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	s := feed(new(Summary), []basket{{[]string{"a"}, math.MaxInt64}})
	for want, errs := range map[string][]error{
		"support":   {failure(New(0)), failure(New(1.1)), failure(New(math.NaN()))},
		"epsilon":   {failure(New(0.1, WithEpsilon(0.1))), failure(New(0.1, WithEpsilon(0)))},
		"memory":    {failure(New(0.1, WithMemory(1)))},
		"overflow":  {s.AddStrings("a"), s.Merge(s)},
		"negative":  {s.AddWeighted(nil, -1), failure(s.Sets(Query{Threshold: 1, Limit: -1}))},
		"threshold": {failure(s.Sets(Query{})), failure(s.Rules(RuleQuery{}))},
	} {
		for _, err := range errs {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestShortBuffersKeepTheBounds(t *testing.T) {
	stream := baskets(streamtest.Rand(5), "skewed", 200_000, 3, 1<<20, false)
	s := feed(must(New(0.02)), stream[:20_000])
	ok(t, s.Flush()) // it is no longer exact, so the next buffers are short
	first := s.MaxError()
	feed(s, stream[20_000:])
	if s.MaxError() <= first || s.MaxError() > s.Total()/500 {
		t.Errorf("the error went from %d to %d", first, s.MaxError())
	}
	exact(stream).check(t, s, Query{Threshold: s.Total() / 50})
}

// A basket that waits on the stage must not move a fold, or a saved summary would depend on when it was asked.
func TestStagingChangesNothing(t *testing.T) {
	stream := baskets(streamtest.Rand(6), "skewed", 5000, 5, 3000, true)
	staged, direct := feed(must(New(0.02, WithMemory(100<<10))), stream), must(New(0.02, WithMemory(100<<10)))
	for i := range stream {
		feed(direct, stream[i:i+1]).buffer.settle()
	}
	if direct.MaxError() == 0 || !slices.Equal(must(staged.MarshalBinary()), must(direct.MarshalBinary())) {
		t.Errorf("the summaries differ, or never folded: the errors are %d and %d", staged.MaxError(), direct.MaxError())
	}
}
