package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// A survey is what is true of a report's rows as a whole.
type survey struct{ doubtful, widest int64 }

func (r *Report) survey() survey {
	if r.surveyed == nil {
		r.eachRow(func(Row) {})
	}
	return *r.surveyed
}

// eachRow calls use for every row, and surveys them on the way.
func (r *Report) eachRow(use func(Row)) {
	var s survey
	for i := range r.Rows.Len {
		row := r.Rows.At(i)
		s.widest = max(s.widest, row.Upper-row.Lower)
		if !row.Certain {
			s.doubtful++
		}
		use(row)
	}
	r.surveyed = &s
}

// Footer states in one line what was read and what is guaranteed.
func (r *Report) Footer(style Style) string {
	text := Plural(r.Total, "record")
	if r.Kind == Sets || r.Kind == Rules {
		text = Plural(r.Total, "basket")
	}
	if r.Weight != "" || r.Scale > 0 {
		text = "total " + strings.TrimLeft(Visible(r.Weight)+" ", " ") + r.quantity(r.Total)
	}
	if r.Uncounted {
		text = "a summary"
	}
	text += r.when()
	if r.Skipped > 0 {
		text += ", " + grouped(strconv.FormatInt(r.Skipped, 10)) + " skipped"
	}
	if r.Late > 0 {
		text += ", " + grouped(strconv.FormatInt(r.Late, 10)) + " late"
	}
	if r.Early > 0 {
		text += ", " + grouped(strconv.FormatInt(r.Early, 10)) + " dated too far ahead"
	}
	text += "; " + r.guarantee(style)
	if r.Partial {
		return style.paint(yellow, "partial (interrupted): "+text)
	}
	return style.paint(faint, text)
}

// quantity returns a count with any unit.
func (r *Report) quantity(count int64) string {
	return strings.TrimSpace(r.number(count, true) + " " + Visible(r.Unit))
}

func (r *Report) guarantee(style Style) string {
	switch {
	case r.Kind == Profiles:
		return r.profileGuarantee(style)
	case r.Kind == Records:
		return r.Sample.describe()
	case r.Kind == Relation:
		return r.relationGuarantee()
	case r.Kind == Trend && r.BaselineTotal == 0:
		return "there are no records before that to compare with"
	case r.Kind == Trend && r.Rows.Len == 0:
		return "nothing stands out against the " + Plural(r.BaselineTotal, "record") + " before"
	case r.Kind == Trend:
		return "compared with the " + Plural(r.BaselineTotal, "record") + " before"
	}
	counts, widest := "counts are exact", r.survey().widest
	switch {
	case r.Rows.Len == 0 && r.Complete:
		counts = "no row qualifies"
	case r.Rows.Len == 0:
		counts = "no row is known"
	case widest > 0:
		counts = "counts are within " + r.quantity(widest)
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
