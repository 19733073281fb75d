package expr

import (
	"slices"

	"github.com/weirstream/weir/internal/value"
)

// soleText returns the column of text that is all that an operation depends on, or nil if there is no such column.
func soleText(e *Expr) (column *Column) {
	if len(e.Args) == 0 {
		return nil
	}
	for part := range e.All() {
		switch c := part.Column; {
		case part.Op == "instant" || c != nil && (c.Type != value.Text || column != nil && c != column):
			return nil
		case c != nil:
			column = c
		}
	}
	return column
}

// An entryCache has the results of an expression for the entries of one dictionary. An entry is worked out when a
// row first reaches it, so that a row that is filtered out can cause no error.
type entryCache struct {
	dictionary *value.Dictionary
	known      []bool
	results    value.Vector
	text       []byte
	fresh      []int32 // the rows of the batch whose entries are new
}

// The limits on the memory of an entryCache. Past them, the expression is worked out for every row.
const mostEntries, mostEntryText = 1 << 17, 1 << 20

// byEntry runs a kernel of the column at a place once for each entry of its dictionary, in the batches where it has one.
//
//go:noinline
func byEntry(out *value.Vector, place int, each kernel) kernel {
	c := &entryCache{results: value.Vector{Type: out.Type}}
	return func(b *value.Batch, rows []int32) *value.Vector {
		column := b.Columns[place]
		if !c.use(column.Dictionary) {
			return each(b, rows)
		}
		indices := column.Indices
		c.fresh = c.fresh[:0]
		for _, i := range rows {
			if !c.known[indices[i]] {
				c.known[indices[i]], c.fresh = true, append(c.fresh, i)
			}
		}
		if len(c.fresh) > 0 {
			c.store(each(b, c.fresh), indices)
		}
		out.Resize(b.Len)
		if out.Type == value.Text {
			lookUp(out.Texts, c.results.Texts, indices, rows)
		} else {
			lookUp(out.Nums, c.results.Nums, indices, rows)
		}
		lookUp(out.Nulls, c.results.Nulls, indices, rows)
		return out
	}
}

// use reports whether the cache can serve a dictionary, and empties it if that is a new one.
func (c *entryCache) use(d *value.Dictionary) bool {
	if d == nil || len(d.Texts) > mostEntries {
		return false
	}
	if d != c.dictionary {
		c.dictionary, c.text, c.known = d, c.text[:0], slices.Grow(c.known[:0], len(d.Texts))[:len(d.Texts)]
		clear(c.known)
		c.results.Resize(len(d.Texts))
	}
	return len(c.text) <= mostEntryText
}

func (c *entryCache) store(v *value.Vector, indices []uint32) {
	for _, i := range c.fresh {
		x := v.At(i)
		if x.Null {
			x = value.None
		}
		c.text = append(c.text, x.Text...)
		x.Text = slices.Clip(c.text[len(c.text)-len(x.Text):])
		c.results.Set(int32(indices[i]), x)
	}
}

func lookUp[T any](to, entries []T, indices []uint32, rows []int32) {
	for _, i := range rows {
		to[i] = entries[indices[i]]
	}
}
