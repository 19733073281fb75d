// Package profile describes every column of a table in one pass and fixed
// memory. Each figure is exact or has an interval; the intervals of a column
// hold together with probability 1-Delta. Tables merge, save and load. A Table
// is not safe for concurrent use.
package profile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// Delta bounds the chance that any interval of one column is wrong.
	Delta       = 2 * sketchDelta
	sketchDelta = 0.00005

	topEpsilon = 0.0001
)

// A Table is the profile of some records. The zero value is empty.
type Table struct {
	Records int64
	Columns []*Column
	// Detail is that of the columns that Find makes.
	Detail Detail
	// ColumnMemory is the least memory to give a column that a merge adds.
	ColumnMemory int64
	byName       map[string][]*Column // in lower case
}

// Find returns the columns with these names, and gives any that it has to make
// that much memory. A name that is repeated means its next column.
func (t *Table) Find(names []string, memory int64) []*Column {
	found := t.match(names)
	for i, name := range names {
		if found[i] == nil {
			found[i] = newColumn(name, t.Detail, memory)
			t.add(found[i])
		}
	}
	return found
}

// match returns a different column for each name, or nil. A name that no column has exactly
// gets one that differs only in case, if one is left.
func (t *Table) match(names []string) []*Column {
	found, used := make([]*Column, len(names)), map[*Column]bool{}
	for _, exactly := range []bool{true, false} {
		for i, name := range names {
			for _, c := range t.byName[strings.ToLower(name)] {
				if found[i] == nil && !used[c] && (!exactly || c.Name == name) {
					found[i], used[c] = c, true
				}
			}
		}
	}
	return found
}

// Order puts the columns with these names first, and makes any that are not there.
func (t *Table) Order(names []string) {
	first := t.Find(names, 0)
	t.Columns = append(first, slices.DeleteFunc(t.Columns, func(c *Column) bool { return slices.Contains(first, c) })...)
}

func (t *Table) add(c *Column) {
	if t.byName == nil {
		t.byName = map[string][]*Column{}
	}
	name := strings.ToLower(c.Name)
	t.Columns, t.byName[name] = append(t.Columns, c), append(t.byName[name], c)
}

// Merge adds the records of other. Columns are matched by name,
// and one that a side lacks is missing from its records. After an error t must
// not be used.
func (t *Table) Merge(other *Table) error {
	if t.Records > math.MaxInt64-other.Records {
		return errors.New("the number of records would overflow 64 bits")
	}
	t.Records += other.Records
	names := make([]string, len(other.Columns))
	for i, c := range other.Columns {
		names[i] = c.Name
	}
	for i, own := range t.match(names) {
		c := other.Columns[i]
		if own == nil {
			own = newColumn(c.Name, c.detail, max(c.memory, t.ColumnMemory))
			t.add(own)
		}
		if err := own.merge(c); err != nil {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
	}
	return nil
}

// Bytes returns about how much memory the table holds.
func (t *Table) Bytes() (total int64) {
	for _, c := range t.Columns {
		total += c.bytes()
	}
	return total
}

// Compact frees the spare memory of a table that is mostly done growing. If pressed, it also drops
// the rare values that half of the error allows.
func (t *Table) Compact(pressed bool) {
	for _, c := range t.Columns {
		c.settle()
		c.queue = queue{}
		allowed := int64(0)
		if pressed {
			allowed = int64(topEpsilon / 2 * float64(c.top.Total()))
		}
		c.top.Compact(allowed)
	}
}
