package basket

import (
	"encoding/json"
	"slices"

	"github.com/weirstream/weir/internal/record"
)

// A Maker is a Reader for columns of text that do not come straight from an input, as in SQL.
type Maker struct {
	reader *Reader
	layout *record.Layout
	batch  record.Batch
}

// NewMaker returns a maker that calls use with each basket, which is valid only during the call.
func NewMaker(b Spec, memory int64, use func(items [][]byte, at int64)) *Maker {
	sink := func(items [][]byte, at int64) error {
		use(items, at)
		return nil
	}
	return &Maker{reader: NewReader(b, memory, sink), layout: &record.Layout{Columns: b.Fields(), Nested: true}}
}

// Add takes a column for each field of the basket, and then for each of its items.
// It returns how many records named no basket.
func (m *Maker) Add(columns [][][]byte, times []int64) (omitted int, err error) {
	m.batch.Fill(columns, times)
	err = m.reader.Consume(m.layout, &m.batch)
	if i := slices.IndexFunc(m.batch.Faults, func(f record.Fault) bool { return f.Effect == record.Fatal }); i >= 0 {
		return 0, m.batch.Faults[i].Reason
	}
	return len(m.batch.Faults), err
}

// Finish ends the last basket, and returns what the user should be told.
func (m *Maker) Finish() (notes []error, err error) { return m.reader.Finish(false) }

// MarshalBinary returns the basket that is still open.
func (m *Maker) MarshalBinary() ([]byte, error) { return json.Marshal(m.reader.Unfinished()) }

// UnmarshalBinary is the reverse of MarshalBinary, for a new maker.
func (m *Maker) UnmarshalBinary(data []byte) error { return m.reader.Resume(data) }
