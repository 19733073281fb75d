package aggregate

import (
	"cmp"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/multiset"
	"github.com/weirstream/weir/internal/value"
)

// quantiles is the column of an exact quantile. It counts each different value of a group,
// so its size follows their number and not that of the rows.
type quantiles struct {
	call *Call
	sets *multiset.Sets

	// The values of the group that was last asked for are kept, for other quantiles of it.
	listed   int32 // -1 if there is none
	list     multiset.Entries
	total    int64
	selector selector
}

func newQuantiles(c *Call) Column { return &quantiles{call: c, sets: multiset.New(false), listed: -1} }

func (q *quantiles) view() Column { return &quantiles{call: q.call, sets: q.sets, listed: -1} }

func (q *quantiles) fetch(ids []int32) { q.sets.Fetch(ids) }

func (q *quantiles) Grow(groups int) { q.sets.Grow(groups) }
func (q *quantiles) Bytes() int64    { return q.sets.Bytes() }

func (q *quantiles) Clear(id int32) {
	q.listed = -1
	q.sets.Clear(id)
}

func (q *quantiles) Add(v *Values) {
	q.listed = -1
	q.sets.Add(&multiset.Entries{Groups: v.Groups, Nums: v.Nums, Counts: v.Weights}, nil)
}

func (q *quantiles) Merge(other Column, m *Mapping) {
	q.listed = -1
	m.mergeSets(q.sets, other.(*quantiles).sets)
}

// listGroup puts the ordinals of a group in q.list.
func (q *quantiles) listGroup(id int32) {
	if q.listed == id {
		return
	}
	e, n := &q.list, q.sets.Len(id)
	q.listed, q.total, e.Nums, e.Counts = id, 0, slices.Grow(e.Nums[:0], n), slices.Grow(e.Counts[:0], n)
	q.sets.List(id, e)
	for i, num := range e.Nums {
		e.Nums[i], q.total = value.Ordinal(num, q.call.Arg.Type), q.total+e.Counts[i]
	}
}

func (q *quantiles) Result(out []value.Value, id int32) ([]value.Value, error) {
	return q.resultOf(q.call, out, id), nil
}

func (q *quantiles) resultOf(c *Call, out []value.Value, id int32) []value.Value {
	q.listGroup(id)
	if q.total <= 0 {
		return append(out, value.None)
	}
	p := c.position(q.total)
	low, high := q.selector.at(q.list.Nums, q.list.Counts, p.low)
	return append(out, c.between(value.OfInt(value.Ordinal(low, c.Arg.Type)), value.OfInt(value.Ordinal(high, c.Arg.Type)), p))
}

func (q *quantiles) Save(w *envelope.Writer, id int32) {
	q.listGroup(id)
	ordinals := q.list.Nums
	w.Count(int64(len(ordinals)))
	for _, j := range sortedPlaces(len(ordinals), func(i, j int) int { return cmp.Compare(ordinals[i], ordinals[j]) }) {
		w.Word(uint64(ordinals[j]))
		w.Count(q.list.Counts[j])
	}
}

func (q *quantiles) Load(r *envelope.Reader, id int32) {
	v, t, total := new(Values), q.call.Arg.Type, int64(0)
	for range r.Len("the values", 9) {
		num, weight := value.Ordinal(int64(r.Word()), t), r.Count("a count", math.MaxInt64-total)
		if !isNumber(num, t) {
			r.Fail("a value is not %s", t)
			break
		}
		v.Groups, v.Nums, v.Weights, total = append(v.Groups, id), append(v.Nums, num), append(v.Weights, weight), total+weight
	}
	q.Add(v)
}
