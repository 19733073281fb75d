package record

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/value"
)

// A binary format gives a batch its fields as columns of stored values, which point into the page or the
// buffer that they were read to. Nothing more is done until somebody asks: Batch.Field spells the values as
// text, Batch.Numbers converts them to a type of SQL, and Batch.Indices gives their places in a dictionary.
// All three agree, in that the numbers are those which parsing the text would give.

// A storedType says what the values of a column mean.
type storedType struct {
	// format writes a value as a CSV export would. It is nil if the stored bytes are the text.
	format func(b, stored []byte) []byte
	// convert is nil if only their text can be read as numbers.
	convert converter
	sql     value.Type
	// local marks the dates and times that have no zone of their own.
	local bool
	// exact marks the numbers that may have more digits than SQL's types hold.
	exact bool
	// places is the scale of a DECIMAL.
	places int
}

var textType = storedType{sql: value.Text}

// storedValues are packed in data if they have one width, and are otherwise in texts.
type storedValues struct {
	width int
	data  []byte
	texts [][]byte
}

func (v *storedValues) at(i int) []byte {
	if v.width > 0 {
		return v.data[i*v.width:][:v.width]
	}
	return v.texts[i]
}

// A column is the values of one field for the rows of a batch.
type column struct {
	*storedType
	// The place of a NULL holds nil if the width varies, and otherwise some value that causes no Loss of its own.
	storedValues
	nulls []bool // nil if there are none

	// If dictionary is not nil, indices takes the place of the values. A NULL then has the last entry.
	dictionary *dictionary
	indices    []uint32
}

// A dictionary is the values of a column for many batches. It has one more entry, the last, for NULL.
// Its text and its numbers are worked out when they are first needed.
type dictionary struct {
	storedValues
	size   int               // without the entry for NULL
	shared *value.Dictionary // by which others know it

	converted [2]value.Vector // the second is for floats, as which a job may read integers too
	losses    [2]Loss

	page, space []byte // that the stored values and their texts point into
	spelled     bool   // whether shared has the texts
}

// renew makes d another dictionary in the same memory. The caller must then set its values,
// and if those vary in width, they must go in the space that texts has.
func (d *dictionary) renew(size int) *dictionary {
	d.size, d.texts, d.spelled = size, bulk.Resize(d.texts, size+1), false
	d.shared, d.converted[0].Type, d.converted[1].Type = &value.Dictionary{Texts: d.texts}, value.Null, value.Null
	return d
}

// spell returns the text of each entry.
func (d *dictionary) spell(t *storedType) [][]byte {
	if d.spelled {
		return d.shared.Texts
	} else if d.width > 0 || t.format != nil {
		if d.width == 0 { // its stored values are still needed
			d.shared.Texts = make([][]byte, d.size+1)
		}
		entries := column{storedType: t, storedValues: d.storedValues}
		d.space = entries.spell(d.shared.Texts[:d.size], slices.Grow(d.space[:0], 8*d.size+8))
	}
	d.spelled, d.shared.Texts[d.size] = true, nil
	return d.shared.Texts
}

// spell fills texts with the text of each value. It appends what has to be written out to space, which it returns.
func (c *column) spell(texts [][]byte, space []byte) []byte {
	switch {
	case c.dictionary != nil:
		gather(texts, c.dictionary.spell(c.storedType), c.indices)
		return space
	case c.format == nil && c.width == 0:
		copy(texts, c.texts)
		return space
	}
	var last, text []byte // times and the like come in runs
	for i := range texts {
		switch stored := c.at(i); {
		case c.nulls != nil && c.nulls[i]:
			texts[i] = nil
		case c.format == nil: // it is copied, since keep moves the stored values
			space = append(space, stored...)
			texts[i] = space[len(space)-len(stored):]
		case last != nil && bytes.Equal(stored, last):
			texts[i] = text
		default:
			start := len(space)
			space = c.format(space, stored)
			last, text, texts[i] = stored, space[start:], space[start:]
		}
	}
	return space
}

// gather is not inlined, so that its loop has the registers to itself.
//
//go:noinline
func gather[T any](out, entries []T, indices []uint32) {
	out = out[:len(indices)]
	for i, index := range indices {
		out[i] = entries[index]
	}
}

// numbers fills out, whose type is the one wanted and whose length is the column's.
func (c *column) numbers(out *value.Vector) Loss {
	d := c.dictionary
	if d == nil {
		if c.nulls == nil {
			clear(out.Nulls)
		} else {
			copy(out.Nulls, c.nulls)
		}
		return c.convert(out, &c.storedValues)
	}
	which := count(out.Type == value.Float)
	entries, loss := &d.converted[which], &d.losses[which]
	if entries.Type != out.Type {
		entries.Type, entries.Nums, entries.Nulls = out.Type, bulk.Resize(entries.Nums, d.size+1)[:d.size], bulk.Resize(entries.Nulls, d.size+1)[:d.size]
		clear(entries.Nulls)
		*loss = c.convert(entries, &d.storedValues)
		entries.Nums, entries.Nulls = append(entries.Nums, 0), append(entries.Nulls, true)
	}
	gather(out.Nums, entries.Nums, c.indices)
	out.Dictionary, out.Indices = d.shared, c.indices
	if c.nulls == nil && *loss == Exact {
		clear(out.Nulls)
	} else {
		gather(out.Nulls, entries.Nulls, c.indices)
	}
	return *loss
}

