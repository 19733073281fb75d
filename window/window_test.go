package window

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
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

type event struct {
	at  time.Time
	key string
}

func (s Span) holds(t time.Time) bool { return !t.Before(s.Start) && t.Before(s.End) }

// stream has bursts, gaps of many spans, disorder of up to half a span, and a few stray dates.
func stream(rng *rand.Rand, shape string, n int, span time.Duration) []event {
	now, pace := time.Unix(rng.Int64N(4e9)-2e9, 0), span/100
	var events []event
	for _, number := range streamtest.Numbers(rng, shape, n) {
		switch rng.IntN(400) {
		case 0:
			pace = span / time.Duration(1<<rng.IntN(13))
		case 1:
			now = now.Add(time.Duration(rng.Int64N(int64(5 * span))))
		}
		now = now.Add(time.Duration(rng.Int64N(int64(pace) + 1)))
		at := now.Add(-time.Duration(rng.Int64N(int64(span/2)) * rng.Int64N(2)))
		if rng.IntN(500) == 0 {
			at = at.Add(time.Duration(rng.IntN(2000)-1000) * time.Hour)
		}
		events = append(events, event{at, streamtest.Spell(number)})
	}
	return events
}

func countIn(events []event, span Span) (counts map[string]int64, total int64) {
	counts = map[string]int64{}
	for _, e := range events {
		if span.holds(e.at) {
			counts[e.key]++
			total++
		}
	}
	return counts, total
}

func eager() (*freq.Summary, error) { return freq.NewEagerLossy(0.05) }

func (e event) add(s *freq.Summary) error { return s.AddString(e.key) }

func checkSummary(t *testing.T, s *freq.Summary, events []event, span Span) {
	t.Helper()
	counts, total := countIn(events, span)
	for key, count := range counts {
		if lower, upper := s.Bounds([]byte(key)); count < lower || count > upper {
			t.Fatalf("%q has count %d in %v, and bounds %d to %d", key, count, span, lower, upper)
		}
	}
	if s.Total() != total || 20*s.MaxError() > total {
		t.Fatalf("the total in %v is %d, not %d; the error is %d", span, s.Total(), total, s.MaxError())
	}
}

func TestSlidingAgainstBruteForce(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		rng, length := streamtest.Rand(uint64(i)), []time.Duration{time.Minute, 7 * time.Second, 100 * time.Second, time.Hour, time.Millisecond}[i]
		events := stream(rng, shape, 6000, length)
		fresh := func() *Sliding[*freq.Summary] { return must(NewSliding(length, eager)) }
		whole, shards := fresh(), []*Sliding[*freq.Summary]{fresh(), fresh(), fresh()}
		for n, e := range events {
			ok(t, whole.Add(e.at, e.add))
			ok(t, shards[rng.IntN(3)].Add(e.at, e.add))
			if rng.IntN(60) > 0 {
				continue
			}
			merged := fresh()
			ok(t, merged.UnmarshalBinary(must(shards[0].MarshalBinary())))
			ok(t, errors.Join(merged.Merge(shards[1]), merged.Merge(shards[2].Clone())))
			for _, w := range []*Sliding[*freq.Summary]{whole, merged} {
				s, span, err := w.Summary()
				ok(t, err)
				if checkSummary(t, s, events[:n+1], span); span.End.Sub(span.Start) > length || span.End.Sub(span.Start) < length-length/60 || s.Total() == 0 {
					t.Fatalf("%v with %d records is no window of %v", span, s.Total(), length)
				}
			}
		}
		panes := 0
		for range whole.All() {
			panes++
		}
		if panes > 230 || whole.Late() == 0 {
			t.Errorf("%d panes, %d late", panes, whole.Late())
		}
	}
}

