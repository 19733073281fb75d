package report

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"

	"github.com/weirstream/weir/internal/value"
)

// A Profile describes one column.
type Profile struct {
	Column    string
	Type      string
	Missing   int64
	Distinct  Estimate
	Top       []Row
	MaxError  int64 // of the counts in Top
	Complete  bool  // as for the rows of a report
	Ambiguous bool  // some values are not numbers only because their decimal mark is unclear

	Numbers          *Numbers // nil unless most values are numbers
	Earliest, Latest string   // of times, if their order is known
}

// The types of columns.
const (
	Empty   = "empty"
	Boolean = "boolean"
	Integer = "integer"
	Number  = "number"
	Mixed   = "mixed" // mostly numbers
	Time    = "time"
	Text    = "text"
)

// An Estimate is the best guess at a true value that lies in an interval.
type Estimate struct{ Value, Lower, Upper float64 }

func (e Estimate) exact() bool { return e.Lower == e.Upper }

// Percentiles lists the quantiles that a profile gives.
var Percentiles = [...]int{50, 90, 99}

// Numbers describes those values of a column that are numbers.
type Numbers struct {
	Count                     int64
	Min, Max, Mean, Deviation float64
	Percentiles               [len(Percentiles)]Estimate
	Histogram                 []Bin
}

// A Bin bounds the number of values above From and up to To. The first also holds From.
type Bin struct {
	From, To     float64
	Lower, Upper int64
}

// Estimated reports whether any of the figures rests on a randomised sketch.
func (p *Profile) Estimated() bool {
	return p.MaxError > 0 || p.Numbers != nil && (slices.ContainsFunc(p.Numbers.Percentiles[:], func(e Estimate) bool { return !e.exact() }) ||
		slices.ContainsFunc(p.Numbers.Histogram, func(b Bin) bool { return b.Lower != b.Upper }))
}

func float(x float64) string { return string(value.AppendFloat(nil, x, 64)) }

func (e Estimate) appendJSON(b []byte) []byte {
	return fmt.Appendf(b, `{"estimate":%s,"lower":%s,"upper":%s}`, float(e.Value), float(e.Lower), float(e.Upper))
}

func appendProfile(b []byte, p Profile) []byte {
	b = fmt.Appendf(appendJSONString(append(b, `{"column":`...), p.Column), `,"type":%q,"missing":%d,"distinct":`, p.Type, p.Missing)
	b = appendList(append(p.Distinct.appendJSON(b), `,"top":`...), p.Top, func(b []byte, row Row) []byte {
		return fmt.Appendf(appendValues(append(b, '{'), "key", row.Key), `,"lower":%d,"upper":%d,"certain":%t}`, row.Lower, row.Upper, row.Certain)
	})
	b = fmt.Appendf(b, `,"max_error":%d,"complete":%t`, p.MaxError, p.Complete)
	if p.Earliest != "" {
		b = appendJSONString(append(appendJSONString(append(b, `,"earliest":`...), p.Earliest), `,"latest":`...), p.Latest)
	}
	if n := p.Numbers; n != nil {
		b = fmt.Appendf(b, `,"numbers":%d,"min":%s,"max":%s,"mean":%s,"deviation":%s`, n.Count, float(n.Min), float(n.Max), float(n.Mean), float(n.Deviation))
		for i, percent := range Percentiles {
			b = n.Percentiles[i].appendJSON(fmt.Appendf(b, `,"p%d":`, percent))
		}
		b = appendList(append(b, `,"histogram":`...), n.Histogram, func(b []byte, bin Bin) []byte {
			return fmt.Appendf(b, `{"from":%s,"to":%s,"lower":%d,"upper":%d}`, float(bin.From), float(bin.To), bin.Lower, bin.Upper)
		})
	}
	return append(b, '}')
}

// writeProfileCells prints CSV or TSV: a row for each column, with its top value.
func (r *Report) writeProfileCells(w *bufio.Writer, style Style) {
	line := cellWriter{Style: style}
	titles := func(name string) { line.plain(name, name+"_lower", name+"_upper") }
	estimate := func(e Estimate) { line.plain(float(e.Value), float(e.Lower), float(e.Upper)) }
	line.plain("column", "type", "missing")
	titles("distinct")
	titles("top")
	line.plain("min", "max", "mean", "deviation")
	for _, percent := range Percentiles {
		titles("p" + strconv.Itoa(percent))
	}
	width := line.cells
	names, when := r.timeCells(style.Repeated)
	line.plain(names...)
	if style.Continued {
		line.cells = 0
	} else {
		line.end(w)
	}
	for _, p := range r.Profiles {
		line.text(Value{Text: p.Column})
		line.plain(p.Type, strconv.FormatInt(p.Missing, 10))
		estimate(p.Distinct)
		if len(p.Top) > 0 {
			line.text(p.Top[0].Key[0])
			line.count(p.Top[0].Lower, 0)
			line.count(p.Top[0].Upper, 0)
		} else {
			line.plain("", "", "")
		}
		if n := p.Numbers; n != nil {
			line.plain(float(n.Min), float(n.Max), float(n.Mean), float(n.Deviation))
			for _, e := range n.Percentiles {
				estimate(e)
			}
		} else if p.Earliest != "" {
			line.text(Value{Text: p.Earliest})
			line.text(Value{Text: p.Latest})
		}
		line.plain(make([]string, width-line.cells)...)
		line.plain(when...)
		line.end(w)
	}
}
