package aggregate

import (
	"slices"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

// A Column holds the state of one call for every group of a table, by the number of the group.
// Its results do not depend on the order of the values or on how they were split and merged,
// unless it is of sketches.
//
// The usual states are a few words in an array without pointers. A batch then costs one call
// through this interface and one tight loop, and the collector has nothing to scan.
type Column interface {
	// Grow adds empty states until there are that many.
	Grow(groups int)
	Add(v *Values)
	// Merge adds the states of a column of the same call.
	Merge(other Column, m *Mapping)
	// Result appends the value of a group and, for a sketch, its lower and upper bound.
	Result(out []value.Value, id int32) ([]value.Value, error)
	// Clear empties the state of a group.
	Clear(id int32)
	// Bytes returns about how much memory the column holds, in constant time.
	Bytes() int64
	Save(w *envelope.Writer, id int32)
	// Load fills an empty state.
	Load(r *envelope.Reader, id int32)
}

// A Mapping says how to merge one column into another.
type Mapping struct {
	// To has the group that each state goes into, or -1 for none. No two are the same.
	To []int32
	// MayTake, if it is not nil, reports whether a group has had no rows and may use the other
	// column's state as its own. Otherwise the other column stays as it is.
	MayTake func(id int32) bool
	// Workers is how many goroutines may share the merge.
	Workers int
}

// Values are arguments that are not NULL, each with its group.
type Values struct {
	Groups  []int32
	Nums    []int64
	Texts   [][]byte // in place of Nums, for a Text
	Weights []int64  // negative to take a value back, if the call Retracts; nil if all are 1
	Same    bool     // whether there are some, and all are known to be of one group
}

func (v *Values) weight(j int) int64 {
	if v.Weights == nil {
		return 1
	}
	return v.Weights[j]
}

func (v *Values) at(j int) value.Value {
	if v.Texts != nil {
		return value.Value{Text: v.Texts[j]}
	}
	return value.OfInt(v.Nums[j])
}

// NewColumns returns a column with no groups for each of some calls that have an argument.
func NewColumns(calls []*Call) []Column {
	columns := make([]Column, len(calls))
	for i, c := range calls {
		for j := 0; j < i && columns[i] == nil; j++ {
			columns[i] = follow(columns[j], c)
		}
		if columns[i] == nil {
			columns[i] = c.newColumn()
		}
	}
	return columns
}

// Siblings is NewColumns for columns that will be merged with others of the same calls, which it makes faster.
func Siblings(calls []*Call, others []Column) []Column {
	columns := NewColumns(calls)
	for i, other := range others {
		switch other := other.(type) {
		case *distinctValues:
			columns[i].(*distinctValues).sets = other.sets.Sibling()
		case *quantiles:
			columns[i].(*quantiles).sets = other.sets.Sibling()
		}
	}
	return columns
}

// Views returns columns from which another goroutine can take Results, for as long as the given ones do not change.
// Each group must be left to one goroutine.
func Views(columns []Column) []Column {
	views := make([]Column, len(columns))
	for i, column := range columns {
		views[i] = viewOf(column)
		if f, follows := column.(*follower); follows {
			views[i] = &follower{f.call, views[slices.Index(columns, Column(f.leader))].(leader)}
		}
	}
	return views
}

// Fetch starts to bring into the cache what the results of some groups will read.
func Fetch(column Column, ids []int32) {
	if f, ok := column.(interface{ fetch(ids []int32) }); ok && column.Bytes() > cacheBytes {
		f.fetch(ids)
	}
}

// fetch starts to fetch some elements of an array.
func fetch[T any](states []T, ids []int32) {
	for _, id := range ids {
		bulk.FetchPair(unsafe.Pointer(&states[id]), int(unsafe.Sizeof(states[0]))-1)
	}
}

// viewOf returns a column that has the states of another, and scratch space of its own.
func viewOf(column Column) Column {
	if v, hasScratch := column.(interface{ view() Column }); hasScratch {
		return v.view()
	}
	return column
}

func (c *Call) newColumn() Column {
	switch {
	case c.Sketch != nil:
		return newSketches(c)
	case c.Distinct && c.Name != "min" && c.Name != "max":
		return newDistinctValues(c)
	}
	return c.function.new(c)
}

// cacheBytes is how large a column can be and still be in the processor's cache. A larger one
// first loads all that a batch will need, so that the misses overlap.
const cacheBytes = 512 << 10
