package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A lookupJoin is a join whose left rows wait until the right input has ended. It holds the right side as a table,
// in which each worker looks its left rows up. Its saved state has the layout of a symmetric join's.
type lookupJoin struct {
	*stage
	op     *plan.Join
	width  int // of the columns that the right side gives
	table  *joinTable
	prober *prober
	over   [2]bool
	held   rowQueue // left rows that wait for the right to end

	keys keyindex.Batch
	rows []int32
	ids  []int32
	row  []byte
}

func newLookupJoin(s *stage, op *plan.Join) *lookupJoin {
	j := &lookupJoin{stage: s, op: op, width: len(s.Inputs[1].Out) - op.Keys}
	j.reset()
	return j
}

func (j *lookupJoin) reset() {
	types := j.inputTypes(1)
	j.table = &joinTable{types: types[:j.width], keyTypes: types[j.width:]}
	j.prober = newProber(j, j.emit)
}

func (j *lookupJoin) fork(input int, emit Emit) operator {
	if input != 0 || !j.over[1] {
		return nil
	}
	return newProber(j, emit)
}

func (j *lookupJoin) push(side int, b *value.Batch) error {
	switch {
	case side == 0 && j.over[1]:
		return j.prober.push(0, b)
	case side == 0:
		j.held.pushBatch(b, &j.row)
	case !j.over[0] || j.held.len > 0:
		j.store(b)
	}
	return nil
}

// store adds right rows to the table. A key with a NULL matches nothing, and so is left out.
func (j *lookupJoin) store(b *value.Batch) {
	columns, keys := b.Columns[:j.width], b.Columns[j.width:]
	j.rows = append(j.rows[:0], b.Rows...)
	for _, v := range keys {
		j.rows = slices.DeleteFunc(j.rows, func(i int32) bool { return v.Nulls[i] })
	}
	j.keys.Encode(keys, j.rows)
	j.ids = bulk.Resize(j.ids, len(j.rows))
	j.table.keys.Number(&j.keys, j.ids)
	j.table.warm(j.ids)
	for n, i := range j.rows {
		j.row = value.EncodeRow(j.row[:0], columns, i)
		j.table.add(j.ids[n], j.row, b.Weight(i))
	}
}

func (j *lookupJoin) ended(input int) error {
	j.over[input] = true
	if input == 1 {
		j.table.seal()
		again := value.NewBuilder(j.inputTypes(0), func(b *value.Batch) error { return j.prober.push(0, b) })
		for j.held.len > 0 && again.Err() == nil {
			t := j.held.pop()
			again.Add(t.row, t.time, t.weight)
		}
		j.held = rowQueue{}
		if again.Flush() != nil {
			return again.Err()
		}
	}
	if j.over[0] && j.held.len == 0 {
		j.reset()
	}
	return nil
}

func (j *lookupJoin) bytes() int64 { return j.table.bytes() + j.held.bytes() }

func (j *lookupJoin) save(w *envelope.Writer) error {
	w.Bool(j.over[0])
	w.Count(0) // the keys of the left side
	w.Bool(j.over[1])
	j.table.save(w)
	j.held.save(w)
	return nil
}

func (j *lookupJoin) load(r *envelope.Reader) {
	j.over[0] = r.Bool("a flag")
	r.Count("the keys", 0)
	j.over[1] = r.Bool("a flag")
	j.table.load(r)
	j.held.load(r, j.inputTypes(0))
	if j.over[1] {
		j.table.seal()
	}
}
