package group

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// callsOnIntegers binds calls whose argument is one column of integers.
func callsOnIntegers(t *testing.T, texts ...string) (calls []*aggregate.Call) {
	x := &expr.Column{Name: "x", Type: value.Integer}
	b := &expr.Binder{Env: &expr.Env{Zone: time.UTC}, Resolve: func(e *syntax.Expr) *expr.Expr {
		if e.Kind != syntax.Column {
			return nil
		}
		return expr.Ref(x)
	}}
	for _, text := range texts {
		parsed, err := syntax.ParseExpr(&syntax.Source{Name: "q", Text: text})
		if err != nil {
			t.Fatal(err)
		}
		calls = append(calls, aggregate.Bind(b, parsed))
	}
	return calls
}

// A plainTable has the arguments of each group, by its encoded key.
type plainTable map[string][]value.Value

// results works out count(*), min, max, count(DISTINCT), and the quantiles at 0.5 and 1.
func (p plainTable) results(key string) []value.Value {
	var nums []int64
	for _, v := range p[key] {
		if !v.Null {
			nums = append(nums, v.Num)
		}
	}
	slices.Sort(nums)
	at := func(i int) value.Value {
		if len(nums) == 0 {
			return value.None
		}
		return value.OfInt(nums[i])
	}
	different := value.OfInt(int64(len(slices.Compact(slices.Clone(nums)))))
	return []value.Value{value.OfInt(int64(len(p[key]))), at(0), at(len(nums) - 1), different, at((len(nums) - 1) / 2), at(len(nums) - 1)}
}

// randomBatch returns a batch of keys and five copies of an argument. It may have filtered rows, NULLs,
// weights, or one key throughout, since each of those takes a path of its own.
func randomBatch(rng *rand.Rand, keys []value.Type, different int64) *value.Batch {
	b := &value.Batch{Len: 1 + rng.IntN(300)}
	filtered, constant := rng.IntN(2) == 0, rng.IntN(4) == 0
	for i := range int32(b.Len) {
		if !filtered || rng.IntN(3) > 0 {
			b.Rows = append(b.Rows, i)
		}
	}
	if rng.IntN(4) == 0 {
		b.Weights = slices.Repeat([]int64{1, 2}, b.Len)[:b.Len]
	}
	for c, t := range append(slices.Clone(keys), value.Integer) {
		v, nulls, num := &value.Vector{Type: t}, rng.IntN(3) == 0, rng.Int64N(different)
		v.Resize(b.Len)
		for i := range int32(b.Len) {
			if c == len(keys) {
				num = []int64{math.MinInt64, math.MaxInt64, rng.Int64N(9), rng.Int64() >> rng.IntN(64)}[min(rng.IntN(6), 3)]
			} else if !constant && rng.IntN(3) > 0 {
				num = rng.Int64N(different) - 2
			}
			v.Set(i, value.Value{Num: num, Text: fmt.Append(nil, num), Null: nulls && rng.IntN(4) == 0})
		}
		b.Columns = append(b.Columns, v)
	}
	b.Columns = append(b.Columns, slices.Repeat(b.Columns[len(keys):], 4)...)
	return b
}

func (p plainTable) add(g *Table, b *value.Batch) {
	for _, rolled := range g.sets() {
		for _, i := range b.Rows {
			var key []byte
			for k, v := range b.Columns[:g.Keys] {
				x := v.At(i)
				x.Null = x.Null || rolled>>k&1 != 0
				key = value.Encode(key, x, v.Type)
			}
			if g.Sets != nil {
				key = value.Encode(key, value.OfInt(int64(rolled)), value.Integer)
			}
			p[string(key)] = append(p[string(key)], slices.Repeat([]value.Value{b.Columns[g.Keys].At(i)}, int(b.Weight(i)))...)
		}
	}
}

func (p plainTable) check(t *testing.T, g *Table) {
	t.Helper()
	var keys []string
	types := slices.Concat(g.KeyTypes, slices.Repeat([]value.Type{value.Integer}, len(g.Calls)))
	err := g.Send(func(b *value.Batch) error {
		for _, i := range b.Rows {
			key := string(value.EncodeRow(nil, b.Columns[:len(g.KeyTypes)], i))
			for c, want := range p.results(key) {
				if got := b.Columns[len(g.KeyTypes)+c].At(i); got.Null != want.Null || !got.Null && got.Num != want.Num {
					return fmt.Errorf("%s of %q is %v, want %v", g.Calls[c].Name, key, got, want)
				}
			}
			keys = append(keys, key)
		}
		return nil
	}, types, g.All(true, nil), 0, new(summary.Facts))
	if err != nil || len(keys) != len(p) || !slices.IsSorted(keys) {
		t.Fatalf("keys %v: %d groups, want %d in order; %v", g.KeyTypes, len(keys), len(p), err)
	}
}

func TestTableAgainstAMap(t *testing.T) {
	rng := streamtest.Rand(1)
	calls := callsOnIntegers(t, "count(*)", "min(x)", "max(x)", "count(DISTINCT x)", "quantile(x, 0.5)", "quantile(x, 1)")
	for _, c := range []struct {
		keys      []value.Type
		sets      []uint64
		different int64
	}{
		{nil, nil, 1},
		{[]value.Type{value.Integer}, nil, 5},
		{[]value.Type{value.Integer}, nil, 400},
		{[]value.Type{value.Timestamp}, nil, 1 << 30},
		{[]value.Type{value.Text}, nil, 5000},
		{[]value.Type{value.Integer, value.Text}, []uint64{0, 1, 2, 3}, 6},
	} {
		op := &aggregate.Grouping{Keys: len(c.keys), Sets: c.sets, Calls: calls}
		input := slices.Concat(c.keys, slices.Repeat([]value.Type{value.Integer}, 5))
		g, worker, want := NewTable(op, input), NewTable(op, input), plainTable{}
		g.Workers = 3
		for round := range 4 {
			worker.ResetLike(g)
			for range 50 {
				b := randomBatch(rng, c.keys, c.different)
				want.add(g, b)
				if err := []*Table{g, worker, worker}[rng.IntN(3)].Add(b); err != nil {
					t.Fatal(err)
				}
			}
			if err := g.Absorb(worker, round != 2); err != nil {
				t.Fatal(err)
			}
			want.check(t, g)
			for _, id := range g.All(false, func(id int32) bool { return !g.Lasts(id) && rng.IntN(4) == 0 }) {
				delete(want, g.Key(id))
				g.Remove(id)
			}
		}
	}
}
