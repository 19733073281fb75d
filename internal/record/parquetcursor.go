package record

import (
	"slices"

	schema "github.com/parquet-go/parquet-go/format"
)

// A parquetCursor goes through the entries of one leaf in a row group. An entry has two levels, and a value
// unless its definition level is below the leaf's. It holds one page, and decodes that a segment at a time.
// A column that is just the leaf takes whole segments. One that is nested takes their entries one by one.
type parquetCursor struct {
	*parquetNode
	storedType
	pageReader

	dictionary *dictionary // nil if the chunk has had none
	// These are for the rest of the present page.
	entries                        int
	unread                         bool // whether only its header has been read
	passed                         int  // the entries that have been skipped while it was unread
	definitionRuns, repetitionRuns runDecoder
	encoding                       schema.Encoding
	encoded                        []byte // the values, until the first is needed
	indexRuns                      runDecoder
}

// A segment is the entries of a page that were last decoded. It has values or indices only for those that are not null.
type segment struct {
	page                     parquetValues // that follow
	definitions, repetitions []uint32      // empty if they are all the leaf's own definition level, or all 0
	values                   storedValues
	indices                  []uint32
	size, entry, value       int

	// These are the space for a column that has nulls.
	nulls  []bool
	spread []byte
}

func (c *parquetCursor) indexed() bool {
	return c.encoding == schema.PlainDictionary || c.encoding == schema.RLEDictionary //nolint:staticcheck // Old files have the deprecated name.
}

// decode makes a segment of the next n entries of the page, and returns how many of them have values.
func (c *parquetCursor) decode(n int) (present int, err error) {
	if c.unread {
		if err := c.readData(); err != nil {
			return 0, err
		}
	}
	c.entries, c.size, c.entry, c.value, c.definitions, present = c.entries-n, n, 0, 0, c.definitions[:0], n
	if c.repetition > 0 {
		c.repetitions = resized(c.repetitions, n)
		if err := c.repetitionRuns.read(c.repetitions); err != nil {
			return 0, err
		}
	}
	if defined := uint32(c.definition); defined > 0 && !c.definitionRuns.skipRun(n, defined) {
		c.definitions = resized(c.definitions, n)
		if err := c.definitionRuns.read(c.definitions); err != nil {
			return 0, err
		}
		for _, level := range c.definitions {
			present -= count(level < defined)
		}
	}
	if present == 0 {
		return 0, nil
	}
	return present, c.decodeValues(present)
}

func (c *parquetCursor) decodeValues(n int) error {
	if err := c.startValues(); err != nil {
		return err
	} else if !c.indexed() {
		return c.page.cut(&c.values, n)
	}
	c.indices = resized(c.indices, n)
	if err := c.indexRuns.read(c.indices); err != nil {
		return err
	} else if c.dictionary == nil || !below(c.indices, uint32(c.dictionary.size)) {
		return errPage
	}
	return nil
}

// below reports whether all the indices are less than size.
func below(indices []uint32, size uint32) bool {
	for ; len(indices) >= 4; indices = indices[4:] {
		if indices[0] >= size || indices[1] >= size || indices[2] >= size || indices[3] >= size {
			return false
		}
	}
	return len(indices) == 0 || slices.Max(indices) < size
}

// startValues is put off until a value is needed, since a page of nulls may have nothing that can be decoded.
func (c *parquetCursor) startValues() error {
	data := c.encoded
	if data == nil {
		return nil
	}
	c.encoded = nil
	if !c.indexed() {
		return c.page.reset(c.SchemaElement, c.encoding, data)
	} else if len(data) == 0 {
		return errPage
	}
	c.indexRuns.reset(data[1:], int(data[0]))
	return nil
}

// readColumn decodes the next n entries, which the page must have.
func (c *parquetCursor) readColumn(out *column, n int) error {
	present, err := c.decode(n)
	switch {
	case err != nil:
		return err
	case present == 0:
		c.nulls, c.indices = resized(c.nulls, n), resized(c.indices, n)
		fill(c.nulls, true)
		if c.dictionary == nil {
			c.dictionary = new(dictionary).renew(0)
		}
		fill(c.indices, uint32(c.dictionary.size))
		*out = column{storedType: &c.storedType, nulls: c.nulls, dictionary: c.dictionary, indices: c.indices}
		return nil
	}
	*out = column{storedType: &c.storedType}
	if present < n {
		c.spreadValues(n, present)
		out.nulls = c.nulls
	}
	if c.indexed() {
		out.dictionary, out.indices = c.dictionary, c.indices
	} else {
		out.storedValues = c.values
	}
	return nil
}

// spreadValues moves each value of the segment to the place of its entry, and marks the nulls.
func (c *parquetCursor) spreadValues(n, present int) {
	c.nulls = resized(c.nulls, n)
	for i, level := range c.definitions {
		c.nulls[i] = level < uint32(c.definition)
	}
	switch v := &c.values; {
	case c.indexed():
		c.indices = spread(c.indices, c.nulls, uint32(c.dictionary.size))
	case v.width == 0:
		v.texts = spread(v.texts, c.nulls, nil)
	default:
		c.spread = resized(c.spread, n*v.width)
		from := 0
		for i, null := range c.nulls {
			at := min(from, present-1)
			if v.width == 8 {
				*(*[8]byte)(c.spread[8*i:]) = [8]byte(v.data[8*at:])
			} else {
				copy(c.spread[i*v.width:], v.at(at))
			}
			from += count(!null)
		}
		v.data = c.spread
	}
}

// spread works from the end, so that it needs no other space. It has no branch on the nulls, which fall at random.
func spread[T any](values []T, nulls []bool, null T) []T {
	from := len(values)
	values = slices.Grow(values, len(nulls)-from)[:len(nulls)]
	choices := [2]T{1: null}
	for i := len(nulls) - 1; i >= 0; i-- {
		missing := count(nulls[i])
		from -= 1 - missing
		choices[0] = values[from]
		values[i] = choices[missing&1]
	}
	return values
}

// ready makes the next entry the present one, or returns io.EOF at the end of the row group.
func (c *parquetCursor) ready() error {
	if c.entry < c.size {
		return nil
	} else if err := c.readyPage(); err != nil {
		return err
	}
	_, err := c.decode(min(c.entries, batchRows))
	return err
}

func (c *parquetCursor) definitionLevel() uint8 {
	if len(c.definitions) == 0 {
		return c.definition
	}
	return uint8(c.definitions[c.entry])
}

func (c *parquetCursor) repetitionLevel() uint8 { return uint8(c.repetitions[c.entry]) }

// take passes the present entry, which must have a value, and returns that as it is stored.
func (c *parquetCursor) take() []byte {
	i := c.value
	c.entry++
	c.value++
	if c.indexed() {
		return c.dictionary.at(int(c.indices[i]))
	}
	return c.values.at(i)
}
