package profile

import (
	"math"
	"slices"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/report"
)

const bins = 10

// Describe returns what is known of a column of t, with up to limit of its top values; 0 is all.
func (t *Table) Describe(c *Column, limit int) report.Profile {
	c.settle()
	p := report.Profile{Column: c.Name, Type: c.typeName(), Missing: t.Records - c.top.Total(), MaxError: c.top.MaxError(), Ambiguous: c.ambiguous}
	var held []freq.Row
	for i, n := range c.held {
		if n > 0 && p.Type == report.Text {
			held, p.Missing = append(held, freq.Row{Key: placeholders[i], Lower: n, Upper: n}), p.Missing-n
		}
	}
	p.Top, p.Complete = c.topValues(held, limit)
	p.Distinct = c.countDistinct(float64(len(held)))
	switch p.Type {
	case report.Integer, report.Number, report.Mixed:
		p.Numbers = c.describeNumbers()
	case report.Time:
		if !c.times.unordered {
			p.Earliest, p.Latest = string(c.times.first.text), string(c.times.last.text)
		}
	}
	return p
}

func (c *Column) typeName() string {
	switch values := c.top.Total(); {
	case values == 0 && c.held == [len(placeholders)]int64{}:
		return report.Empty
	case values == 0 || c.text:
		return report.Text
	case c.booleans == values:
		return report.Boolean
	case c.times.count == values:
		return report.Time
	case c.numbers.count == values && c.numbers.fractional:
		return report.Number
	case c.numbers.count == values:
		return report.Integer
	case c.numbers.count > values/2:
		return report.Mixed
	}
	return report.Text
}

// topValues adds the placeholders to the frequent values, and ranks them together.
func (c *Column) topValues(held []freq.Row, limit int) (rows []report.Row, complete bool) {
	all := c.top
	if len(held) > 0 {
		// They go in a table of their own, where they are exact, and merge without loss.
		exact := new(freq.Summary)
		for _, row := range held {
			_ = exact.AddWeightedString(row.Key, row.Lower) // the records fit 64 bits
		}
		if exact.Merge(c.top) == nil {
			all = exact
		}
	}
	answer := all.Top(limit)
	for _, row := range answer.Rows {
		if i := slices.IndexFunc(held, func(h freq.Row) bool { return h.Key == row.Key }); i >= 0 {
			row.Upper = held[i].Upper
		}
		rows = append(rows, report.Row{Key: []report.Value{{Text: row.Key}}, Lower: row.Lower, Upper: row.Upper, Certain: row.Certain})
	}
	return rows, answer.Complete
}

func (c *Column) countDistinct(extra float64) report.Estimate {
	lower, upper := float64(c.top.Len()), float64(c.top.Total())
	value := lower
	if c.top.MaxError() == 0 {
		upper = lower
	} else {
		e := c.distinct.Count()
		clamp := func(x float64) float64 { return min(max(x, lower), upper) }
		value, lower, upper = clamp(math.Round(float64(e.Value))), clamp(math.Floor(float64(e.Lower))), clamp(math.Ceil(float64(e.Upper)))
	}
	return report.Estimate{Value: value + extra, Lower: lower + extra, Upper: upper + extra}
}

func (c *Column) describeNumbers() *report.Numbers {
	n, d := &c.numbers, c.distribution()
	described := &report.Numbers{Count: n.count, Min: n.min, Max: n.max, Mean: n.mean}
	if n.count > 1 {
		described.Deviation = math.Sqrt(n.squares / float64(n.count-1))
	}
	for i, percent := range report.Percentiles {
		described.Percentiles[i] = report.Estimate(d.Quantile(float64(percent) / 100))
	}
	from, lowBefore, highBefore := n.min, int64(0), int64(0)
	for _, to := range n.edges() {
		low, high := d.Rank(to)
		described.Histogram = append(described.Histogram, report.Bin{From: from, To: to, Lower: max(0, low-highBefore), Upper: high - lowBefore})
		from, lowBefore, highBefore = to, low, high
	}
	return described
}

// edges returns the upper ends of bins of equal width. Whole numbers get bins
// that each span as many of them.
func (n *numbers) edges() (edges []float64) {
	start, width := n.min, (n.max-n.min)/bins
	if !n.fractional {
		start, width = n.min-1, math.Ceil((n.max-n.min+1)/bins)
	}
	for i := 1.0; i < bins && start+i*width < n.max; i++ {
		edges = append(edges, start+i*width)
	}
	return append(slices.Compact(edges), n.max)
}
