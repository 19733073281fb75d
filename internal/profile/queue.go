package profile

import "github.com/weirstream/weir/internal/decimal"

// A queue holds copies of a column's latest values. A batch of a wide table has only a few records, and
// the sketches of all its columns are far larger than the cache. So each column waits for some
// thousands of values, and then gives them to one sketch after another.
type queue struct {
	text []byte   // it never grows, so that the memory is known
	ends []uint16 // of each value in text
	mark decimal.Mark
}

// mostQueueBytes keeps the ends within 16 bits.
const mostQueueBytes = 96 << 10

// newQueue returns one that takes that many bytes.
func newQueue(bytes int64) queue {
	return queue{text: make([]byte, 0, bytes/8*5), ends: make([]uint16, 0, bytes/16*3)}
}

// add copies as many of the values as there is room for, and returns the rest.
func (q *queue) add(values [][]byte) (rest [][]byte) {
	text, ends := q.text, q.ends
	for len(values) > 0 && len(values[0]) <= cap(text)-len(text) && len(ends) < cap(ends) {
		text = append(text, values[0]...)
		ends, values = append(ends, uint16(len(text))), values[1:]
	}
	q.text, q.ends = text, ends
	return values
}

// take appends the values to a list and empties the queue. They are valid until the next add.
func (q *queue) take(values [][]byte) [][]byte {
	start := uint16(0)
	for _, end := range q.ends {
		values, start = append(values, q.text[start:end]), end
	}
	q.text, q.ends = q.text[:0], q.ends[:0]
	return values
}
