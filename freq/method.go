package freq

import "github.com/weirstream/weir/internal/envelope"

// A method is one algorithm behind a Summary, which checks weights and keeps
// the totals for it.
type method interface {
	// addAll adds each key with the weight at its position, or with 1 if there are no
	// weights. The outcome must not depend on how the keys are split into calls.
	addAll(keys [][]byte, weights []int64)
	// view freezes what a query needs to know.
	view(sums) view
	// merge takes a method of the same type, once compatible has allowed it.
	merge(other method, merged *config)
	multiply(factor int64)
	clone() method
	write(*envelope.Writer)
	read(*envelope.Reader, sums)
}

// A view answers queries until the next change to its method.
type view struct {
	bounds func(key []byte) (lower, upper int64)
	each   func(yield func(key []byte, lower, upper int64) bool)
	len    int   // how many keys each yields, or 0 if only counting them tells
	floor  int64 // the most that a key which each leaves out can have
	width  int64 // the widest interval
	// delta is the probability that a report down to level is wrong; nil if it cannot be.
	delta func(level int64) float64
}

// sums holds the weight added and the weight taken away, both as positive numbers.
type sums struct{ inserted, deleted int64 }

func (s sums) total() int64 { return s.inserted - s.deleted }
func (s sums) mass() int64  { return s.inserted + s.deleted }

// A methodID is stored, so its values never change.
type methodID int

const (
	methodLossy methodID = iota
	methodEager
	methodMisraGries
	methodSticky
	methodCountMin
	methodCountSketch
	methodGroupTest
)

var methods = [...]struct {
	name   string
	random bool
	// cells is the number of counters in a linear sketch, and nil for other methods.
	cells func(*config) float64
	new   func(*config) method
}{
	methodLossy:       {"lossy", false, nil, newLossy},
	methodEager:       {"lossy-eager", false, nil, newEager},
	methodMisraGries:  {"misra-gries", false, nil, newMisraGries},
	methodSticky:      {"sticky", true, nil, newSticky},
	methodCountMin:    {"count-min", true, countMinCells, newCountMin},
	methodCountSketch: {"count-sketch", true, countSketchCells, newCountSketch},
	methodGroupTest:   {"group-test", true, groupTestCells, newGroupTest},
}

func (id methodID) linear() bool { return methods[id].cells != nil }
