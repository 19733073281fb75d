package value

import "slices"

// A Dictionary is the values that a column takes in many batches. What has been worked out for an entry holds
// for as long as batches point to the same Dictionary. Two entries may be equal.
type Dictionary struct {
	// Texts has the entries, and nil for NULL. Like all text, they are valid only as long as a batch is.
	// For a vector of numbers, only its length means anything.
	Texts [][]byte
}

// Cells numbers the combinations of the entries of some columns, so that an array can take the place of a
// hash table. The entries are the digits of a cell's number, of which the first is the highest.
type Cells struct {
	Dictionaries []*Dictionary
	Len          int      // the number of combinations
	Of           []uint32 // the cell of each place in the batch

	space []uint32
}

// mostCells keeps an array for several columns in the second-level cache.
const mostCells = 1 << 16

// Reset starts on a batch.
func (c *Cells) Reset() { c.Dictionaries, c.Len = c.Dictionaries[:0], 1 }

// Add takes the next column. It returns false if that has no dictionary, or makes too many combinations.
func (c *Cells) Add(d *Dictionary, indices []uint32) bool {
	switch {
	case d == nil || len(c.Dictionaries) > 0 && len(d.Texts) > mostCells/c.Len:
		return false
	case len(c.Dictionaries) == 0:
		c.Of = indices
	default:
		indices = indices[:min(len(indices), len(c.Of))] // either may be longer than the batch
		c.space = slices.Grow(c.space[:0], len(indices))[:len(indices)]
		before, cells, base := c.Of[:len(indices)], c.space, uint32(len(d.Texts))
		for i, index := range indices {
			cells[i] = before[i]*base + index
		}
		c.Of = cells
	}
	c.Dictionaries, c.Len = append(c.Dictionaries, d), c.Len*len(d.Texts)
	return true
}
