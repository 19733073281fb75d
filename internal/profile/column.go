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

// giveUp is how many values of no type, with no number among them, make a column text.
const giveUp = 1000

// A Column is the profile of one field.
type Column struct {
	Name string

	top      *freq.Summary // of the values that are not blank or placeholders
	distinct *distinct.HyperLogLog
	held     [len(placeholders)]int64

	text      bool // whatever else it holds, so values need no more parsing
	other     int64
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
	return &Column{Name: name, top: top, distinct: counter, times: newTimes(), numbers: newNumbers()}
}

// Add takes the column's values from some records, and may overwrite the slice.
// Mark is how they write decimals.
func (c *Column) Add(values [][]byte, mark decimal.Mark) error {
	present := values[:0]
	for _, v := range values {
		if len(v) == 0 || v[0] <= ' ' && len(bytes.TrimSpace(v)) == 0 || len(v) <= 4 && startsPlaceholder[v[0]] && c.hold(v) {
			continue
		}
		c.distinct.Add(v)
		present = append(present, v)
	}
	for _, v := range present {
		if c.text {
			break
		}
		c.classify(v, mark)
	}
	_, err := c.top.AddBatch(present, nil)
	return err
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

func (c *Column) classify(v []byte, mark decimal.Mark) {
	// While all values are times, that is the quickest thing to try.
	onlyTimes := c.other == 0 && c.booleans == 0 && c.numbers.count == 0
	if onlyTimes && c.times.count > 0 && len(v) > len("2006-01-02") && !isInteger(v) && c.times.add(v) {
		return
	}
	switch x, err := parseNumber(v, mark); {
	case err == nil:
		c.numbers.add(x, mark)
	case errors.Is(err, errIdentifier):
		c.text = true
	case isBoolean(v):
		c.booleans++
	case onlyTimes && c.times.add(v):
	default:
		c.other++
		c.ambiguous = c.ambiguous || errors.Is(err, decimal.ErrAmbiguous)
		c.text = c.other >= giveUp && c.numbers.count == 0
	}
}

func isBoolean(v []byte) bool {
	return len(v) == 4 && bytes.EqualFold(v, []byte("true")) || len(v) == 5 && bytes.EqualFold(v, []byte("false"))
}

func (c *Column) merge(other *Column) error {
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
