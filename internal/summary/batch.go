package summary

import (
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A Header describes the columns of one input. All the batches of that input have the same *Header.
type Header struct {
	Input   string // its name, for messages
	Columns []Column
	Typed   bool   // the values come from SQL, and not from the text of the input
	Weight  Column // its Name is empty if the rows have no weights
	// Raw means that the summary was saved by the library, so its keys are plain bytes and not encoded fields.
	Raw bool

	// Marks has the decimal mark of each column, for a kind that takes Columns.
	Marks []decimal.Mark
	// Form says how records are written, for a kind that takes Records. If it is Binary, a record
	// is the last columns, one for each of its cells. Otherwise it is the last column, as text.
	Form   record.Form
	Format string // the name of the input's format
}

// Names returns those of the columns.
func (h *Header) Names() []string {
	names := make([]string, len(h.Columns))
	for i, c := range h.Columns {
		names[i] = c.Name
	}
	return names
}

// A Batch is some rows for a summary: those at the places listed in Rows.
//
// SQL gives typed Columns. A command gives text that points into the reader's buffer, without
// copying or parsing it, and has Columns only for the fields that are Numeric. Texts, Keys and
// Basket read either form. What they return is valid until the next call of the same method.
type Batch struct {
	value.Batch
	Header *Header
	Scale  int // the Weights are in units of 10^-Scale

	// Fields has the text of each column, by place, in which nil is missing. It is nil in SQL.
	Fields [][][]byte
	// Plain means that every value in Fields is present and ASCII, and so is its own key.
	Plain bool
	// Lists has the items of each basket, by place. In SQL they are packed in the only column instead.
	Lists [][][]byte

	space *scratch
}

// A scratch is the memory that the methods of a batch use again and again. The parts of a batch share it.
type scratch struct {
	encoder key.Encoder
	texts   [][][]byte // for each column
	spelled [][]byte   // what those point into
	parts   [][][]byte
	weights []int64
	items   [][]byte
}

func (b *Batch) scratch() *scratch {
	if b.space == nil {
		b.space = new(scratch)
	}
	return b.space
}

// Texts returns a column as text, with one element for each row, which is nil if the value is
// missing. ParseText is its reverse. The caller may overwrite the elements.
func (b *Batch) Texts(column int) [][]byte {
	s := b.scratch()
	for len(s.texts) <= column {
		s.texts, s.spelled = append(s.texts, nil), append(s.spelled, nil)
	}
	if b.Fields != nil && b.Fields[column] != nil {
		return value.Pick(b.Fields[column], b.Rows, &s.texts[column])
	}
	s.texts[column], s.spelled[column] = spell(s.texts[column][:0], s.spelled[column][:0], b.Columns[column], b.Rows)
	return s.texts[column]
}

var noKey = []byte{}

// Keys returns a key for each row, made of its first columns, without those whose bit is set in
// rolled. PutKey is its reverse. The caller must not change the result.
func (b *Batch) Keys(columns int, rolled uint64) [][]byte {
	s, ownKey := b.scratch(), b.Plain
	s.parts = s.parts[:0]
	for c := range columns {
		switch {
		case rolled>>c&1 != 0:
		case b.Fields == nil && len(b.Columns[c].Spelled) == len(b.Rows) && len(b.Rows) > 0:
			s.parts, ownKey = append(s.parts, b.Columns[c].Spelled), true
		default:
			s.parts = append(s.parts, b.Texts(c))
		}
	}
	switch {
	case len(s.parts) == 1 && ownKey:
		return s.parts[0]
	case len(s.parts) > 0:
		return s.encoder.Keys(s.parts)
	}
	s.items = s.items[:0]
	for range b.Rows {
		s.items = append(s.items, noKey)
	}
	return s.items
}

// Basket returns the items of the row at a place.
func (b *Batch) Basket(i int32) [][]byte {
	if b.Lists != nil {
		return b.Lists[i]
	}
	s := b.scratch()
	s.items = typed.UnpackList(s.items[:0], b.Columns[0].Texts[i])
	return s.items
}

// WeightsAt returns the weight of each row in units of 10^-scale, which must be no coarser than
// the batch's own. It returns nil if every weight is 1 in those units. The caller must not change the result.
func (b *Batch) WeightsAt(scale int) ([]int64, error) {
	s := b.scratch()
	if b.Weights == nil && scale == b.Scale {
		return nil, nil
	} else if scale == b.Scale {
		return value.Pick(b.Weights, b.Rows, &s.weights), nil
	}
	s.weights = s.weights[:0]
	for _, i := range b.Rows {
		weight, err := decimal.Amount{Units: b.Weight(i), Scale: b.Scale}.At(scale)
		if err != nil {
			return nil, &RowError{i, errTooFine("its weight", scale)}
		}
		s.weights = append(s.weights, weight)
	}
	return s.weights, nil
}

func errTooFine(subject string, scale int) error {
	return message.Errorf("%s, kept to %d decimals, %w; give a lower %s", subject, scale, decimal.ErrRange, option.Precision)
}

// CheckWeights returns an error for the first row whose weight the summary cannot take.
func (b *Batch) CheckWeights(t *Traits) error {
	if t.Negative == nil || b.Weights == nil {
		return nil
	}
	for _, i := range b.Rows {
		if b.Weights[i] < 0 {
			return &RowError{i, t.Negative}
		}
	}
	return nil
}

// Repeat is for a state that has no use for weights. In SQL a weight stands for so many equal rows, as
// from a join. Repeat calls add with batches that have no Weights, and each row that many times in all.
func (b *Batch) Repeat(add func(*Batch) error) error {
	b.scratch()
	plain := *b
	plain.Weights = nil
	for round := int64(1); len(plain.Rows) > 0; round++ {
		if err := add(&plain); err != nil {
			return err
		}
		var again []int32
		for _, i := range plain.Rows {
			if b.Weights[i] > round {
				again = append(again, i)
			}
		}
		plain.Rows = again
	}
	return nil
}