func TestStraysAndGaps(t *testing.T) {
	long := make([]int64, 500)
	for i := range long {
		long[i] = int64(i / 100)
	}
	for _, c := range []struct {
		times       []int64
		total, late int64
	}{
		{[]int64{1, 2, 1e9, 3}, 3, 0},
		{[]int64{1e9, 1, 2, 3}, 3, 0},
		{[]int64{1, 2, 3, 1e9}, 3, 0}, // until another agrees
		{[]int64{1, 2, 3, 1000, 1001}, 2, 0},
		{[]int64{100, 101, 102, 1}, 3, 1},
		{[]int64{100, 95, 110, 105, 89}, 2, 1},
		{slices.Concat(long, []int64{1e9, 1e9, 2e9, 5, 6, 7}), 503, 0},
		{slices.Concat(long, []int64{5000, 5, 5001, 5002, 5003, 6}), 4, 1},
	} {
		w := must(NewSliding(10*time.Second, eager))
		for _, at := range c.times {
			ok(t, w.Add(time.Unix(at, 0), event{}.add))
		}
		s, span, _ := w.Summary()
		early := slices.DeleteFunc(slices.Clone(c.times), func(at int64) bool { return time.Unix(at, 0).Before(span.End) })
		if s.Total() != c.total || w.Late() != c.late || w.Early() != int64(len(early)) {
			t.Errorf("%v: %d in %v, %d late and %d early", c.times[max(0, len(c.times)-6):], s.Total(), span, w.Late(), w.Early())
		}
		ok(t, w.Advance(time.Unix(3e9, 0)))
		if s, _, _ := w.Summary(); s.Total() != 0 {
			t.Errorf("%d records never aged", s.Total())
		}
	}
}

func TestTumblingAgainstBruteForce(t *testing.T) {
	rng := streamtest.Rand(1)
	events, counted := stream(rng, "skewed", 4000, time.Minute), int64(0)
	var previous Span
	closed := func(span Span, s *freq.Summary) error {
		if span.Start.Before(previous.End) || span.Start.Unix()%60 != 0 || span.End.Sub(span.Start) != time.Minute {
			t.Fatalf("%v follows %v", span, previous)
		}
		checkSummary(t, s, events, span)
		previous, counted = span, counted+s.Total()
		return nil
	}
	w := must(NewTumbling(time.Minute, 30*time.Second, eager, closed))
	for i, e := range events {
		if ok(t, w.Add(e.at, e.add)); i == 2000 {
			resumed := must(NewTumbling(time.Hour, 0, eager, closed))
			ok(t, resumed.UnmarshalBinary(must(w.MarshalBinary())))
			w = resumed.Clone()
		}
	}
	other := must(NewTumbling(time.Minute, 0, eager, closed))
	events = append(events, event{events[3999].at, "merged"})
	ok(t, errors.Join(other.Add(events[4000].at, events[4000].add), w.Merge(other), w.Flush()))
	if counted+w.Late() != 4001 || w.Late() > 10 {
		t.Errorf("%d counted and %d late", counted, w.Late())
	}
	if err := must(NewSliding(time.Minute, eager)).UnmarshalBinary(must(w.MarshalBinary())); err == nil {
		t.Error("a tumbling window was loaded as a sliding one")
	}
}

// smallLast has the lump and the slots that the proof needs, and no more.
func smallLast(size int64, epsilon float64) *Last {
	l := must(NewLast(size, epsilon))
	l.lump, l.slots = max(1, int64(epsilon*float64(size)/5)), int(8/epsilon)+1
	return l
}

func checkLast(t *testing.T, l *Last, keys []uint64, allowed float64) {
	t.Helper()
	start, end := l.Span()
	counts := map[string]int64{}
	for _, key := range keys[start:end] {
		counts[streamtest.Spell(key)]++
	}
	for row := range l.All() {
		counts[row.Key] += 0
	}
	above := l.Above(l.MaxError() + 1)
	for key, count := range counts {
		lower, upper := l.Bounds([]byte(key))
		if count < lower || count > upper || upper-lower > l.MaxError() ||
			count > l.MaxError() && !slices.ContainsFunc(above.Rows, func(r freq.Row) bool { return r.Key == key }) {
			t.Fatalf("%q has count %d, and bounds %d to %d", key, count, lower, upper)
		}
	}
	if end != int64(len(keys)) || l.Total() != min(end, l.size) || float64(l.MaxError()) > allowed*float64(l.Total()) || !above.Complete {
		t.Fatalf("records %d to %d with error %d", start, end, l.MaxError())
	}
}

