package engine

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/window"
)

// A keeper is a summary that takes events in order, and can answer at any moment.
type keeper interface {
	saved
	add(e *events, from, to int) error
}

// A clocked is a keeper whose answer depends on the time.
type clocked interface {
	keeper
	// trust moves its clock to t if that is no surprise after so long without records.
	trust(t, idle int64) error
}

// A family makes and loads the plain summaries of a job, each as one of so many equal parts.
type family struct {
	new  func(parts int) (keeper, error)
	load func(data []byte, parts int) (keeper, error)
	// buffers is the memory that the baskets in all of a window's panes share; 0 for keys.
	buffers int64
}

// savedLast is the keeper for the keys of exactly the last records.
type savedLast struct {
	summary *window.Last
	notes
}

func (s *savedLast) marshal() ([]byte, error) { return s.summary.MarshalBinary() }
func (s *savedLast) merge(other saved) error  { return s.summary.Merge(other.(*savedLast).summary) }

func (s *savedLast) add(e *events, from, to int) error {
	for _, key := range e.items[from:to] {
		s.summary.Add(key)
	}
	return nil
}

func (s *savedLast) report(a ask) (*report.Report, error) {
	want := a.At(s.summary.Total(), 0)
	r := s.keyReport(s.summary.Total(), 0, s.summary.MaxError(), s.summary.TopAbove(want.Limit, want.Threshold))
	start, end := s.summary.Span()
	r.Window = &report.Span{Start: start, End: end, Counted: true}
	return r, nil
}

// savedDecayed is the keeper for weights that fade.
type savedDecayed struct {
	summary *window.Decayed
	notes
	newest *int64 // the time of the last record added
}

func (s *savedDecayed) marshal() ([]byte, error) { return s.summary.MarshalBinary() }
func (s *savedDecayed) merge(other saved) error {
	return s.summary.Merge(other.(*savedDecayed).summary)
}

func (s *savedDecayed) add(e *events, from, to int) error {
	for i := from; i < to; i++ {
		weight := 1.0
		if len(e.weights) > 0 {
			weight = float64(e.weights[i]) / math.Pow10(e.scale)
		}
		if err := s.summary.AddWeighted(time.UnixMicro(e.times[i]), e.items[i], weight); err != nil {
			return err
		}
	}
	s.newest = new(e.times[to-1])
	return nil
}

func (s *savedDecayed) trust(t, idle int64) error {
	if life := s.summary.HalfLife().Microseconds(); idle > life && (idle == always || t-s.summary.Top(1).At.UnixMicro() <= idle+10*life) {
		s.summary.Advance(time.UnixMicro(t))
	}
	return nil
}

func (s *savedDecayed) report(a ask) (*report.Report, error) {
	d := s.summary.Top(0)
	if a.ended && d.Early > 0 && s.newest != nil && *s.newest > d.At.UnixMicro() {
		later := s.summary.Clone()
		later.Advance(time.UnixMicro(*s.newest))
		d = later.Top(0)
	}
	// Floats hold about 15 digits, and the last few have been rounded.
	fade, scale := math.Exp2(-float64(a.idle)/float64(s.summary.HalfLife().Microseconds())), 6
	for scale > 0 && d.Total*fade*math.Pow10(scale) > 1e14 {
		scale--
	}
	if d.Total*fade > 1e18 {
		return nil, errors.New("the decayed total does not fit 64 bits")
	}
	units := func(x float64) int64 { return int64(math.Round(x * fade * math.Pow10(scale))) }
	var rows []rank.Row[string]
	for _, row := range d.Rows {
		if upper := units(row.Upper); upper > 0 {
			rows = append(rows, rank.Row[string]{Key: row.Key, Lower: units(row.Lower), Upper: upper})
		}
	}
	rows, complete := rank.Select(slices.Values(rows), units(d.MaxError), a.At(units(d.Total), scale), strings.Compare, nil)
	r := s.keyReport(units(d.Total), scale, units(d.MaxError)+min(units(d.MaxError), 1), freq.Report{Rows: freqRows(rows), Complete: complete})
	r.Early, r.HalfLife = d.Early, s.summary.HalfLife()
	if !d.At.IsZero() {
		r.At = d.At.Add(time.Duration(a.idle) * time.Microsecond)
	}
	return r, nil
}

func freqRows(rows []rank.Row[string]) []freq.Row {
	converted := make([]freq.Row, len(rows))
	for i, row := range rows {
		converted[i] = freq.Row(row)
	}
	return converted
}
