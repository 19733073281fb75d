package profile

import (
	"bytes"
	"errors"
	"sync"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/decimal"
)

// placeholders are the ways to write "no value". In a column of text they are
// values like any other, since NA is also a country. They are counted apart
// until the type is known. Their order is part of the file format.
var placeholders = [...]string{"-", "?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", `\N`}

var startsPlaceholder = func() (starts [256]bool) {
	for _, text := range placeholders {
		starts[text[0]] = true
	}
	return starts
}()

// giveUp is how many values of no type, with under a tenth as many numbers, make a column text.
const giveUp = 1000

// A Column is the profile of one field.
type Column struct {
	Name   string
	detail Detail
	memory int64

	few      *few          // nil once the sketches are in use, and until then top is nil
	queue    queue         // of values that the sketches have not had yet
	top      *freq.Summary // of the values that are not blank or placeholders
	distinct *distinct.HyperLogLog
	held     [len(placeholders)]int64

	text      bool // whatever else it holds, so values need no more parsing
	other     int64
	strangers int  // values of no type that were parsed
	ambiguous bool // some value would be a number if the decimal mark were known
	booleans  int64
	times     times
	numbers   numbers
}

func newColumn(name string, d Detail, memory int64) *Column {
	c := &Column{Name: name, detail: d, memory: max(memory, d.LeastColumn()), times: newTimes(), numbers: newNumbers(d)}
	// The settings are constants, and valid.
	c.few = &few{memory: c.memory - c.memory/8}
	c.distinct, _ = distinct.NewHyperLogLog(details[d].distinctEpsilon, sketchDelta)
	return c
}

func (c *Column) queueBytes() int64 {
	return min((c.memory-details[c.detail].sketchBytes)/4, mostQueueBytes)
}

// topMemory lends the frequent values half of the room of the sketches of numbers, unless those are expected to fill.
func (c *Column) topMemory(manyNumbers bool) freq.Option {
	d := &details[c.detail]
	if manyNumbers {
		return freq.WithMemory(c.memory - c.queueBytes() - d.sketchBytes)
	}
	return freq.WithMemory(c.memory - c.queueBytes() - d.sketchBytes + d.numberBytes/2)
}

// Add takes the column's values from some records, and may overwrite the slice.
// Mark is how they write decimals.
func (c *Column) Add(values [][]byte, mark decimal.Mark) error {
	present, longest := values[:0], 0
	for _, v := range values {
		if len(v) == 0 || v[0] <= ' ' && len(bytes.TrimSpace(v)) == 0 || len(v) <= 4 && startsPlaceholder[v[0]] && c.hold(v) {
			continue
		}
		present, longest = append(present, v), max(longest, len(v))
	}
	if c.few != nil && c.few.takes(len(present), longest, mark) {
		return c.few.add(present)
	}
	if c.few != nil {
		c.leaveFew(true)
	}
	if mark != c.queue.mark {
		c.settle()
	}
	if c.queue.text == nil {
		c.queue = newQueue(c.queueBytes())
	}
	c.queue.mark = mark
	if present = c.queue.add(present); len(present) == 0 {
		return nil
	}
	return errors.Join(c.flush(), c.count(present, mark))
}

// lists holds space for the values of a queue, which only one column of a table needs at a time.
var lists = sync.Pool{New: func() any { return new([][]byte) }}

// flush gives the values in the queue to the sketches.
func (c *Column) flush() error {
	if len(c.queue.ends) == 0 {
		return nil
	}
	list := lists.Get().(*[][]byte)
	defer lists.Put(list)
	*list = c.queue.take((*list)[:0])
	return c.count(*list, c.queue.mark)
}

func (c *Column) count(values [][]byte, mark decimal.Mark) error {
	for _, v := range values {
		c.distinct.Add(v)
	}
	for _, v := range values {
		if c.text {
			break
		}
		c.classify(v, mark, 1)
	}
	_, err := c.top.AddBatch(values, nil)
	return err
}

// settle moves what is in the queue, or was counted in few, to the sketches.
func (c *Column) settle() {
	_ = c.flush() // no stream has enough records to overflow them
	if c.few != nil {
		c.leaveFew(false)
	}
}

// leaveFew moves what was counted in few to the sketches. Outgrown means that there are too many values for it.
func (c *Column) leaveFew(outgrown bool) {
	rows := c.few.counts.Top(0).Rows
	for _, row := range rows {
		v := []byte(row.Key)
		c.distinct.Add(v)
		if !c.text {
			c.classify(v, c.few.mark, row.Lower)
		}
	}
	c.top, _ = freq.NewLossy(topEpsilon, c.topMemory(outgrown && c.numbers.count > 0))
	for _, row := range rows {
		_ = c.top.AddWeightedString(row.Key, row.Lower) // it is empty, and they fitted before
	}
	c.few = nil
}

// bytes returns about how much memory the column holds, which is never more than it was given.
func (c *Column) bytes() int64 {
	const emptyBytes, keyBytes, numberBytes = 2 << 10, 80, 24
	counts := c.top
	if c.few != nil {
		counts = &c.few.counts
	}
	keys := counts.Len()
	return min(emptyBytes+keyBytes*int64(keys)+min(numberBytes*c.numbers.count, details[c.detail].sketchBytes)+int64(cap(c.queue.text)+2*cap(c.queue.ends)), c.memory)
}

func (c *Column) hold(v []byte) bool {
	for i, text := range placeholders {
		if text == string(v) {
			c.held[i]++
			return true
		}
	}
	return false
}

// classify takes a value that occurs n times.
func (c *Column) classify(v []byte, mark decimal.Mark, n int64) {
	// While all values are times, that is the quickest thing to try.
	onlyTimes := c.other == 0 && c.booleans == 0 && c.numbers.count == 0
	if onlyTimes && c.times.count > 0 && len(v) > len("2006-01-02") && c.times.add(v, n) {
		return
	}
	switch x, err := parseNumber(v, mark); {
	case err == nil:
		c.numbers.add(x, mark, n)
	case errors.Is(err, errIdentifier):
		c.text = true
	case isBoolean(v):
		c.booleans += n
	case onlyTimes && c.times.add(v, n):
	default:
		c.other, c.strangers = c.other+n, c.strangers+1
		c.ambiguous = c.ambiguous || errors.Is(err, decimal.ErrAmbiguous)
		c.text = c.strangers >= giveUp && c.other/10 > c.numbers.count
	}
}

func isBoolean(v []byte) bool {
	return len(v) == 4 && bytes.EqualFold(v, []byte("true")) || len(v) == 5 && bytes.EqualFold(v, []byte("false"))
}

var errDetail = errors.New("one profile has coarser sketches than the other, because it had less memory for each column; make it again with 256 KB for each")

func (c *Column) merge(other *Column) error {
	if c.detail != other.detail {
		return errDetail
	}
	c.settle()
	other.settle()
	if err := errors.Join(c.top.Merge(other.top), c.distinct.Merge(other.distinct), c.numbers.merge(&other.numbers)); err != nil {
		return err
	}
	for i, n := range other.held {
		c.held[i] += n
	}
	c.text, c.ambiguous = c.text || other.text, c.ambiguous || other.ambiguous
	c.other, c.booleans = c.other+other.other, c.booleans+other.booleans
	c.times.merge(&other.times)
	return nil
}
