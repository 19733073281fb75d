package exec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

func newSort(s *stage, op *plan.Sort) operator {
	switch {
	case op.Order == nil && !s.Inputs[0].Retracts:
		return newLimit(s, op)
	case s.Live:
		return newTop(s, op)
	}
	return newSorter(s, op)
}

// A sorter writes its rows in order at the end. With a limit, it drops the rows that can no longer be among
// the first.
type sorter struct {
	*stage
	limiter
	order   *order
	rows    keyindex.List // each packed
	spare   keyindex.List // that trim moves them to
	runs    runSet        // where they go instead if there is no limit
	bar     []value.Value // once it has enough rows, the last of them; only a row before it is kept
	workers int
	text    []byte
	places  []int32
	final   *sorter // in a worker's copy, the sorter that it is flushed into
}

// spareRows is how many rows a sorter takes, besides twice its limit, before it drops some.
const spareRows = 32

// spareShare is the inverse of the share of the budget that a sorter may keep in empty pages. They are as large
// as its rows at their most, so keeping any number of them would double what a long limit needs.
const spareShare = 256

func newSorter(s *stage, op *plan.Sort) *sorter {
	return &sorter{stage: s, limiter: newCutter(op), order: newOrder(op.Order, s.Out), workers: 1}
}

// pack appends the rest of a ranked to its text, in a form that is read from the end. Since no
// text is the start of another, the results still sort as the texts do.
func pack(text []byte, start int, weight int64) []byte {
	size := len(text)
	text = binary.AppendUvarint(binary.AppendUvarint(text, uint64(start)), uint64(weight))
	return append(text, byte(len(text)-size))
}

func unpack(packed []byte) ranked {
	size := len(packed) - 1 - int(packed[len(packed)-1])
	start, n := binary.Uvarint(packed[size:])
	weight, _ := binary.Uvarint(packed[size+n:])
	return ranked{value.String(packed[:size]), int(start), int64(weight)}
}

func (s *sorter) push(_ int, b *value.Batch) error { return s.add(b) }

func (s *sorter) add(b *value.Batch) error {
	for _, i := range s.candidates(b) {
		if s.bar != nil && !s.order.precedes(b, i, s.bar) {
			continue
		}
		s.text = s.order.key(s.text[:0], b, i)
		start := len(s.text)
		s.text = pack(value.EncodeRow(s.text, b.Columns, i), start, b.Weight(i))
		s.keep(s.text)
	}
	return nil
}

// candidates returns the rows that a quick test does not rule out.
func (s *sorter) candidates(b *value.Batch) []int32 {
	if s.bar == nil || s.order.keys == nil {
		return b.Rows
	}
	s.places = s.order.mayPrecede(s.places[:0], b, s.bar)
	if len(s.places) == 0 {
		return nil
	}
	// In a query for the latest records of a log, each row would displace the one before it.
	v, key := b.Columns[s.order.places[0]], s.order.keys[0]
	if last := v.At(s.places[len(s.places)-1]); compareAt(v, s.places[0], &last, key.Descending, key.NullsFirst) > 0 {
		slices.Reverse(s.places)
	}
	return s.places
}

func (s *sorter) keep(packed []byte) {
	s.rows.Add(packed)
	if s.to == math.MaxInt64 && s.rows.Size()+keyindex.SortBytes*s.rows.Len() >= int(min(runBytes, s.flow.plan.Memory/16)) {
		s.runs.add(&s.rows)
	} else if int64(s.rows.Len()-spareRows)/2 > s.to {
		s.trim()
	}
}

// trim drops the rows beyond the limit.
func (s *sorter) trim() {
	var last ranked
	refs, cut := s.rows.Sorted(), s.limiter
	for i := 0; !cut.full(); i++ {
		last = unpack(s.spare.Key(s.spare.Add(s.rows.Key(refs[i]))))
		cut.take(last.weight)
	}
	s.rows, s.spare = s.spare, s.rows
	s.spare.Reset()
	if s.spare.Bytes() > s.flow.plan.Memory/spareShare {
		s.spare = keyindex.List{}
	}
	if s.rows.Len() > 0 {
		s.bar = append(s.bar[:0], s.order.decode(last.row())...)
	}
}

func (s *sorter) advance(m *mark, _ []mark) error {
	if !m.end {
		return nil
	}
	s.runs.add(&s.rows)
	runs := s.runs
	s.rows, s.spare, s.runs = keyindex.List{}, keyindex.List{}, runSet{}
	var kept []int32
	for b := range runs.drain(s.order.types, s.workers) {
		kept = kept[:0]
		for i, weight := range b.Weights {
			b.Times[i], b.Weights[i] = m.time, s.take(weight)
			if b.Weights[i] > 0 {
				kept = append(kept, int32(i))
			}
		}
		b.Rows = kept
		if err := s.emit(b); err != nil || s.full() {
			return err
		}
	}
	return nil
}

func (s *sorter) split(_, workers int) (partial, error) {
	own := newSorter(s.stage, s.Op.(*plan.Sort))
	own.final, s.workers = s, workers
	return own, nil
}

func (s *sorter) flush() error {
	s.final.runs.absorb(&s.runs)
	for packed := range s.rows.All() {
		s.final.keep(packed)
	}
	s.rows, s.spare = keyindex.List{}, keyindex.List{} // the bar may point into these, and is still good
	return nil
}

func (s *sorter) bytes() int64 {
	return s.runs.bytes() + s.rows.Bytes() + s.spare.Bytes() + keyindex.SortBytes*int64(s.rows.Len())
}

func (s *sorter) save(w *envelope.Writer) error {
	rows := slices.AppendSeq(slices.Collect(s.runs.all), s.rows.All())
	w.Count(int64(len(rows)))
	for _, packed := range rows {
		r := unpack(packed)
		w.String(r.row())
		w.Count(r.weight)
	}
	return nil
}

func (s *sorter) load(from *envelope.Reader) {
	s.order.load(from, func(r ranked) {
		s.keep(pack([]byte(r.text), r.start, r.weight))
	})
}

func (o *order) load(r *envelope.Reader, keep func(ranked)) {
	for range r.Len("the rows", 2) {
		keep(o.rank(group.LoadRow(r, o.types), max(1, r.Count("a weight", 1<<61))))
	}
}
