package report

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Screen is the live view: the latest report, and what came before it.
type Screen struct {
	Title  string
	Paused bool

	report  *Report
	history map[string][]int64 // the recent counts of the rows that are near the top
	rate    float64            // records a second
	records int64
	updated time.Time
	note    string
}

const (
	sparkLen = 20
	// mostWatched is how many rows have a history: more than a terminal shows.
	mostWatched = 200
)

func historyKey(row Row) string { return fmt.Sprint(row.Key, row.Then) }

// Update takes a report, made at a time when that many records had been read in all.
func (s *Screen) Update(r *Report, records int64, now time.Time) {
	if elapsed := now.Sub(s.updated).Seconds(); s.report != nil && elapsed > 0 {
		s.rate = float64(records-s.records) / elapsed
	}
	s.records, s.updated = records, now
	if len(r.Notes) > 0 {
		s.note = r.Notes[len(r.Notes)-1].Error()
	}
	if s.Paused {
		return
	}
	history := map[string][]int64{}
	for i := range min(r.Rows.Len, mostWatched) {
		row := r.Rows.At(i)
		counts := append(s.history[historyKey(row)], row.Lower)
		history[historyKey(row)] = counts[max(0, len(counts)-sparkLen-1):]
	}
	s.report, s.history = r, history
}

// sparkline shows a row's recent counts, or its recent gains where counts only ever rise.
func (s *Screen) sparkline(row Row) string {
	counts := slices.Clone(s.history[historyKey(row)])
	if w := s.report.Window; w != nil && w.Counted && w.Start == 0 {
		for i := len(counts) - 1; i > 0; i-- {
			counts[i] -= counts[i-1]
		}
	}
	if len(counts) < 2 {
		return strings.Repeat(" ", sparkLen)
	}
	counts = counts[1:]
	levels, highest := []rune("▁▂▃▄▅▆▇█"), max(1, slices.Max(counts))
	line := strings.Repeat(" ", sparkLen-len(counts))
	for _, count := range counts {
		line += string(levels[int(7*float64(max(count, 0))/float64(highest)+0.5)])
	}
	return line
}

// Draw returns the view for a terminal of that size. No line is wider than it.
func (s *Screen) Draw(style Style, height int) string {
	status := grouped(fmt.Sprintf("%.0f", s.rate)) + " records/s"
	if s.Paused {
		status = "paused"
	}
	fit := func(color, text string) string { return style.paint(color, shorten(Visible(text), style.Width)) }
	top := []string{fit(bold, s.Title+"  ·  "+status)}
	bottom := []string{fit(faint, "space pause  ·  q quit")}
	if s.note != "" {
		bottom = slices.Insert(bottom, 0, fit(yellow, s.note))
	}
	var table []string
	if s.report == nil {
		top = append(top, fit(faint, "waiting for records"))
	} else {
		for part := range strings.SplitSeq(s.report.Footer(Style{}), "; ") {
			if last := len(top) - 1; last == 1 && width(top[last])+2+width(part) <= style.Width {
				top[last] += "; " + part
			} else {
				top = append(top, part)
			}
		}
		for i := range top[1:] {
			top[i+1] = fit(faint, top[i+1])
		}
		table = s.table(style, height-len(top)-len(bottom)-3)
		if room := height - len(top) - len(bottom) - 2; room > 0 && len(table) > room+1 { // a profile has several lines for each row
			table = append(table[:room], fit(faint, "… the rest needs a taller window"))
		}
	}
	lines := slices.Concat(top, []string{""}, table)
	lines = append(lines, make([]string, max(0, height-len(lines)-len(bottom)))...)
	lines = append(lines, bottom...)
	return strings.Join(lines[:min(len(lines), max(height, 1))], "\n")
}

func (s *Screen) table(style Style, rows int) []string {
	draw := func(style Style) []string {
		var text strings.Builder
		w := bufio.NewWriter(&text)
		s.report.writeRows(w, style, max(0, min(s.report.len(), rows)), s.sparkline)
		_ = w.Flush() // a Builder does not fail
		return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
	}
	// Even at their narrowest the columns may not fit, and colours cannot be cut.
	plain := draw(Style{Width: style.Width})
	if !slices.ContainsFunc(plain, func(line string) bool { return width(line) > style.Width }) {
		return draw(style)
	}
	for i, line := range plain {
		plain[i] = shorten(line, style.Width)
	}
	return plain
}
