package exec

import (
	"github.com/tidwall/btree"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A top is ORDER BY and LIMIT over a relation that changes. It writes the changes
// in its answer at each mark that settles.
type top struct {
	*stage
	limiter limiter
	order   *order
	reserve *reserve // nil if it has all its rows in order
	rows    btree.Map[string, ranked]
	total   int64 // weight
	held    int64
	dirty   bool
	shown   bag
	out     *value.Builder
	key     []byte
	places  []int32
}

func newTop(s *stage, op *plan.Sort) *top {
	t := &top{stage: s, limiter: newCutter(op), order: newOrder(op.Order, s.Out), out: s.builder()}
	if s.Inputs[0].Retracts && op.Order != nil && op.Limit != plan.NoLimit {
		t.reserve = &reserve{cutoff: newCutoff(op.Order[0], t.limiter.to)}
	}
	return t
}

func (t *top) push(_ int, b *value.Batch) error {
	rows, retracts := b.Rows, t.Inputs[0].Retracts
	// If rows are never retracted, one that is outside the limit can never come back into it.
	if t.reserve != nil {
		rows = t.reserve.add(b, t.order.places[0])
	} else if _, last, found := t.rows.Max(); found && !retracts && t.total >= t.limiter.to {
		t.places = t.order.mayPrecede(t.places[:0], b, t.order.decode(last.row()))
		rows = t.places
	}
	for _, i := range rows {
		t.key = t.order.key(t.key[:0], b, i)
		start := len(t.key)
		t.key = value.EncodeRow(t.key, b.Columns, i)
		t.add(ranked{string(t.key), start, b.Weight(i)})
	}
	for !retracts && t.rows.Len() > 0 {
		_, last, _ := t.rows.Max()
		if t.total-last.weight < t.limiter.to {
			break
		}
		last.weight = -last.weight
		t.add(last)
	}
	t.adjust(false)
	return nil
}

// adjust has the reserve move its cutoff, if there is one, and keeps just the rows that then reach that.
func (t *top) adjust(needed bool) {
	r := t.reserve
	if r == nil {
		return
	}
	for _, id := range r.cutoff.adjust(needed) {
		weight := r.weights[id]
		if !r.cutoff.reaches(id) {
			weight = -weight
		}
		t.add(t.order.rank(r.row(id), weight))
	}
}

func (t *top) add(r ranked) {
	t.total, t.dirty = t.total+r.weight, true
	before, found := t.rows.Get(r.text)
	if r.weight += before.weight; r.weight == 0 {
		t.rows.Delete(r.text)
		t.held -= entryBytes + int64(len(r.text))
	} else {
		t.rows.Set(r.text, r)
		if !found {
			t.held += entryBytes + int64(len(r.text))
		}
	}
}

func (t *top) advance(m *mark, _ []mark) error {
	if !m.settle || !t.dirty {
		return nil
	}
	t.adjust(true)
	var answer bag
	cut := t.limiter
	for _, r := range t.rows.Scan {
		if cut.full() {
			break
		} else if weight := cut.take(r.weight); weight > 0 {
			answer.add(r.row(), weight)
		}
	}
	t.dirty = false
	return t.shown.replaceWith(&answer, t.out, m.time)
}

func (t *top) bytes() int64 {
	if t.reserve != nil {
		return t.held + t.shown.size + t.reserve.bytes()
	}
	return t.held + t.shown.size
}

func (t *top) save(w *envelope.Writer) error {
	if t.reserve != nil {
		t.reserve.save(w)
	} else {
		w.Count(int64(t.rows.Len()))
		for _, r := range t.rows.Scan {
			w.String(r.row())
			w.Count(r.weight)
		}
	}
	t.shown.save(w)
	return nil
}

func (t *top) load(r *envelope.Reader) {
	t.order.load(r, func(row ranked) {
		if t.reserve == nil || t.reserve.addRow(row.row(), t.order.decode(row.row())[t.order.places[0]], row.weight) {
			t.add(row)
			t.adjust(false)
		}
	})
	t.shown.load(r, plan.Types(t.Out))
	t.dirty = true
}
