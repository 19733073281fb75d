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
	last   []error // the warnings from the end of the input
}

// NewMaker returns a maker that gives its baskets to sink.
func NewMaker(b Spec, o Options, sink Sink) *Maker {
	return &Maker{reader: NewReader(b, o, sink), layout: &record.Layout{Columns: b.Fields(), Nested: true}}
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

// Finish ends the last basket.
func (m *Maker) Finish() (err error) {
	m.last, err = m.reader.rows.finish(false)
	return err
}

// Notes returns what the user should be told so far.
func (m *Maker) Notes() []error { return append(m.reader.Notes(), m.last...) }

// MarshalBinary returns the basket that is still open.
func (m *Maker) MarshalBinary() ([]byte, error) { return json.Marshal(m.reader.Unfinished()) }

// UnmarshalBinary is the reverse of MarshalBinary, for a new maker.
func (m *Maker) UnmarshalBinary(data []byte) error { return m.reader.Resume(data) }
