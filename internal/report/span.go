package report

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/value"
)

// A Span is half-open, in microseconds since 1970 or in record numbers.
type Span struct {
	Start, End int64
	Counted    bool
}

func (s *Span) ends() (start, end string) {
	if s.Counted {
		return strconv.FormatInt(s.Start, 10), strconv.FormatInt(s.End, 10)
	}
	return stamp(time.UnixMicro(s.Start)), stamp(time.UnixMicro(s.End))
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

func (s *Span) appendJSON(b []byte) []byte {
	format := `{"start":%q,"end":%q`
	if s.Counted {
		format = `{"start":%s,"end":%s`
	}
	start, end := s.ends()
	return fmt.Appendf(b, format, start, end)
}

func (r *Report) appendTimes(b []byte) []byte {
	if r.Window != nil {
		b = append(r.Window.appendJSON(append(b, `,"window":`...)), '}')
	}
	if r.Baseline != nil {
		b = fmt.Appendf(r.Baseline.appendJSON(append(b, `,"baseline":`...)), `,"n":%d}`, r.BaselineTotal)
	}
	if !r.At.IsZero() {
		b = fmt.Appendf(b, `,"at":%q`, stamp(r.At))
	}
	if r.Window != nil && !r.Window.Counted || r.HalfLife > 0 || r.Table != nil && r.Table.Timed {
		b = fmt.Appendf(b, `,"late":%d,"early":%d`, r.Late, r.Early)
	}
	return b
}

// timeCells returns the columns that CSV adds to every row, and their values.
func (r *Report) timeCells(repeated bool) (names, cells []string) {
	switch {
	case r.HalfLife > 0:
		return []string{"at"}, []string{stamp(r.At)}
	case r.Window != nil:
		start, end := r.Window.ends()
		return []string{"window_start", "window_end"}, []string{start, end}
	case repeated: // the window has not begun, so there are no rows yet
		return []string{"window_start", "window_end"}, nil
	}
	return nil, nil
}

// when says what a report is about, after its total.
func (r *Report) when() string {
	const layout = "2006-01-02 15:04:05.999"
	switch w := r.Window; {
	case !r.At.IsZero():
		return fmt.Sprintf(" at %s UTC, halving every %s", r.At.UTC().Format(layout), Duration(r.HalfLife))
	case w == nil || w.Counted && w.Start == 0:
		return ""
	case w.Counted:
		return fmt.Sprintf(", the last of %s", grouped(strconv.FormatInt(w.End, 10)))
	}
	start, end := time.UnixMicro(r.Window.Start).UTC().Format(layout), time.UnixMicro(r.Window.End).UTC().Format(layout)
	return fmt.Sprintf(" from %s to %s UTC", start, strings.TrimPrefix(end, start[:len(time.DateOnly)+1]))
}

// Duration writes a span as the flags take it, with no units that are 0.
func Duration(d time.Duration) string {
	if d < time.Second {
		return d.String()
	}
	return value.Span(d.Microseconds())
}