// keep leaves only the values at the given places, which must rise.
func (c *column) keep(places []int) {
	if c.nulls != nil {
		c.nulls = compact(c.nulls, places)
	}
	switch width := c.width; {
	case c.dictionary != nil:
		c.indices = compact(c.indices, places)
	case width == 0:
		c.texts = compact(c.texts, places)
	case width == 8:
		for to, from := range places {
			*(*[8]byte)(c.data[8*to:]) = [8]byte(c.data[8*from:])
		}
	default:
		for to, from := range places {
			copy(c.data[width*to:][:width], c.data[width*from:])
		}
	}
}

func compact[T any](s []T, places []int) []T {
	for to, from := range places {
		s[to] = s[from]
	}
	return s[:len(places)]
}

// Numbers fills out with the values of field f as the type that out has, without going through their text.
// If zoned is true, a date or a time that has no zone of its own is not meant to be in UTC.
func (b *Batch) Numbers(f int, out *value.Vector, zoned bool) Loss {
	c := b.column(f)
	out.Dictionary, out.Indices = nil, nil
	if c == nil || !c.converts(out.Type, zoned) {
		return Unconverted
	}
	out.Resize(b.Len)
	return c.numbers(out)
}

func (t *storedType) converts(to value.Type, zoned bool) bool {
	return t.convert != nil && (!t.local || !zoned) && (t.sql == to || t.sql == value.Integer && to == value.Float)
}

// Indices returns a dictionary of the texts of field f and the entry of each record, or nil if the field is
// not stored so. The last entry is nil.
func (b *Batch) Indices(f int) (*value.Dictionary, []uint32) {
	c := b.column(f)
	if c == nil || c.dictionary == nil {
		return nil, nil
	}
	c.dictionary.spell(c.storedType)
	return c.dictionary.shared, c.indices
}

// EndsDictionaries reports whether this is the last batch for the dictionaries so far. Their texts stay
// valid until such a batch has been used, however long that takes.
func (b *Batch) EndsDictionaries() bool { return b.rows != nil && b.rows.last }

// MayLack reports whether field f, which has Indices, may be missing in some record.
func (b *Batch) MayLack(f int) bool {
	c := b.column(f)
	return c.nulls != nil || c.dictionary.shared.Texts[0] == nil
}

// column returns the stored values of field f, or nil if it has only text.
func (b *Batch) column(f int) *column {
	if b.rows == nil {
		return nil
	}
	return b.stored[f].column
}

// A storedField is a field of a batch from a binary format.
type storedField struct {
	column  *column // nil once its text has been replaced
	spelled bool
}

func (b *Batch) spell(f int) {
	s := &b.stored[f]
	s.spelled, b.scratch = true, s.column.spell(b.fields[f][:b.Len], b.scratch)
}

// Replace returns the texts of field f for the caller to overwrite. They are undefined until it has.
func (b *Batch) Replace(f int) [][]byte {
	if b.rows != nil {
		b.stored[f] = storedField{spelled: true}
	}
	return b.fields[f][:b.Len]
}

// keepRows is Keep for a batch from a binary format.
func (b *Batch) keepRows(places []int) {
	if b.Excluded() { // none can be kept, and it may have no values
		b.Len = 0
		fill(b.stored, storedField{spelled: true})
		return
	} else if len(b.origins) == 0 {
		b.origins = append(b.origins, places...)
	} else {
		b.origins = compact(b.origins, places)
	}
	for f, s := range b.stored {
		if s.spelled {
			compact(b.fields[f], places)
		}
	}
	for i := range b.rows.columns {
		if c := &b.rows.columns[i]; c.storedType != nil {
			c.keep(places)
		}
	}
	for _, s := range b.stored {
		if c := s.column; c != nil && c.dictionary != nil {
			c.indices = c.indices[:len(places)] // those of a constant are not among the rows
		}
	}
	b.Len = len(places)
}

// constantColumn returns a column of text that has one value, or NULL, in as many rows as it is resized to.
func constantColumn(text []byte) column {
	d := new(dictionary).renew(1)
	d.texts[0] = text
	return column{storedType: &textType, dictionary: d}
}

func (c *column) resizeConstant(rows int) { c.indices = bulk.Resize(c.indices, rows) }
