package record

import (
	"bytes"
	"errors"
	"slices"
)

// A Batch is the wanted fields of some records, a column for each field. It
// and all the text it points to are valid until the function that got it returns.
type Batch struct {
	Len    int
	Faults []Fault
	Times  []int64 // of the records, if whoever has the batch first fills them in

	fields   [][][]byte
	spans    []span
	items    [][]byte // of all the lists
	listEnds []int
	data     []byte
	before   []byte // the part of the chunk before data
	line     int64  // of the chunk
	present  []bool // which lines of the chunk a filter has left in it; nil without one
	scratch  []byte // text that had to be rewritten
	ascii    bool   // data is
	plain    bool

	// These are for a binary format, whose fields have text only once it has been asked for.
	rows    *rows // nil for text
	stored  []storedField
	origins []int // the place in rows of each record; empty until some are left out
}

type span struct{ start, end uint32 }

// A Fault is a record that is not as its format requires.
type Fault struct {
	Reason error
	Effect Effect
	offset int // in the batch's text, or among its rows if it has none
}

// ErrUnclosed is the Reason of a record that runs on to the end of its input.
var ErrUnclosed = errors.New("a quoted cell is never closed")

// An Effect is what becomes of a faulty record.
type Effect uint8

// The effects, from the mildest.
const (
	Kept      Effect = iota // it is in the batch all the same
	Omitted                 // it is left out, but says nothing against the format
	Unusable                // it is left out, because a field does not hold what the job needs
	Malformed               // it is left out
	Fatal                   // the input cannot be read on
)

// Field returns one field of every record. A missing value is nil, and an
// empty one is not.
func (b *Batch) Field(f int) [][]byte {
	if b.rows != nil && !b.stored[f].spelled {
		b.spell(f)
	}
	return b.fields[f][:b.Len]
}

// Time returns the time of record i, or 0 if the batch has no times.
func (b *Batch) Time(i int) int64 {
	if b.Times == nil {
		return 0
	}
	return b.Times[i]
}

// Plain reports whether the decoder knew every value to be present and ASCII.
func (b *Batch) Plain() bool { return b.plain }

// Record returns the text of record i, without its line ending.
func (b *Batch) Record(i int) []byte { return b.data[b.spans[i].start:b.spans[i].end] }

// Reject adds a fault for record i. The record stays in the batch.
func (b *Batch) Reject(i int, effect Effect, reason error) {
	if b.rows == nil {
		i = int(b.spans[i].start)
	} else if len(b.origins) > 0 {
		i = b.origins[i]
	}
	b.Faults = append(b.Faults, Fault{reason, effect, i})
}

// Fill makes b a batch of fields that did not come straight from an input.
func (b *Batch) Fill(fields [][][]byte, times []int64) {
	b.reset(len(fields), len(fields[0]))
	for f, column := range fields {
		b.Len = copy(b.fields[f], column)
	}
	b.Times = times
}

// Keep leaves only the records at the given places, which must rise.
func (b *Batch) Keep(places []int) {
	if b.rows != nil {
		b.keepRows(places)
		return
	}
	for to, from := range places {
		b.spans[to] = b.spans[from]
		for _, column := range b.fields {
			column[to] = column[from]
		}
	}
	b.Len = len(places)
	if len(b.listEnds) > 0 {
		b.keepLists(places)
	}
}

// ChunkLine returns the line on which the batch's chunk starts, which orders chunks.
func (b *Batch) ChunkLine() int64 { return b.line }

// SortFaults puts the faults in the order of the input.
func (b *Batch) SortFaults() {
	slices.SortStableFunc(b.Faults, func(x, y Fault) int { return x.offset - y.offset })
}

// Line returns the line on which a faulty record starts. It has to count them.
func (b *Batch) Line(f Fault) int64 {
	if b.rows != nil {
		return b.rows.first + int64(f.offset)
	}
	newline := []byte{'\n'}
	return b.line + int64(originalLine(b.present, bytes.Count(b.before, newline)+bytes.Count(b.data[:f.offset], newline)))
}

func (b *Batch) fault(offset int, effect Effect, reason string) {
	b.Faults = append(b.Faults, Fault{errors.New(reason), effect, offset})
}

// accept ends a record whose fields are in place.
func (b *Batch) accept(start, end int) {
	b.spans[b.Len] = span{uint32(start), uint32(end)}
	b.Len++
}

// clearRecord marks every field of the next record as missing.
func (b *Batch) clearRecord() {
	for _, column := range b.fields {
		column[b.Len] = nil
	}
}

// rewritten returns what was appended to scratch since it had length from.
func (b *Batch) rewritten(from int) []byte { return b.scratch[from:len(b.scratch):len(b.scratch)] }

func (b *Batch) reset(fields, records int) {
	if len(b.fields) != fields || len(b.spans) < records {
		records += records / 4
		b.fields, b.spans = make([][][]byte, fields), make([]span, records)
		for f := range b.fields {
			b.fields[f] = make([][]byte, records)
		}
	}
	if b.scratch == nil {
		b.scratch = make([]byte, 0, 256) // so that no rewritten value is nil
	}
	b.Times, b.plain, b.rows = nil, false, nil
	b.Len, b.Faults, b.scratch, b.items, b.listEnds = 0, b.Faults[:0], b.scratch[:0], b.items[:0], b.listEnds[:0]
}