func TestLastAgainstBruteForce(t *testing.T) {
	for i, shape := range streamtest.Shapes {
		for _, size := range []int64{1, 300, 5000} {
			rng := streamtest.Rand(uint64(i))
			keys, l, exact := streamtest.Numbers(rng, shape, 20000), smallLast(size, 0.05), must(NewLast(size, 0.05))
			for n, key := range keys {
				l.AddString(streamtest.Spell(key))
				exact.AddString(streamtest.Spell(key))
				if rng.IntN(2000) == 0 {
					checkLast(t, l, keys[:n+1], 0.05)
					checkLast(t, exact, keys[:n+1], 0)
				}
				if l.keys.Len() > 2*l.slots+100 {
					t.Fatalf("%d keys", l.keys.Len())
				}
			}
			merged := smallLast(size, 0.05)
			for end := 0; end < len(keys); {
				part := smallLast(size, 0.05)
				for stop := min(len(keys), end+rng.IntN(7000)); end < stop; end++ {
					part.AddString(streamtest.Spell(keys[end]))
				}
				ok(t, merged.Merge(part))
				checkLast(t, merged, keys[:end], 0.15)
			}
		}
	}
}

func TestLastBeyondExactAndSaved(t *testing.T) {
	keys, l := streamtest.Numbers(streamtest.Rand(1), "skewed", 700_000), must(NewLast(600_000, 0.001))
	for n, key := range keys {
		if l.AddString(streamtest.Spell(key)); n == 650_000 {
			data := must(l.MarshalBinary())
			l = new(Last)
			ok(t, l.UnmarshalBinary(data))
		}
	}
	if checkLast(t, l, keys, 0.001); l.MaxError() == 0 {
		t.Error("nothing was pruned")
	}
}

func TestSumAgainstBruteForce(t *testing.T) {
	for seed := range uint64(6) {
		rng, ordered := streamtest.Rand(seed), seed%2 == 0
		events := stream(rng, "unique", 5000, time.Minute)
		if events = slices.DeleteFunc(events, func(e event) bool { return e.at.Sub(events[0].at).Abs() > 100*time.Hour }); ordered {
			slices.SortFunc(events, func(a, b event) int { return a.at.Compare(b.at) })
		}
		shards, values := []*Sum{must(NewSum(time.Minute, 0.1)), must(NewSum(time.Minute, 0.1))}, []int64{}
		for n, e := range events {
			values = append(values, 1+rng.Int64N(1<<(3*seed)))
			if ok(t, shards[rng.IntN(2)].Add(e.at, values[n])); rng.IntN(40) > 0 {
				continue
			}
			var s Sum
			ok(t, errors.Join(s.UnmarshalBinary(must(shards[0].MarshalBinary())), s.Merge(shards[1])))
			truth := int64(0)
			for i, value := range values {
				if s.Span().holds(events[i].at) {
					truth += value
				}
			}
			if lower, upper := s.Bounds(); truth < lower || truth > upper || ordered && (10*(upper-lower) > truth || len(shards[0].buckets) > 400) {
				t.Fatalf("the sum is %d, and the bounds %d to %d from %d buckets", truth, lower, upper, len(shards[0].buckets))
			}
		}
	}
}

// The book's estimate, the total less half of the last bucket, makes a lone 1 into 0.5.
func TestSumOfOneIsOne(t *testing.T) {
	s := must(NewSum(time.Second, 0.5))
	ok(t, s.Add(time.Unix(0, 0), 1))
	if lower, upper := s.Bounds(); lower != 1 || upper != 1 || s.Add(time.Unix(0, 0), -1) == nil || s.Add(time.Unix(0, 0), math.MaxInt64) == nil {
		t.Errorf("bounds %d to %d, or a bad value was taken", lower, upper)
	}
}

func TestDecayedAgainstBruteForce(t *testing.T) {
	for i, shape := range []string{"skewed", "unique"} {
		rng := streamtest.Rand(uint64(i))
		events := stream(rng, shape, 3000, time.Minute)
		for _, number := range streamtest.Numbers(rng, shape, 150_000) { // a burst that overflows the tables
			events = append(events, event{events[2999].at.Add(time.Duration(number%1000) * time.Millisecond), streamtest.Spell(number)})
		}
		shards := []*Decayed{must(NewDecayed(time.Minute, 0.001)), must(NewDecayed(time.Minute, 0.001))}
		for _, e := range events {
			ok(t, shards[rng.IntN(5)/4].AddWeighted(e.at, []byte(e.key), 2))
		}
		var d Decayed
		ok(t, errors.Join(d.UnmarshalBinary(must(shards[0].MarshalBinary())), d.Merge(shards[1])))
		r, truth, total := d.Top(0), map[string]float64{}, 0.0
		for _, e := range events {
			if age := r.At.Sub(e.at.Truncate(time.Microsecond)); age >= 0 {
				truth[e.key] += 2 * math.Exp2(-age.Minutes())
				total += 2 * math.Exp2(-age.Minutes())
			}
		}
		for _, row := range r.Rows {
			if weight := truth[row.Key]; weight < row.Lower-1e-6 || weight > row.Upper+1e-6 {
				t.Fatalf("%+v weighs %v", row, weight)
			}
			delete(truth, row.Key)
		}
		for key, weight := range truth {
			if weight > r.MaxError+1e-6 {
				t.Fatalf("%q weighs %v and has no row", key, weight)
			}
		}
		if math.Abs(r.Total-total) > 1e-4 || r.MaxError == 0 || r.MaxError > 0.001*total || total < 1e5 {
			t.Errorf("total %v of %v, error %v", r.Total, total, r.MaxError)
		}
	}
}

