package profile

// A Detail is the accuracy of a column's sketches. Only columns of one detail merge.
type Detail uint8

// The details.
const (
	Fine   Detail = iota
	Coarse        // for a table that has too many columns for its memory
)

// Saved profiles merge only while the errors stay as they are.
var details = [...]struct {
	distinctEpsilon, rankEpsilon, valueEpsilon float64
	// sketchBytes is the memory for all but the frequent values and the queue, and restBytes the least for those.
	sketchBytes, restBytes int64
	numberBytes            int64 // the part of sketchBytes that is for numbers
}{
	Fine:   {0.02, 0.005, 0.005, 212 << 10, 44 << 10, 128 << 10},
	Coarse: {0.04, 0.025, 0.025, 72 << 10, 24 << 10, 48 << 10},
}

// LeastColumn returns the memory that a column needs, in bytes.
func (d Detail) LeastColumn() int64 { return details[d].sketchBytes + details[d].restBytes }
