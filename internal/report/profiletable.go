package report

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const about = "~"

// writeProfileTables prints what all columns have, and then a table for the numbers and one for the times.
func (r *Report) writeProfileTables(w *bufio.Writer, style Style) {
	var all, numbers, times [][]string
	group := style.terminal()
	for _, p := range r.Profiles {
		name := label(Value{Text: p.Column})
		for i, top := range r.topCells(p, group) {
			if i == 0 {
				all = append(all, append([]string{name, p.Type, r.number(p.Missing, group), r.distinctCell(p.Distinct, group)}, top...))
			} else {
				all = append(all, append(make([]string, 4), top...))
			}
		}
		if p.Numbers != nil {
			numbers = append(numbers, append([]string{name}, p.Numbers.cells(style)...))
		} else if p.Earliest != "" {
			times = append(times, []string{name, Visible(p.Earliest), Visible(p.Latest)})
		}
	}
	name, first := column{title: "column", kind: textual}, true
	table := func(rows [][]string, columns ...column) {
		if len(rows) > 0 {
			if !first {
				put(w, []byte("\n"))
			}
			writeGrid(w, style, columns, len(rows), func(i int) []string { return rows[i] })
			first = false
		}
	}
	table(all, name, column{title: "type", kind: textual, color: faint}, column{title: "missing"}, column{title: "distinct"},
		column{title: "share", color: faint}, column{title: "top values", kind: textual})
	columns := []column{name, {title: "min"}}
	for _, percent := range Percentiles {
		columns = append(columns, column{title: "p" + strconv.Itoa(percent)})
	}
	columns = append(columns, column{title: "max"}, column{title: "mean"}, column{title: "deviation"}, column{title: "histogram", kind: picture, color: cyan})
	// In a narrow terminal the figures take two tables, so that none is lost.
	split := 3 + len(Percentiles)
	if group && gridWidth(columns, numbers) > style.Width {
		var left, right [][]string
		for _, row := range numbers {
			left, right = append(left, row[:split]), append(right, slices.Concat(row[:1], row[split:]))
		}
		table(left, columns[:split]...)
		columns, numbers = slices.Concat(columns[:1], columns[split:]), right
	}
	table(numbers, columns...)
	table(times, name, column{title: "earliest", kind: textual}, column{title: "latest", kind: textual})
}

func (r *Report) distinctCell(e Estimate, group bool) string {
	if e.exact() {
		return r.number(int64(e.Value), group)
	}
	return about + r.number(int64(e.Value), group)
}

func gridWidth(columns []column, rows [][]string) int {
	total := -len(gap)
	for c, col := range columns {
		widest := width(col.title)
		for _, row := range rows {
			widest = max(widest, width(row[c]))
		}
		total += widest + len(gap)
	}
	return total
}

// topCells returns a share and a value for each line, of which there is one at least.
func (r *Report) topCells(p Profile, group bool) (cells [][]string) {
	for _, row := range p.Top {
		// A count within the error says nothing, and nor does being one of many that occur once.
		if row.Lower <= p.MaxError || row.Upper == 1 && p.Distinct.Value > float64(len(p.Top)) {
			break
		}
		share := r.share(row.Lower)
		if share != r.share(row.Upper) {
			share = about + share
		}
		cells = append(cells, []string{share, label(row.Key[0])})
	}
	switch {
	case len(cells) > 0:
		return cells
	case p.MaxError > 0:
		most := p.MaxError
		for _, row := range p.Top {
			most = max(most, row.Upper)
		}
		return [][]string{{"", fmt.Sprintf("(none over %s times)", r.number(most, group))}}
	case len(p.Top) > 0:
		return [][]string{{"", "(all different)"}}
	}
	return [][]string{{"", ""}}
}

func (n *Numbers) cells(style Style) []string {
	exact := func(x float64, digits int) string { return figure(Estimate{x, x, x}, digits, style.terminal()) }
	cells := []string{exact(n.Min, 7)}
	for _, e := range n.Percentiles {
		cells = append(cells, figure(e, 7, style.terminal()))
	}
	return append(cells, exact(n.Max, 7), exact(n.Mean, 4), exact(n.Deviation, 4), sparkBins(n.Histogram))
}

// figure writes about that many digits, but all before the point.
func figure(e Estimate, digits int, group bool) string {
	size := math.Abs(e.Value)
	if !e.exact() { // one more than the interval vouches for
		digits = int(min(max(math.Ceil(math.Log10(size/(e.Upper-e.Lower)))+1, 2), float64(digits)))
	}
	text := strconv.FormatFloat(e.Value, 'g', digits, 64)
	if size >= 1e-4 && size < 1e16 {
		if text = strconv.FormatFloat(e.Value, 'f', max(0, digits-1-int(math.Floor(math.Log10(size)))), 64); strings.Contains(text, ".") {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
		if group && size >= 10000 { // not years
			text = grouped(text)
		}
	}
	if e.exact() {
		return text
	}
	return about + text
}

// sparkBins shows a bin that is not empty, however little it holds.
func sparkBins(bins []Bin) string {
	middle := func(b Bin) float64 { return float64(b.Lower)/2 + float64(b.Upper)/2 }
	highest := 1.0
	for _, b := range bins {
		highest = max(highest, middle(b))
	}
	var line []rune
	for _, b := range bins {
		line = append(line, []rune("·▁▂▃▄▅▆▇█")[int(math.Ceil(8*max(0, middle(b))/highest))])
	}
	return string(line)
}

func (r *Report) profileGuarantee(style Style) string {
	text := Plural(int64(len(r.Profiles)), "column")
	switch {
	case r.Delta == 0:
		return text + "; all figures are exact"
	case style.Format == "csv" || style.Format == "tsv":
		return fmt.Sprintf("%s; intervals hold with failure probability %.2g", text, r.Delta)
	}
	return text + "; " + about + " marks estimates, and -o json gives their intervals"
}
