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
	rows    btree.Map[string, ranked]
	total   int64 // weight
	held    int64
	dirty   bool
	shown   bag
	out     *value.Builder
	key     []byte
}

func newTop(s *stage, op *plan.Sort) *top {
	return &top{stage: s, limiter: newCutter(op), order: newOrder(op.Order, s.Out), out: s.builder()}
}

func (t *top) push(_ int, b *value.Batch) error {
	for _, i := range b.Rows {
		t.key = t.order.key(t.key[:0], b, i)
		start := len(t.key)
		t.key = value.EncodeRow(t.key, b.Columns, i)
		t.add(ranked{string(t.key), start, b.Weight(i)})
	}
	// If rows are never retracted, one that is outside the limit can never come back into it.
	for !t.Inputs[0].Retracts && t.rows.Len() > 0 {
		_, last, _ := t.rows.Max()
		if t.total-last.weight < t.limiter.to {
			break
		}
		last.weight = -last.weight
		t.add(last)
	}
	return nil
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

func (t *top) bytes() int64 { return t.held + t.shown.size }

func (t *top) save(w *envelope.Writer) error {
	w.Count(int64(t.rows.Len()))
	for _, r := range t.rows.Scan {
		w.String(r.row())
		w.Count(r.weight)
	}
	t.shown.save(w)
	return nil
}

func (t *top) load(r *envelope.Reader) {
	t.order.load(r, t.add)
	t.shown.load(r, plan.Types(t.Out))
	t.dirty = true
}
