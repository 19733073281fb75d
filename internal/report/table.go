package report

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
)

const (
	barSize  = 16
	unproved = "?"
)

// writeTable puts the figures first, as uniq -c does, so that they line up
// however long the keys are.
func (r *Report) writeTable(w *bufio.Writer, style Style) { r.writeRows(w, style, r.len(), nil) }

func (r *Report) len() int {
	if r.Kind == Relation {
		return int(r.Table.Len)
	}
	return r.Rows.Len
}

// writeRows prints the first rows. If history is not nil, it gives each a sparkline.
func (r *Report) writeRows(w *bufio.Writer, style Style, rows int, history func(Row) string) {
	if r.Kind == Relation {
		r.writeRelation(w, style, rows)
		return
	}
	if r.Kind == Profiles {
		r.writeProfileTables(w, style)
		return
	}
	if r.Rows.Len == 0 {
		return
	}
	columns := []column{{title: cmp.Or(Visible(r.Weight), "count")}, {title: "share", color: faint}, {kind: picture, color: cyan}}
	if r.Kind == Rules {
		columns = append(columns[:2], column{title: "confidence"}, column{title: "lift"})
	}
	if r.Kind == Trend {
		columns = []column{{title: "observed"}, {title: "expected", color: faint}, {title: "ratio"}, {title: "score", color: faint}, columns[2]}
	}
	figures := len(columns)
	if history != nil {
		columns = append(columns, column{kind: picture, color: yellow})
	}
	for _, name := range r.Columns {
		columns = append(columns, column{title: label(Value{Text: name}), kind: textual, wraps: history == nil && (r.Kind == Sets || r.Kind == Rules)})
	}
	marked := r.survey().doubtful > 0
	if marked {
		columns[0].title += " "
	}
	longest := r.Rows.At(0).size()
	var cells []string
	writeGrid(w, style, columns, rows, func(i int) []string {
		row := r.Rows.At(i)
		cells = r.appendFigures(cells[:0], row, style.terminal())
		if marked && !row.Certain {
			cells[0] += unproved
		} else if marked {
			cells[0] += " "
		}
		if len(cells) < figures {
			cells = append(cells, "")
			if style.terminal() && longest > 0 {
				cells[figures-1] = bar(row.size()/longest, barSize)
			}
		}
		if history != nil {
			cells = append(cells, history(row))
		}
		return r.appendLabels(cells, row)
	})
}

// size is what a row's bar shows.
func (row Row) size() float64 {
	if row.Change != nil {
		return row.Change.Score
	}
	return float64(row.Lower)
}

func (r *Report) appendFigures(cells []string, row Row, group bool) []string {
	cells = append(cells, r.interval(row.Lower, row.Upper, group))
	switch c := row.Change; r.Kind {
	case Trend:
		ratio := strconv.FormatFloat(c.Ratio, 'f', 2, 64) + "x"
		if c.BaselineUpper == 0 {
			ratio = "new"
		}
		return append(cells, strconv.FormatFloat(c.Expected, 'f', 1, 64), ratio, strconv.FormatFloat(c.Score, 'f', 1, 64))
	case Rules:
		return append(cells, r.share(row.Lower), row.Confidence.label(100, 1)+"%", row.Lift.label(1, 2))
	}
	return append(cells, r.share(row.Lower))
}

func (r *Report) appendLabels(cells []string, row Row) []string {
	switch r.Kind {
	case Sets:
		return append(cells, listLabel(row.Key))
	case Rules:
		return append(cells, listLabel(row.Key), listLabel(row.Then))
	}
	for _, v := range row.Key {
		cells = append(cells, label(v))
	}
	return cells
}

// label rounds an interval outwards, so that it still holds.
func (i Interval) label(factor float64, decimals int) string {
	if i.Lower == i.Upper {
		return strconv.FormatFloat(factor*i.Lower, 'f', decimals, 64)
	}
	unit := math.Pow10(decimals)
	return fmt.Sprintf("%.*f..%.*f", decimals, math.Floor(factor*i.Lower*unit)/unit, decimals, math.Ceil(factor*i.Upper*unit)/unit)
}

func (r *Report) number(count int64, group bool) string {
	var room [24]byte
	text := string(decimal.Append(room[:0], count, r.Scale))
	if r.HalfLife > 0 {
		text = strconv.FormatFloat(float64(count)/math.Pow10(r.Scale), 'f', 2, 64)
	}
	if group {
		return grouped(text)
	}
	return text
}

// interval is one word, so that awk can still count the fields.
func (r *Report) interval(lower, upper int64, group bool) string {
	if lower == upper {
		return r.number(lower, group)
	}
	return r.number(lower, group) + ".." + r.number(upper, group)
}

func (r *Report) share(count int64) string {
	if r.Total <= 0 {
		return "-"
	}
	percent := 100 * float64(count) / float64(r.Total)
	if count != 0 && math.Abs(percent) < 0.005 {
		return "<0.01%"
	}
	return strconv.FormatFloat(percent, 'f', 2, 64) + "%"
}
