package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A meaning is what a cell's number format says that its number is. A workbook has no other mark of a date.
type meaning uint8

const (
	plainNumber meaning = iota
	date
	timeOfDay
	dateAndTime
	duration
)

// readStyles returns the meaning of a number in each of the styles that cells refer to.
func (w *Workbook) readStyles() (styles []meaning, _ error) {
	if w.styles == "" {
		return nil, nil
	}
	custom, within := map[int]meaning{}, ""
	err := w.scan(w.styles, func(s *scanner) error {
		if s.depth == 2 && s.start {
			within = string(s.name)
		}
		id, _ := strconv.Atoi(s.attribute("numFmtId")) // a style that has none is General
		switch own, defined := custom[id]; {
		case len(styles)+len(custom) > mostEntries:
			return errors.New("it has too many styles")
		case within == "numFmts" && s.opens("numFmt"):
			custom[id] = meaningOf(s.attribute("formatCode"))
		case within != "cellXfs" || !s.opens("xf"):
		case defined:
			styles = append(styles, own)
		default:
			styles = append(styles, builtIn(id))
		}
		return nil
	})
	return styles, err
}

// builtIn knows the formats that have only a number, with those for East Asia and Thailand.
func builtIn(id int) meaning {
	switch id {
	case 14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 74, 81:
		return date
	case 18, 19, 20, 21, 32, 33, 34, 35, 45, 47, 55, 56, 75, 76, 78, 80:
		return timeOfDay
	case 22, 77:
		return dateAndTime
	case 46, 79:
		return duration
	}
	return plainNumber
}

// meaningOf reads the first section of a format code such as d/m/yy "at" h:mm.
func meaningOf(code string) meaning {
	var letters []byte
	for code = strings.ToLower(code); code != "" && code[0] != ';'; {
		c, inner := code[0], ""
		switch code = code[1:]; c {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '\\', '_', '*':
			code = code[min(1, len(code)):]
		case '[': // a colour, a condition, a locale or a unit that does not wrap around
			if inner, code, _ = strings.Cut(code, "]"); inner != "" && strings.Trim(inner, "hms") == "" {
				return duration
			}
		default:
			letters = append(letters, c)
		}
	}
	// An m is a month, or else minutes if hours or seconds are shown. No date has a place for a digit, but for fractions of a second.
	shown := strings.NewReplacer("general", "#", "am/pm", "h", ".000", "", ".00", "", ".0", "").Replace(string(letters))
	day, clock := strings.ContainsAny(shown, "yd") || strings.Contains(shown, "mmm"), strings.ContainsAny(shown, "hs")
	switch {
	case strings.ContainsAny(shown, "0#?"):
		return plainNumber
	case day && clock:
		return dateAndTime
	case clock:
		return timeOfDay
	case day || strings.Contains(shown, "m"):
		return date
	}
	return plainNumber
}

// appendNumber writes the value of a cell in a way that does not depend on how the cell shows it.
func (w *Workbook) appendNumber(to, text []byte, m meaning) []byte {
	if m == plainNumber && isShortDecimal(text) {
		return append(to, text...)
	}
	const lastDay = 2958465 // 9999-12-31
	n, err := strconv.ParseFloat(string(text), 64)
	switch {
	case err != nil:
		return appendText(to, text)
	case m == duration && math.Abs(n) <= lastDay:
		return appendClock(to, n)
	case m == plainNumber || !(n >= 0 && n < lastDay+1):
		return appendFloat(to, text, n)
	case m != date && n < 1 && (m == timeOfDay || !w.from1904):
		return appendClock(to, n)
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if n < 60 { // Excel counts a 29 February in 1900
		epoch = epoch.AddDate(0, 0, 1)
	}
	since := milliseconds(n)
	at := time.UnixMilli(epoch.UnixMilli() + since).UTC()
	if m == date && since%dayMilliseconds == 0 {
		return at.AppendFormat(to, time.DateOnly)
	}
	if since%1000 != 0 || at.Year() > 9999 {
		return at.AppendFormat(to, time.DateTime+".999")
	}
	start := len(to)
	to = at.AppendFormat(to, time.RFC3339) // which package time writes several times as fast as any other layout
	to[start+len(time.DateOnly)] = ' '
	return to[:start+len(time.DateTime)]
}

const dayMilliseconds = 24 * 60 * 60 * 1000

// milliseconds rounds some days to the finest unit that a spreadsheet shows.
func milliseconds(days float64) int64 { return int64(math.Round(days * dayMilliseconds)) }

func appendClock(to []byte, days float64) []byte {
	if days < 0 {
		to = append(to, '-')
	}
	n := milliseconds(math.Abs(days))
	return time.UnixMilli(n).UTC().AppendFormat(fmt.Appendf(to, "%02d", n/(60*60*1000)), ":04:05.999")
}

// isShortDecimal reports whether a number is already as appendFloat would write it.
func isShortDecimal(text []byte) bool {
	points := 0
	for _, c := range bytes.TrimPrefix(text, []byte{'-'}) {
		if c == '.' {
			points++
		} else if c-'0' > 9 {
			return false
		}
	}
	return points == 0 || points == 1 && len(text) <= 15 && text[len(text)-1] != '0'
}

// appendFloat writes the fewest digits that give the same float. A spreadsheet works to 15 digits, so
// if rounding to those leaves a much shorter number, as for 0.1+0.2, the rest is an error of arithmetic.
func appendFloat(to, text []byte, n float64) []byte {
	if size := math.Abs(n); n != 0 && !(size >= 1e-15 && size < 1e21) {
		return append(to, text...)
	}
	var scratch [32]byte
	rounded := strconv.AppendFloat(scratch[:0], n, 'e', 14, 64)
	if bytes.Contains(rounded, []byte("000e")) && n != math.Trunc(n) {
		n, _ = strconv.ParseFloat(string(rounded), 64) // it has just been formatted
	}
	return strconv.AppendFloat(to, n, 'f', -1, 64)
}
