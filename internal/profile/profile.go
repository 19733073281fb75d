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
)

const (
	// LeastColumn is the memory that a column needs, in bytes.
	LeastColumn = sketchBytes + 64<<10
	sketchBytes = 192 << 10 // all but the frequent values

	// Delta bounds the chance that any interval of one column is wrong.
	Delta       = 2 * sketchDelta
	sketchDelta = 0.00005

	// Saved profiles merge only while these stay as they are.
	topEpsilon      = 0.0001
	distinctEpsilon = 0.02
	rankEpsilon     = 0.005
	valueEpsilon    = 0.005
)

// A Table is the profile of some records. The zero value is empty.
type Table struct {
	Records int64
	Columns []*Column
	byName  map[string][]*Column
}

// Find returns the columns with these names, and gives any that it has to make
// that much memory. A name that is repeated means its next column.
func (t *Table) Find(names []string, memory int64) []*Column {
	found, used := make([]*Column, len(names)), map[string]int{}
	for i, name := range names {
		if used[name] == len(t.byName[name]) {
			t.add(newColumn(name, memory))
		}
		found[i] = t.byName[name][used[name]]
		used[name]++
	}
	return found
}

// Order puts the columns with these names first, and makes any that are not there.
func (t *Table) Order(names []string) {
	first := t.Find(names, LeastColumn)
	t.Columns = append(first, slices.DeleteFunc(t.Columns, func(c *Column) bool { return slices.Contains(first, c) })...)
}

func (t *Table) add(c *Column) {
	if t.byName == nil {
		t.byName = map[string][]*Column{}
	}
	t.Columns, t.byName[c.Name] = append(t.Columns, c), append(t.byName[c.Name], c)
}

// Merge adds the records of other, and uses it up. Columns are matched by name,
// and one that a side lacks is missing from its records. After an error t must
// not be used.
func (t *Table) Merge(other *Table) error {
	if t.Records > math.MaxInt64-other.Records {
		return errors.New("the number of records would overflow 64 bits")
	}
	t.Records += other.Records
	used := map[string]int{}
	for _, c := range slices.Clone(other.Columns) {
		if same := t.byName[c.Name]; used[c.Name] == len(same) {
			t.add(c)
		} else if err := same[used[c.Name]].merge(c); err != nil {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
		used[c.Name]++
	}
	return nil
}
