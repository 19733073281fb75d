package timestamp

import (
	"encoding/binary"
	"time"

	"github.com/weirstream/weir/internal/decimal"
)

// Nearly every time that a program writes is in one of three forms: that of ISO 8601, that of an access log, or a
// count since 1970. This file reads those directly. It gives up on anything unusual, and never disagrees with
// the general routines.

const (
	second = int64(time.Second / time.Microsecond)

	isoDate    = len("2006-01-02")
	accessDate = len("02/Jan/2006")
	clockSize  = len("15:04:05")
	zeroClock  = 0x30303a30303a3030 // 00:00:00
)

// A lastDate is the date that was read last, which is usually also the next.
type lastDate struct {
	head, tail uint64 // its first and its last eight bytes
	start      int64  // its midnight, as if in UTC
	known      bool
}

// ParseStandard is a quick Parse for the usual forms of ISO 8601 and of access logs. It returns false for other text.
func (p *Parser) ParseStandard(text []byte) (t int64, ok bool) {
	t, _, ok = p.parseStandard(text)
	return t, ok
}

func (p *Parser) parseStandard(text []byte) (t int64, local, ok bool) {
	if len(text) < isoDate || p.layout != "" || p.unit != 0 {
		return 0, false, false
	}
	size := isoDate
	if text[2] == '/' && len(text) > accessDate {
		size = accessDate
	}
	head, tail := binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[size-8:])
	if d := &p.lastDate; head != d.head || tail != d.tail || !d.known {
		start, ok := standardDate(text[:size])
		if !ok {
			return 0, false, false
		}
		*d = lastDate{head, tail, start, true}
	}
	t, rest := p.lastDate.start, text[size:]
	if len(rest) > 0 {
		if len(rest) <= clockSize || rest[0] != ' ' && rest[0] != "T:"[size-isoDate] {
			return 0, false, false
		}
		clock, ok := standardClock(binary.LittleEndian.Uint64(rest[1:]))
		if !ok {
			return 0, false, false
		}
		t, rest, local = t+clock, rest[1+clockSize:], true
	}
	if len(rest) > 1 && rest[0] == '.' {
		micros, digits := fraction(rest[1:], 6)
		if digits == 0 {
			return 0, false, false
		}
		t, rest = t+micros, rest[1+digits:]
	}
	switch {
	case len(rest) == 1 && rest[0] == 'Z':
		local = false
	case len(rest) > 0:
		offset, ok := standardOffset(rest)
		if !ok {
			return 0, false, false
		}
		t, local = t-offset, false
	case p.zone != time.UTC:
		period := p.offsets.At(t, p.zone)
		t -= period.Offset
		if !period.Has(t) { // the clocks change about then
			return 0, false, false
		}
	}
	return t, local, first <= t && t <= last
}

// pair reads the two digits at text[i]. If they are not digits, the result is too large for any part of a time.
func pair(text []byte, i int) int {
	tens, ones := text[i]-'0', text[i+1]-'0'
	if tens > 9 || ones > 9 {
		return 1 << 16
	}
	return 10*int(tens) + int(ones)
}

// standardDate reads 2006-01-02 or 02/Jan/2006.
func standardDate(text []byte) (start int64, ok bool) {
	var d date
	switch {
	case len(text) == isoDate && text[4] == '-' && text[7] == '-':
		d = date{100*pair(text, 0) + pair(text, 2), pair(text, 5), pair(text, 8)}
	case len(text) == accessDate && text[6] == '/':
		d = date{100*pair(text, 7) + pair(text, 9), int(monthNamed(text[3:6])), pair(text, 0)}
	}
	if d.year < 1 || d.year > 9999 || !d.exists() {
		return 0, false
	}
	return time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC).UnixMicro(), true
}

// standardClock reads the eight bytes of 15:04:05, all at once.
func standardClock(word uint64) (micros int64, ok bool) {
	const (
		room = 0x767a7f767a7f767d // what takes each byte to 0x7f from the most that it may be, as in 29:59:59
		high = 0x8080808080808080
	)
	word ^= zeroClock
	pairs := 10*word + word>>8
	hour, minute, seconds := int64(byte(pairs)), int64(byte(pairs>>24)), int64(byte(pairs>>48))
	return (3600*hour + 60*minute + seconds) * second, (word|(word+room))&high == 0 && hour < 24
}

// fraction reads the digits that text starts with as so many decimal places, and returns how many there are.
func fraction(text []byte, places int) (n int64, digits int) {
	for ; digits < len(text) && text[digits]-'0' <= 9; digits++ {
		if digits < places {
			n = 10*n + int64(text[digits]-'0')
		}
	}
	for i := digits; i < places; i++ {
		n *= 10
	}
	return n, digits
}

// standardOffset reads +07, +0700, +07:00 or UTC, which may follow a space.
func standardOffset(text []byte) (micros int64, ok bool) {
	if text[0] == ' ' {
		text = text[1:]
	}
	minutes := 0
	switch {
	case len(text) == len("+0700") || len(text) == len("+07:00") && text[3] == ':':
		minutes = pair(text, len(text)-2)
	case len(text) != len("+07"):
		return 0, false
	case string(text) == "UTC":
		return 0, true
	}
	hours := pair(text, 1)
	micros = int64(3600*hours+60*minutes) * second
	if text[0] == '-' {
		micros = -micros
	}
	return micros, hours < 24 && minutes < 60 && (text[0] == '+' || text[0] == '-')
}

// ParseCount is a quick Parse for the usual counts of seconds, or of their parts, that cannot
// be taken for dates. It returns false for other text.
func (p *Parser) ParseCount(text []byte) (t int64, ok bool) {
	if p.layout != "" || p.epoch != 0 || p.unit == 0 && p.numbers != counts && (p.numbers != undecided || !p.plainlyCount(text)) {
		return 0, false
	}
	whole, size := decimal.LeadingDigits(text)
	unit := p.unit
	if unit == 0 {
		unit = unitOf(whole)
	}
	switch rest := text[size:]; {
	case size == 0:
		return 0, false
	case len(rest) > 0:
		micros, digits := fraction(rest[1:], 6)
		t, ok = whole*second+micros, unit == 1e9 && whole < 1e11 && rest[0] == '.' && digits == len(rest)-1 && digits <= 6
	case unit == 1:
		t, ok = whole/1000, true
	default:
		t, ok = whole*(unit/1000), float64(whole)*float64(unit) < 1e21
	}
	return t, ok && t <= last
}

// plainlyCount reports whether a number has a length that no date has, or is a count of seconds that is not in the future.
func (p *Parser) plainlyCount(text []byte) bool {
	if len(text) == 10 {
		seconds, size := decimal.LeadingDigits(text)
		return size == 10 && seconds <= p.now.Unix()
	}
	return len(text) == 13 || len(text) == 16 || len(text) == 19
}

// unitOf tells the unit of a count, in nanoseconds, from its size: any date from 1974 to 5138 is unmistakable.
func unitOf(count int64) int64 {
	switch size := max(count, -count); {
	case size < 1e11:
		return 1e9
	case size < 1e14:
		return 1e6
	case size < 1e17:
		return 1e3
	}
	return 1
}
