package timestamp

import "slices"

// A date such as 02-Mar-26 has the day first by custom, but some write 26-Mar-02 for the same day.
// The day is taken to be first unless the values suggest otherwise, and they are then refused.

// A twoWayDate is such a date as it reads with the year last, and with the year first.
type twoWayDate struct{ late, early date }

// twoWays returns false unless a date has the name of a month between two numbers of two digits.
func (r *reading) twoWays() (twoWayDate, bool) {
	a, b := r.numbers[0], r.numbers[1]
	lateYear, _ := fullYear(b, 2)
	earlyYear, _ := fullYear(a, 2)
	return twoWayDate{date{lateYear, int(r.month), a}, date{earlyYear, int(r.month), b}},
		r.count == 2 && r.month != 0 && r.beforeMonth == 1 && r.digits[0] == 2 && r.digits[1] == 2
}

// learnTwoWays judges the first dates of an input. If they are all one day, the next day to come is judged with it.
func (p *Parser) learnTwoWays(dates []twoWayDate) {
	if dates = slices.Compact(dates); len(dates) != 1 {
		p.yearInDoubt = p.yearInDoubt || p.suggestYearFirst(dates...)
		return
	}
	d, now := dates[0], p.now.Year()
	current := d.early.year == now || d.early.year == now-1
	p.onlyDay, p.yearInDoubt = d, p.yearInDoubt || d.early.exists() && (!d.late.exists() || current && d.late.year < now-10)
}

// suggestYearFirst reports whether half of the dates need the year to be first, or the dates are far closer together that way.
func (p *Parser) suggestYearFirst(dates ...twoWayDate) bool {
	var yearLast, yearFirst path
	onlyEarly := 0
	for _, d := range dates {
		switch late, early := d.late.exists(), d.early.exists(); {
		case late && !early:
			return false
		case late:
			yearLast.add(d.late, true)
			yearFirst.add(d.early, true)
		case early:
			onlyEarly++
		}
	}
	if onlyEarly > 0 && onlyEarly >= yearLast.dates {
		return true
	}
	// The last or the first of a month in several years would read as days in the future, or of 2001.
	plausible := yearFirst.lastYear <= max(p.now.Year()+1, yearLast.lastYear) && yearFirst.lastYear != 2001
	return plausible && yearLast.length > 4*yearFirst.length
}

// Learning reports whether a value that the parser reads may change how it reads later ones.
func (p *Parser) Learning() bool { return p.onlyDay != twoWayDate{} }

// checkTwoWays returns an error if the year of a date may be first.
func (p *Parser) checkTwoWays(d twoWayDate) error {
	if p.onlyDay != (twoWayDate{}) && d != p.onlyDay && d.late.exists() {
		p.yearInDoubt, p.onlyDay = p.yearInDoubt || p.suggestYearFirst(p.onlyDay, d), twoWayDate{}
	}
	switch {
	case !p.yearInDoubt || !d.early.exists() || d.early == d.late:
		return nil
	case !d.late.exists():
		return errYearFirst
	}
	return errYearOrDay
}
