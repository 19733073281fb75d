package timestamp

import (
	"bytes"
	"time"
)

// numbers is what the plain numbers of an input are.
type numbers uint8

const (
	undecided numbers = iota // each is judged by itself
	counts                   // of seconds or their parts since 1970
	dates                    // as in 20260302
	doubtful                 // they could be either, as 260302 could
)

func digitsAt(text []byte, i int) (n int) {
	for at(text, i+n)-'0' <= 9 {
		n++
	}
	return n
}

// takesCompact reports whether the digits at text[i] are a date or a time of day without separators.
func (r *reading) takesCompact(text []byte, i int) bool {
	size := digitsAt(text, i)
	switch {
	case r.count == 0 && r.month == 0:
		return size == 6 || size == 8 || size == 12 || size == 14 || size == 17
	case size == 4: // after any other mark, it is more likely to be a serial number
		return r.dated() && (text[i-1] == 'T' || text[i-1] == ' ' && r.compact)
	}
	return size == 6 && (r.dated() || r.month != 0 && r.count == 1)
}

// readCompact reads what takesCompact has found, and returns where it ends.
func (r *reading) readCompact(text []byte, i int, o order) int {
	end := i + digitsAt(text, i)
	take := func(size int) int {
		n, _ := number(text[:min(end, i+size)], i)
		i = min(end, i+size)
		return n
	}
	if r.count == 0 {
		century := string(text[i:i+2]) == "19" || string(text[i:i+2]) == "20"
		month, _ := number(text[:i+6], i+4)
		switch {
		case end-i == 6:
			r.digits = [3]int{2, 2, 2}
		case century && (month <= 12 || o == unknown):
			r.digits = [3]int{4, 2, 2}
		default:
			r.digits = [3]int{2, 2, 4}
		}
		r.compact, r.count = true, 3
		for part, size := range r.digits {
			r.numbers[part] = take(size)
		}
		if i == end {
			return end
		}
	}
	r.timed, r.hour, r.minute = true, take(2), take(2)
	if i == end {
		return end
	}
	r.second, r.micro = take(2), 1000*take(3)
	return r.readFraction(text, end)
}

// parseCompact reads a number as a date, with or without a time of day. Only a year of four
// digits at its start makes a number a date, unless the order of the parts is known.
func (p *Parser) parseCompact(text []byte) (t int64, local bool, err error) {
	var r reading
	if !r.takesCompact(text, 0) || r.readCompact(text, 0, p.order) != len(text) || r.digits[0] != 4 && p.order == unknown {
		return 0, false, ErrSyntax
	}
	t, err = p.assemble(&r)
	return t, r.timed, err
}

// resemblesDate reports whether a number that parseCompact refuses may still be a date.
func (p *Parser) resemblesDate(text []byte) bool {
	if len(text) == 10 { // such a number of seconds is an ordinary time, unless it is far in the future
		if t, err := p.parseNumber(text); err != nil || t < p.now.AddDate(1, 0, 0).UnixMicro() {
			return false
		}
	}
	if len(text) < 6 || len(text) > 14 || len(text)%2 != 0 || bytes.IndexByte(text, '.') >= 0 {
		return false
	}
	for _, day := range [...]string{"060102", "020106", "010206", "200601", "20060102", "02012006", "01022006"} {
		clock := len(text) - len(day)
		if clock < 0 || clock > 6 || day == "200601" && clock > 0 {
			continue
		}
		if t, err := time.Parse(day+"150405"[:clock], string(text)); err == nil && t.Year() >= 1900 && t.Year() < 2100 {
			return true
		}
	}
	return false
}

// judge returns what a number is, if nothing else is known of its input.
func (p *Parser) judge(text []byte) numbers {
	if _, _, err := p.parseCompact(text); err == nil {
		return dates
	} else if p.resemblesDate(text) {
		return doubtful
	}
	return counts
}

// parseDigits reads a number whose unit was not given.
func (p *Parser) parseDigits(text []byte) (t int64, local bool, err error) {
	kind := p.numbers
	if kind == undecided {
		kind = p.judge(text)
	}
	switch kind {
	case dates:
		return p.parseCompact(text)
	case doubtful:
		return 0, false, errDateOrCount
	}
	t, err = p.parseNumber(text)
	return t, false, err
}