type saver interface {
	MarshalBinary() ([]byte, error)
	UnmarshalBinary([]byte) error
}

// golden must never change: the files in testdata were written from it. Each
// entry has a filled window, an empty one, and a figure that shows it was read.
func golden() map[string]struct {
	filled, empty saver
	figure        func(saver) int64
} {
	sliding, last := must(NewSliding(time.Minute, eager)), must(NewLast(50, 0.1))
	sum, decayed := must(NewSum(time.Minute, 0.25)), must(NewDecayed(time.Minute, 0.1))
	for i := range int64(200) {
		e := event{time.Unix(1e9+i*i/100, 0), string(rune('a' + i%7))}
		last.AddString(e.key)
		must(0, errors.Join(sliding.Add(e.at, e.add), sum.Add(e.at, i), decayed.AddWeighted(e.at, []byte(e.key), 1)))
	}
	return map[string]struct {
		filled, empty saver
		figure        func(saver) int64
	}{
		"sliding": {sliding, must(NewSliding(time.Hour, eager)), func(s saver) int64 {
			summary, _, _ := s.(*Sliding[*freq.Summary]).Summary()
			return summary.Total()
		}},
		"last":    {last, new(Last), func(s saver) int64 { return s.(*Last).Top(1).Rows[0].Lower }},
		"sum":     {sum, new(Sum), func(s saver) int64 { lower, _ := s.(*Sum).Bounds(); return lower / 1000 }},
		"decayed": {decayed, new(Decayed), func(s saver) int64 { return int64(1000 * s.(*Decayed).Top(1).Total) }},
	}
}

// Files that a release wrote must open in every later one. A missing file is written, to be committed for good.
func TestGoldenFiles(t *testing.T) {
	for name, g := range golden() {
		path := "testdata/v1/" + name + ".weir"
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			ok(t, os.WriteFile(path, must(g.filled.MarshalBinary()), 0o644))
		} else if ok(t, g.empty.UnmarshalBinary(data)); g.figure(g.empty) == g.figure(g.filled) && g.figure(g.empty) > 0 && bytes.Equal(must(g.empty.MarshalBinary()), data) {
			continue
		}
		t.Errorf("%s is missing or was misread", path)
	}
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	for _, g := range golden() {
		e := must(envelope.Parse(must(g.filled.MarshalBinary())))
		f.Add(uint16(e.Kind), e.Params, e.Payload)
	}
	f.Fuzz(func(t *testing.T, kind uint16, params, payload []byte) {
		data := envelope.Envelope{Kind: envelope.Kind(kind), Params: params, Payload: payload}.Append(nil)
		sliding, last, sum, decayed, at := must(NewSliding(time.Hour, eager)), new(Last), new(Sum), new(Decayed), time.Unix(1e9, 0)
		for w, use := range map[saver]func(){
			sliding: func() { _, _ = sliding.Merge(sliding), sliding.Add(at, event{}.add); _, _, _ = sliding.Summary() },
			last:    func() { _ = last.Merge(last); last.AddString("a"); last.Top(1) },
			sum:     func() { _, _ = sum.Merge(sum), sum.Add(at, 1); sum.Bounds() },
			decayed: func() { _, _ = decayed.Merge(decayed), decayed.AddWeighted(at, nil, 1); decayed.Top(1) },
		} {
			if w.UnmarshalBinary(data) == nil {
				saved := must(w.MarshalBinary())
				use()
				ok(t, w.UnmarshalBinary(saved))
			}
		}
	})
}
