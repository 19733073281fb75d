package profile

import (
	"bytes"
	"errors"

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
	memory int64

	few      *few          // nil once the sketches are in use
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

func topOptions(memory int64) freq.Option {
	return freq.WithMemory(max(memory, LeastColumn) - sketchBytes)
}

func newColumn(name string, memory int64) *Column {
	// The settings are constants, and valid.
	top, _ := freq.NewLossy(topEpsilon, topOptions(memory))
	counter, _ := distinct.NewHyperLogLog(distinctEpsilon, sketchDelta)
	return &Column{Name: name, memory: memory, few: &few{memory: max(memory, LeastColumn)}, top: top, distinct: counter, times: newTimes(), numbers: newNumbers()}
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
		_, err := c.few.counts.AddBatch(present, nil)
		return err
	}
	c.settle()
	for _, v := range present {
		c.distinct.Add(v)
	}
	for _, v := range present {
		if c.text {
			break
		}
		c.classify(v, mark, 1)
	}
	_, err := c.top.AddBatch(present, nil)
	return err
}

// few counts a column's values for as long as there are few, and the sketches
// then take each one only once. Most columns never get further.
type few struct {
	counts  freq.Summary
	mark    decimal.Mark
	longest int
	memory  int64
}

func (f *few) takes(values, longest int, mark decimal.Mark) bool {
	const exactKeys, slotBytes = 32768, 64 // in a freq.Summary
	f.longest = max(f.longest, longest)
	if f.counts.Len() == 0 {
		f.mark = mark
	}
	keys := f.counts.Len() + values
	return mark == f.mark && keys < exactKeys/2 && 2*int64(keys)*int64(slotBytes+f.longest) < f.memory
}

// settle moves what was counted in few to the sketches.
func (c *Column) settle() {
	if c.few == nil {
		return
	}
	for _, row := range c.few.counts.Top(0).Rows {
		v := []byte(row.Key)
		_ = c.top.AddWeighted(v, row.Lower) // it is empty, and they fitted before
		c.distinct.Add(v)
		if !c.text {
			c.classify(v, c.few.mark, row.Lower)
		}
	}
	c.few = nil
}

// bytes returns about how much memory the column holds, which is never more than it was given.
func (c *Column) bytes() int64 {
	const emptyBytes, keyBytes, numberBytes = 2 << 10, 80, 24
	keys := c.top.Len()
	if c.few != nil {
		keys += c.few.counts.Len()
	}
	return min(emptyBytes+keyBytes*int64(keys)+min(numberBytes*c.numbers.count, sketchBytes), max(c.memory, LeastColumn))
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

func (c *Column) merge(other *Column) error {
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
