package report

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
)

const (
	barSize  = 16
	unproved = "?"
)

// writeTable puts the figures first, as uniq -c does, so that they line up
// however long the keys are.
func (r *Report) writeTable(w *bufio.Writer, style Style) {
	if r.Rows.Len == 0 {
		return
	}
	columns := []column{{title: cmp.Or(Visible(r.Weight), "count")}, {title: "share", color: faint}, {kind: picture, color: cyan}}
	if r.Kind == Rules {
		columns = append(columns[:2], column{title: "confidence"}, column{title: "lift"})
	}
	for _, name := range r.Columns {
		columns = append(columns, column{title: label(Value{Text: name}), kind: textual})
	}
	marked, longest := r.survey().doubtful > 0, float64(r.Rows.At(0).Lower)
	if marked {
		columns[0].title += " "
	}
	var cells []string
	writeGrid(w, style, columns, r.Rows.Len, func(i int) []string {
		row := r.Rows.At(i)
		count := r.interval(row.Lower, row.Upper, style.terminal())
		if marked && !row.Certain {
			count += unproved
		} else if marked {
			count += " "
		}
		cells = append(cells[:0], count, r.share(row.Lower), "")
		if style.terminal() && longest > 0 {
			cells[2] = bar(float64(row.Lower)/longest, barSize)
		}
		switch r.Kind {
		case Sets:
			cells = append(cells, listLabel(row.Key))
		case Rules:
			cells = append(cells[:2], row.Confidence.label(100, 1)+"%", row.Lift.label(1, 2), listLabel(row.Key), listLabel(row.Then))
		default:
			for _, v := range row.Key {
				cells = append(cells, label(v))
			}
		}
		return cells
	})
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
	text := string(decimal.Append(nil, count, r.Scale))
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

// A survey is what is true of a report's rows as a whole.
type survey struct{ doubtful, widest int64 }

func (r *Report) survey() survey {
	if r.surveyed == nil {
		r.surveyed = new(survey)
		for i := range r.Rows.Len {
			row := r.Rows.At(i)
			if r.surveyed.widest = max(r.surveyed.widest, row.Upper-row.Lower); !row.Certain {
				r.surveyed.doubtful++
			}
		}
	}
	return *r.surveyed
}

// Footer states in one line what was read and what is guaranteed.
func (r *Report) Footer(style Style) string {
	text := Plural(r.Total, "record")
	if r.Kind == Sets || r.Kind == Rules {
		text = Plural(r.Total, "basket")
	}
	if r.Weight != "" || r.Scale > 0 {
		text = "total " + strings.TrimLeft(Visible(r.Weight)+" ", " ") + r.number(r.Total, true)
	}
	if r.Skipped > 0 {
		text += ", " + grouped(strconv.FormatInt(r.Skipped, 10)) + " skipped"
	}
	text += "; " + r.guarantee(style)
	if r.Partial {
		return style.paint(yellow, "partial (interrupted): "+text)
	}
	return style.paint(faint, text)
}

func (r *Report) guarantee(style Style) string {
	counts, widest := "counts are exact", r.survey().widest
	switch {
	case r.Rows.Len == 0 && r.Complete:
		counts = "no row qualifies"
	case r.Rows.Len == 0:
		counts = "no row is known"
	case widest > 0:
		counts = "counts are within " + r.number(widest, true)
	}
	switch {
	case !r.Complete:
		counts += "; rows may be missing"
	case r.Rows.Len > 0:
		counts += " and no row is missing"
	}
	if r.Delta > 0 {
		return fmt.Sprintf("%s, with failure probability %.2g", counts, r.Delta)
	}
	if n := r.survey().doubtful; n > 0 && cmp.Or(style.Format, Formats[0]) == "table" {
		counts += "; " + unproved + " marks " + Plural(n, "unproved row")
	} else if n > 0 {
		counts += "; " + Plural(n, "unproved row")
	}
	return counts
}

// Plural returns a count with its noun.
func Plural(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(strconv.FormatInt(n, 10)) + " " + noun
}
