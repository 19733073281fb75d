package exec

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// tables is a synopsis of counts and sums by key.
type tables struct {
	sets    []uint64
	keys    int
	epsilon float64
	calls   []*aggregate.Call
	all     []*freq.Summary // for each set, one for each call
	config  func(call, scale int) []freq.Option
	fresh   func(call, scale int) (*freq.Summary, error)
	// lean means that panes are merged for answer after answer. One that is no longer
	// exact then keeps only the keys that ε needs, which are few in a skewed stream.
	lean bool

	maker   keyMaker
	kept    [][]byte
	weights []int64
}

// newTables returns one of so many synopses. The query is about the call by.
func (z *summarizer) newTables(op *plan.Aggregate, by int, q engine.Query, epsilon float64, parts int) (*tables, error) {
	t := &tables{sets: op.Sets, keys: op.Keys, epsilon: epsilon, calls: op.Calls, lean: z.Live}
	if t.sets == nil {
		t.sets = oneSet
	}
	memory := max(z.Memory/int64(parts*len(t.sets)*len(t.calls)*len(z.Inputs)), 16<<10)
	t.config = func(call, scale int) []freq.Option {
		if call != by {
			return engine.TableOptions(engine.Query{Limit: q.Limit}, scale, parts, memory, false)
		}
		return engine.TableOptions(q, scale, parts, memory, false)
	}
	t.fresh = func(call, scale int) (*freq.Summary, error) {
		return freq.NewLossy(epsilon, append(t.config(call, scale), freq.WithScale(scale))...)
	}
	for i := range len(t.sets) * len(t.calls) {
		table, err := t.fresh(i%len(t.calls), 0)
		if t.all = append(t.all, table); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// counting is the aggregate that only counts the rows of so many columns.
func counting(keys int) *plan.Aggregate {
	return &plan.Aggregate{Keys: keys, Calls: []*aggregate.Call{aggregate.Count(nil)}}
}

func (t *tables) add(b *value.Batch) error {
	for set, rolled := range t.sets {
		keys, column := t.maker.keys(b.Columns[:t.keys], b.Rows, rolled), t.keys
		for c, call := range t.calls {
			table, kept, weights := t.all[set*len(t.calls)+c], keys, []int64(nil)
			var err error
			if call.Arg != nil {
				kept, weights, err = t.weigh(table, c, b, b.Columns[column], keys)
				column++
			} else if b.Weights != nil {
				kept, weights, err = t.weigh(table, c, b, nil, keys)
			}
			if err == nil {
				_, err = table.AddBatch(kept, weights)
			}
			if errors.Is(err, freq.ErrNegative) {
				return call.Errorf("this cannot be bounded, because a value is negative; sum the positive and the negative ones apart, or leave out APPROXIMATE")
			} else if errors.Is(err, errDecimals) {
				return call.Errorf("this cannot be bounded, because a value has more than %d decimals; round it, as in sum(round(x, 6))", decimal.MaxScale)
			} else if err != nil {
				return call.Errorf("the total does not fit in 64 bits, in units of %d decimals; round the values", table.Scale())
			}
		}
	}
	return nil
}

// weigh returns the keys whose argument is not NULL, and what each adds to a table.
func (t *tables) weigh(table *freq.Summary, call int, b *value.Batch, arg *value.Vector, keys [][]byte) (_ [][]byte, _ []int64, err error) {
	sums := t.calls[call].Name == "sum"
	if sums && arg.Type == value.Float {
		if err := t.rescale(table, call, b, arg); err != nil {
			return nil, nil, err
		}
	}
	t.kept, t.weights = t.kept[:0], t.weights[:0]
	unit := math.Pow10(table.Scale())
	for j, i := range b.Rows {
		weight, fits := int64(1), true
		switch {
		case arg != nil && arg.Nulls[i]:
			continue
		case sums && arg.Type == value.Float:
			units := math.Round(arg.At(i).Float() * unit)
			weight, fits = int64(units), math.Abs(units) < 1<<63
		case sums:
			weight = arg.Nums[i]
		}
		if b.Weights != nil && fits {
			weight, fits = expr.Product(weight, b.Weights[i])
		}
		if t.kept, t.weights = append(t.kept, keys[j]), append(t.weights, weight); !fits {
			return nil, nil, freq.ErrOverflow
		}
	}
	return t.kept, t.weights, nil
}

var errDecimals = errors.New("too many decimals")

// rescale gives a table as many decimals as some floats have.
func (t *tables) rescale(table *freq.Summary, call int, b *value.Batch, arg *value.Vector) error {
	scale := table.Scale()
	for _, i := range b.Rows {
		// What is within a few bits of a decimal, such as 1.1 times 3, is taken for it.
		for x := arg.At(i).Float(); !arg.Nulls[i] && math.Abs(math.Round(x*math.Pow10(scale))/math.Pow10(scale)-x) > 1e-15*math.Abs(x); scale++ {
			if scale == decimal.MaxScale {
				return errDecimals
			}
		}
	}
	if scale == table.Scale() {
		return nil
	}
	finer, err := t.fresh(call, scale)
	if err != nil {
		return err
	}
	return table.Merge(finer)
}

func (t *tables) merge(other synopsis) error {
	for i, table := range other.(*tables).all {
		if err := t.all[i].Merge(table); err != nil {
			return t.calls[i%len(t.calls)].Errorf("%w", err)
		}
	}
	return nil
}

func (*tables) bytes() int64 { return 0 }

func (t *tables) held() (size int64) {
	const keyBytes = 80
	for _, table := range t.all {
		size += keyBytes * int64(table.Len())
	}
	return size
}

func (t *tables) compact(pressed bool) (size int64, _ error) {
	t.maker, t.kept, t.weights = keyMaker{}, nil, nil
	for _, table := range t.all {
		if pressed || t.lean && table.MaxError() > 0 {
			size += table.Compact(int64(t.epsilon / 2 * float64(table.Total()))) // merges need the other half
		} else {
			size += table.Compact(0)
		}
	}
	return size, nil
}

func (t *tables) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	for _, table := range t.all {
		data, err := table.MarshalBinary()
		if w.String(string(data)); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func (t *tables) UnmarshalBinary(data []byte) (err error) {
	r := envelope.NewReader(data)
	for i := range t.all {
		saved, call := r.Bytes("a table"), i%len(t.calls)
		// The least count to keep is in the table's units, which only it knows.
		if t.all[i], err = freq.Load(saved, t.config(call, 0)...); err == nil && t.all[i].Scale() > 0 {
			t.all[i], err = freq.Load(saved, t.config(call, t.all[i].Scale())...)
		}
		if err != nil {
			return cmp.Or(r.Err(), err)
		}
	}
	return r.Close()
}

// A candidate is a group that may belong in an answer.
type candidate struct {
	set int
	key string
}

// candidates returns every group that the query may want, with all that tie for its last place.
func (t *tables) candidates(by int, q engine.Query, f *Facts) []rank.Row[candidate] {
	first := t.all[by]
	f.Counted, f.Total, f.Scale = true, first.Total(), first.Scale()
	want := q.At(f.Total, f.Scale)
	bar := want.Threshold
	for i := by; i < len(t.all); i += len(t.calls) {
		if f.MaxError = max(f.MaxError, t.all[i].MaxError()); want.Limit == 0 {
			continue
		} else if top := t.all[i].TopAbove(want.Limit, want.Threshold).Rows; len(top) == want.Limit {
			bar = max(bar, top[want.Limit-1].Lower)
		}
	}
	var rows []rank.Row[candidate]
	for set := range t.sets {
		for _, row := range t.all[set*len(t.calls)+by].TopAbove(0, bar).Rows {
			rows = append(rows, rank.Row[candidate]{Key: candidate{set, row.Key}, Lower: row.Lower, Upper: row.Upper})
		}
	}
	_, complete := rank.Select(slices.Values(rows), f.MaxError, want, func(a, b candidate) int { return cmp.Or(a.set-b.set, strings.Compare(a.key, b.key)) }, nil)
	f.Incomplete = !complete
	return rows
}
