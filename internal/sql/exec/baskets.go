package exec

import (
	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// baskets makes a row of packed items from each row, or from all the rows that name the same basket.
type baskets struct {
	*stage
	maker   *basket.Maker
	out     *value.Builder
	omitted int64

	columns [][][]byte
	times   []int64
	packed  []byte
}

func newBaskets(s *stage, op *plan.Baskets) *baskets {
	b := &baskets{stage: s, out: s.builder(), columns: make([][][]byte, len(s.Inputs[0].Out))}
	o := basket.Options{Mode: op.Mode(s.Node), Memory: min(s.flow.plan.Memory, summary.DefaultMemory) / 8}
	b.maker = basket.NewMaker(op.Spec, o, func(items [][]byte, at int64) error {
		b.packed = typed.PackList(b.packed[:0], items)
		b.out.Put(value.Value{Text: b.packed})
		b.out.End(at, 1)
		return b.out.Err()
	})
	return b
}

func (b *baskets) push(_ int, rows *value.Batch) error {
	for _, i := range rows.Rows {
		for range rows.Weight(i) {
			for c, v := range rows.Columns {
				b.columns[c] = append(b.columns[c], v.Texts[i])
				if v.Nulls[i] {
					b.columns[c][len(b.times)] = nil
				}
			}
			if b.times = append(b.times, rows.Time(i)); len(b.times) == 1024 {
				if err := b.flush(); err != nil {
					return err
				}
			}
		}
	}
	return b.flush()
}

func (b *baskets) flush() error {
	omitted, err := b.maker.Add(b.columns, b.times)
	for c := range b.columns {
		b.columns[c] = b.columns[c][:0]
	}
	b.omitted, b.times = b.omitted+int64(omitted), b.times[:0]
	return b.emitMade(err)
}

func (b *baskets) advance(m *mark, _ []mark) (err error) {
	if m.end {
		err = b.maker.Finish()
	}
	return b.emitMade(err)
}

// emitMade passes on the baskets so far, or else places an error of the maker's own in the query.
func (b *baskets) emitMade(err error) error {
	if err != nil && b.out.Err() == nil {
		return b.Errorf("%w", plan.BasketMessage(err))
	}
	return b.out.Flush()
}

func (b *baskets) addFacts(f *Facts) {
	f.Skipped += b.omitted
	for _, note := range b.maker.Notes() {
		f.Notes = append(f.Notes, plan.BasketMessage(note))
	}
	if b.omitted > 0 {
		f.Notes = append(f.Notes, message.Errorf("skipped: %s that named no basket", report.Plural(b.omitted, "row")))
	}
}

func (*baskets) bytes() int64 { return 0 }

func (b *baskets) save(w *envelope.Writer) error {
	data, err := b.maker.MarshalBinary()
	w.Count(b.omitted)
	w.String(string(data))
	return err
}

func (b *baskets) load(r *envelope.Reader) {
	b.omitted = loadCount(r)
	if err := b.maker.UnmarshalBinary(r.Bytes("a basket")); err != nil {
		r.Fail("its open basket cannot be read")
	}
}
