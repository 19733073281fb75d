package timestamp

import (
	"strings"
	"time"
)

// A reading is the parts of a time written with separators or words. Taking the
// parts in any order reads RFC 3339, the access-log form, mail and syslog dates
// and the spellings of spreadsheets with one routine.
type reading struct {
	numbers, digits [3]int // of the date, and how long each was
	count           int
	month           time.Month // if it was a word
	beforeMonth     int        // how many numbers came before that word
	dotted          bool       // the date has points, which few but day-first countries use
	compact         bool       // the date has no separators

	timed                       bool
	hour, minute, second, micro int
	half                        byte // 'a' or 'p'

	zoned  bool
	offset int // in seconds
	zone   []byte
}

func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// number reads digits from text[i], and returns where they end.
func number(text []byte, i int) (n, end int) {
	for end = i; end < len(text) && text[end]-'0' <= 9 && end-i < 9; end++ {
		n = n*10 + int(text[end]-'0')
	}
	return n, end
}

func at(text []byte, i int) byte {
	if i < len(text) {
		return text[i]
	}
	return 0
}

func (p *Parser) parseWords(text []byte) (t int64, local bool, err error) {
	var r reading
	if !r.read(text, p.order) || r.compact && !r.timed {
		return 0, false, ErrSyntax
	}
	t, err = p.assemble(&r)
	return t, r.timed && !r.zoned && r.zone == nil, err
}

// read reports whether all of text is the parts of a time.
func (r *reading) read(text []byte, o order) bool {
	for i := r.readISO(text); i < len(text); {
		switch c := text[i]; {
		case c-'0' <= 9 && !r.timed && digitsAt(text, i) >= 4 && r.takesCompact(text, i):
			i = r.readCompact(text, i, o)
		case c-'0' <= 9:
			i = r.readNumber(text, i)
		case isLetter(c):
			start := i
			for isLetter(at(text, i)) {
				i++
			}
			if !r.readWord(text[start:i]) {
				return false
			}
		case strings.IndexByte(" -/.,:+[]()_\u00a0\u202f", c) >= 0:
			r.dotted = r.dotted || c == '.' && r.count == 1
			i++
		default:
			return false
		}
		if i < 0 {
			return false
		}
	}
	return true
}

// readISO is a short cut for the most common start, as in 2026-03-02T08:00:00. It returns where that ends, or 0.
func (r *reading) readISO(text []byte) int {
	const size = len("2006-01-02T15:04:05")
	if len(text) < size || text[4] != '-' || text[7] != '-' || text[10] != 'T' && text[10] != ' ' || text[13] != ':' || text[16] != ':' {
		return 0
	}
	var pairs [7]int
	for p, i := range [...]int{0, 2, 5, 8, 11, 14, 17} {
		tens, ones := text[i]-'0', text[i+1]-'0'
		if tens > 9 || ones > 9 {
			return 0
		}
		pairs[p] = int(10*tens + ones)
	}
	if next := at(text, size); next == ':' || next-'0' <= 9 {
		return 0
	}
	r.numbers, r.digits, r.count = [3]int{100*pairs[0] + pairs[1], pairs[2], pairs[3]}, [3]int{4, 2, 2}, 3
	r.timed, r.hour, r.minute, r.second = true, pairs[4], pairs[5], pairs[6]
	return r.readFraction(text, size)
}

// dated reports whether all three parts of the date have been read.
func (r *reading) dated() bool { return r.count == 3 || r.count == 2 && r.month != 0 }

// readNumber returns where the part ends, or -1.
func (r *reading) readNumber(text []byte, start int) int {
	n, end := number(text, start)
	switch size := end - start; {
	case r.timed && (text[start-1] == '+' || text[start-1] == '-'):
		minutes := 0
		if size == 4 {
			n, minutes = n/100, n%100
		} else if at(text, end) == ':' {
			minutes, end = number(text, end+1)
		}
		r.zoned, r.offset = true, n*3600+minutes*60
		if text[start-1] == '-' {
			r.offset = -r.offset
		}
		if n > 23 || minutes > 59 {
			return -1
		}
	case !r.timed && size <= 2 && at(text, end) == ':' && (r.dated() || start == 0 || text[start-1] != '/'): // not the year of 02/Mar/16:08:00
		r.timed, r.hour = true, n
		return r.readClock(text, end+1)
	case r.count == len(r.numbers):
		return -1
	default:
		r.numbers[r.count], r.digits[r.count] = n, size
		r.count++
	}
	return end
}

