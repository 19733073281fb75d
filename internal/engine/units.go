package engine

import (
	"bytes"
	"sync/atomic"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
)

// A weightUnit is the one unit of all the weights of a run, which is "" if they are plain numbers.
// It is not known until there has been a weight other than a plain 0. It is safe for concurrent use.
type weightUnit struct {
	known    atomic.Pointer[string]
	currency atomic.Pointer[string] // the one sign of those that have any
}

// claim makes a unit that of the run, unless the run has one already. It returns the run's.
func (w *weightUnit) claim(unit string) string {
	w.known.CompareAndSwap(nil, &unit)
	return *w.known.Load()
}

// claimCurrency is claim for a currency sign.
func (w *weightUnit) claimCurrency(sign string) string {
	w.currency.CompareAndSwap(nil, &sign)
	return *w.currency.Load()
}

// note puts the unit and the currency in the notes of a summary.
func (w *weightUnit) note(n *summary.Notes) {
	unit := w.known.Load()
	n.AnyUnit = unit == nil && n.Weight != ""
	if unit != nil {
		n.Unit = *unit
	}
	if sign := w.currency.Load(); sign != nil {
		n.Currency = *sign
	}
}

// A weightSample is what the first weights of an input show.
type weightSample struct {
	unit    string // that most of them have
	known   bool   // some are not a plain 0
	minutes bool   // some are surely durations, so a lone m is minutes
	mark    decimal.Mark
}

func sampleWeights(l *record.Layout, field int) (s weightSample) {
	votes, marks := map[string]int{}, map[decimal.Mark]bool{}
	l.Peek(func(b *record.Batch) {
		for _, text := range b.Field(field) {
			a, unit, err := decimal.ParseUnit(text, decimal.Point, false)
			if err != nil {
				a, unit, err = decimal.ParseUnit(text, decimal.Comma, false)
			}
			if err != nil || unit == "" && a.Units == 0 {
				continue
			}
			votes[unit]++
			if votes[unit] > votes[s.unit] || unit == "" && votes[unit] == votes[s.unit] {
				s.unit = unit
			}
			number, _, _ := decimal.CutUnit(text)
			marks[decimal.Evidence(number)] = true
		}
	})
	s.known, s.minutes = len(votes) > 0, votes[decimal.Milliseconds] > 0
	if s.minutes && s.unit == "m" {
		s.unit = decimal.Milliseconds
	}
	if marks[decimal.Point] && !marks[decimal.Comma] {
		s.mark = decimal.Point
	} else if marks[decimal.Comma] && !marks[decimal.Point] {
		s.mark = decimal.Comma
	}
	return s
}

// isNoWeight reports whether text is blank, or the dash with which logs write a missing value.
func isNoWeight(text []byte) bool {
	text = bytes.TrimSpace(text)
	return len(text) == 0 || string(text) == "-"
}
