package timestamp

import "bytes"

// Learn settles what single values leave open, from the first values of an input.
// It passes over those that are not times.
func (p *Parser) Learn(values [][]byte) {
	if p.layout != "" || p.unit != 0 {
		return
	}
	var votes [doubtful + 1]int
	longCount := false
	var triples []reading // the dates of three numbers that do not start with a full year
	var named []twoWayDate
	for _, text := range values {
		var r reading
		if text = bytes.TrimSpace(text); len(text) > 0 && isNumber(text) {
			kind := p.judge(text)
			votes[kind]++
			longCount = longCount || kind == counts && len(text) >= len("060102")
		} else if !r.read(text, p.order) {
			continue
		}
		if ways, is := r.twoWays(); is {
			named = append(named, ways)
		} else if r.count == 3 && r.month == 0 && r.digits[0] != 4 && (r.timed || !r.compact) {
			triples = append(triples, r)
		}
	}
	switch {
	case votes[dates] > votes[counts]+votes[doubtful]:
		p.numbers = dates
	case !longCount && votes[dates]+votes[doubtful] > votes[counts]: // a short number may be a placeholder, such as 0
		p.numbers = doubtful
	case votes[counts] > 0:
		p.numbers = counts
	}
	if p.order == unknown {
		p.order = p.learnOrder(triples)
		p.yearInDoubt = p.needYearFirst(triples)
		p.learnTwoWays(named)
	}
}

// needYearFirst reports whether half of some dates can only start with the year, as 99/12/31 must.
func (p *Parser) needYearFirst(triples []reading) bool {
	n := 0
	for i := range triples {
		_, byDay := triples[i].inOrder(dayFirst)
		_, byMonth := triples[i].inOrder(monthFirst)
		if _, byYear := p.mayStartWithYear(&triples[i]); byYear && !byDay && !byMonth {
			n++
		}
	}
	return n > 0 && 2*n >= len(triples)
}

// A path is the dates that some values make in one order.
type path struct {
	dates    int
	length   int // the sum of the steps between them, in days
	last     date
	lastYear int // the greatest
}

func (p *path) add(d date, exists bool) {
	if !exists {
		return
	}
	if p.dates > 0 {
		step := d.days() - p.last.days()
		p.length += max(step, -step)
	}
	p.dates, p.last, p.lastYear = p.dates+1, d, max(p.lastYear, d.year)
}

// learnOrder returns dayFirst or monthFirst if that alone fits all the dates.
func (p *Parser) learnOrder(triples []reading) order {
	var paths [yearFirst + 1]path
	dated := 0
	for i := range triples {
		r, before := &triples[i], paths
		paths[dayFirst].add(r.inOrder(dayFirst))
		paths[monthFirst].add(r.inOrder(monthFirst))
		if paths != before {
			paths[yearFirst].add(p.mayStartWithYear(r))
			dated++
		}
	}
	found := dayFirst
	switch days, months := paths[dayFirst].dates == dated, paths[monthFirst].dates == dated; {
	case days == months:
		return unknown
	case months:
		found = monthFirst
	}
	// Records that are days apart would be years apart if the day were taken for the year.
	// The exception is the first of January in several years, which reads as days of 2001.
	if rival := paths[yearFirst]; rival.dates == dated && (4*paths[found].length >= rival.length || paths[found].lastYear == 2001) {
		return unknown
	}
	return found
}

// Falling reports whether the first values of an input have the newest first.
func (p *Parser) Falling(values [][]byte) bool {
	var before, beforeShift int64
	lead := 0
	for _, text := range values {
		t, shift, err := p.ParseBoth(text)
		switch {
		case err != nil:
			continue
		case before == 0 || shift != 0 && beforeShift != 0: // a step within a repeated hour shows nothing
		case t < before:
			lead++
		case t > before:
			lead -= 4 // so that records in no order do not count as falling
		}
		before, beforeShift = t, shift
	}
	return lead > 0
}