func (r *reading) readClock(text []byte, start int) (end int) {
	if r.minute, end = number(text, start); end != start+2 {
		return -1
	}
	start = end + 1
	if at(text, end) != ':' {
		return end
	}
	if r.second, end = number(text, start); end != start+2 {
		return -1
	}
	if at(text, end) == ':' && digitsAt(text, end+1) > 0 && digitsAt(text, end+1) != 3 {
		return -1 // only milliseconds follow a third colon
	}
	return r.readFraction(text, end)
}

// readFraction reads any decimals of a second that start at text[end], and returns where they end.
func (r *reading) readFraction(text []byte, end int) int {
	if mark := at(text, end); (mark == '.' || mark == ',' || mark == ':') && at(text, end+1)-'0' <= 9 {
		end++
		for place := 100000; at(text, end)-'0' <= 9; end, place = end+1, place/10 {
			r.micro += place * int(text[end]-'0')
		}
	}
	return end
}

func startsName(word []byte, name string) bool {
	if len(word) < 3 || len(word) > len(name) {
		return false
	}
	for i, c := range word {
		if c|0x20 != name[i]|0x20 {
			return false
		}
	}
	return true
}

// monthNamed returns the month whose name starts with a word, in any case, or else 0.
func monthNamed(word []byte) time.Month {
	for month := time.January; month <= time.December; month++ {
		if startsName(word, month.String()) {
			return month
		}
	}
	return 0
}

func (r *reading) readWord(word []byte) bool {
	var buf [3]byte
	lower := buf[:0]
	for _, c := range word[:min(len(word), 3)] {
		lower = append(lower, c|0x20)
	}
	if len(word) <= 3 {
		switch string(lower) {
		case "t", "at", "st", "nd", "rd", "th":
			return true
		case "z", "ut", "utc", "gmt":
			r.zoned = true
			return true
		case "am", "pm":
			r.half = lower[0]
			return r.timed
		}
	}
	if month := monthNamed(word); month != 0 {
		r.month, r.beforeMonth = month, r.count
		return true
	}
	for day := time.Sunday; day <= time.Saturday; day++ {
		if startsName(word, day.String()) {
			return true
		}
	}
	r.zone = word
	return r.timed && len(word) <= 5
}

func (p *Parser) assemble(r *reading) (int64, error) {
	d, err := p.date(r)
	if err != nil {
		return 0, err
	}
	if r.half != 0 && r.hour <= 12 {
		r.hour %= 12
		if r.half == 'p' {
			r.hour += 12
		}
	}
	if !d.exists() || r.hour > 23 || r.minute > 59 || r.second > 60 {
		return 0, ErrSyntax
	}
	zone := p.zone
	if r.zoned {
		zone = time.UTC
	}
	t := time.Date(d.year, time.Month(d.month), d.day, r.hour, r.minute, r.second, 1000*r.micro, zone)
	if zone != time.UTC {
		t = pastGap(t, r.hour, r.minute)
	}
	if r.month != 0 && r.count == 1 {
		t = p.recent(t)
	}
	if r.zone != nil && !r.zoned {
		return abbreviated(t, string(r.zone))
	}
	return t.UnixMicro() - 1e6*int64(r.offset), nil
}

// abbreviated checks an abbreviation against the zone. In the hour that comes
// twice when the clocks go back, it also tells which of the two is meant.
func abbreviated(t time.Time, abbreviation string) (int64, error) {
	for _, shift := range [...]time.Duration{0, time.Hour, -time.Hour} {
		if name, _ := t.Add(shift).Zone(); name == abbreviation && t.Add(shift).Hour() == t.Hour() {
			return t.Add(shift).UnixMicro(), nil
		}
	}
	return 0, ErrZone
}
