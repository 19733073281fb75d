package timestamp

import "time"

// A date has a year of 0 if it was written with none.
type date struct{ year, month, day int }

func (d date) exists() bool {
	return d.month >= 1 && d.month <= 12 && d.day >= 1 &&
		(d.day <= 28 || d.day <= time.Date(d.year, time.Month(d.month)+1, 0, 0, 0, 0, 0, time.UTC).Day())
}

// days is about how many days there were before the date.
func (d date) days() int { return (d.year*12+d.month)*31 + d.day }

// fullYear gives a year of two digits its century, as POSIX does. It returns false for a number that is no year.
func fullYear(year, digits int) (int, bool) {
	switch {
	case digits == 2 && year < 69:
		return year + 2000, true
	case digits == 2:
		return year + 1900, true
	}
	return year, digits == 4
}

// inOrder returns the date that three numbers make in an order, and whether there is such a date.
func (r *reading) inOrder(o order) (date, bool) {
	a, b, c := r.numbers[0], r.numbers[1], r.numbers[2]
	d, digits := date{c, b, a}, r.digits[2]
	switch o {
	case monthFirst:
		d = date{c, a, b}
	case yearFirst:
		d, digits = date{a, b, c}, r.digits[0]
	}
	var ok bool
	d.year, ok = fullYear(d.year, digits)
	return d, ok && d.exists()
}

// mayStartWithYear reports whether three numbers may be a date that starts with a year of two digits. A year
// in the future is ruled out if the last number gives one that is nearer to the present, as in 31/12/25.
func (p *Parser) mayStartWithYear(r *reading) (date, bool) {
	if r.digits[0] != 2 || r.digits[2] > 2 {
		return date{}, false
	}
	d, ok := r.inOrder(yearFirst)
	other, _ := fullYear(r.numbers[2], 2)
	now := p.now.Year()
	return d, ok && d.year-now <= max(other-now, now-other)
}

func (p *Parser) date(r *reading) (date, error) {
	a, b := r.numbers[0], r.numbers[1]
	d, ok := date{month: int(r.month), day: a}, false
	switch {
	case r.month != 0 && r.count == 1:
		ok = r.timed
	case r.month != 0 && r.count == 2 && (r.digits[0] == 4 || p.order == yearFirst && r.digits[1] <= 2):
		d.day = b
		d.year, ok = fullYear(a, r.digits[0])
	case r.month != 0 && r.count == 2:
		d.year, ok = fullYear(b, r.digits[1])
		if ways, is := r.twoWays(); is && p.order == unknown {
			if err := p.checkTwoWays(ways); err != nil {
				return d, err
			}
		}
	case r.month != 0 || r.count != 3:
	case r.digits[0] == 4:
		d, ok = date{a, b, r.numbers[2]}, true
	case p.order == unknown || p.order == yearFirst && r.digits[2] == 4:
		return p.onlyDate(r)
	default:
		d, ok = r.inOrder(p.order)
	}
	if !ok {
		return d, ErrSyntax
	}
	return d, nil
}

// onlyDate returns the date that three numbers make, if they make only one. A year of two digits is
// never taken to be first, since many things that are not dates would pass for one.
func (p *Parser) onlyDate(r *reading) (date, error) {
	d, ok := r.inOrder(dayFirst)
	other, otherOK := r.inOrder(monthFirst)
	otherOK = otherOK && !r.dotted
	if !ok {
		d, ok = other, otherOK
	}
	early, mayBeEarly := p.mayStartWithYear(r)
	switch {
	case !ok && mayBeEarly && (p.yearInDoubt || r.timed && (r.numbers[0] == 0 || r.numbers[0] > 31)):
		return d, errYearFirst
	case !ok:
		return d, ErrSyntax
	case mayBeEarly && early != d && (!r.dotted || early.year >= d.year):
		return d, errShortYear
	case otherOK && other != d:
		return d, errDayOrMonth
	}
	return d, nil
}
