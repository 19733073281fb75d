package engine

import (
	"encoding/json"
	"slices"

	"github.com/weirstream/weir/internal/record"
)

// A BasketMaker makes baskets as weir sets does, of fields that come from elsewhere than an input.
type BasketMaker struct {
	reader *basketReader
	layout *record.Layout
	batch  record.Batch
}

// NewBasketMaker returns a maker that calls use with each basket, which is valid only during the call.
func NewBasketMaker(b Baskets, memory int64, use func(items [][]byte, at int64)) *BasketMaker {
	sink := func(items [][]byte, _ int64, _ int, at int64) error {
		use(items, at)
		return nil
	}
	return &BasketMaker{reader: newBasketReader(b, memory, sink), layout: &record.Layout{Columns: b.fields(), Nested: true}}
}

// Add takes a column for each field of the basket, and then for each of its items.
// It returns how many records named no basket.
func (m *BasketMaker) Add(columns [][][]byte, times []int64) (omitted int, err error) {
	m.batch.Fill(columns, times)
	err = m.reader.consume(m.layout, &m.batch)
	if i := slices.IndexFunc(m.batch.Faults, func(f record.Fault) bool { return f.Effect == record.Fatal }); i >= 0 {
		return 0, m.batch.Faults[i].Reason
	}
	return len(m.batch.Faults), err
}

// Finish ends the last basket, and returns what the user should be told.
func (m *BasketMaker) Finish() (notes []error, err error) { return m.reader.finish(false) }

// MarshalBinary returns the basket that is still open.
func (m *BasketMaker) MarshalBinary() ([]byte, error) { return json.Marshal(m.reader.save()) }

// UnmarshalBinary is the reverse of MarshalBinary, for a new maker.
func (m *BasketMaker) UnmarshalBinary(data []byte) error {
	var open *openBasket
	err := json.Unmarshal(data, &open)
	if err == nil && open != nil {
		m.reader.restore(open)
	}
	return err
}
