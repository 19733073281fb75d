// Package timestamp reads the ways in which logs and spreadsheets write times.
// A time is the number of microseconds since 1970.
package timestamp

import (
	"bytes"
	"errors"
	"strings"
	"time"
	_ "time/tzdata" // not every system has the zones

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

var (
	// ErrSyntax reports text that is not a time.
	ErrSyntax = errors.New("is not a time")
	// ErrAmbiguous reports a date that can be read in several ways, such as 01/02/2026 or 26/03/02.
	ErrAmbiguous = errors.New("may have")
	// ErrZone reports an abbreviation such as CST, which several zones share.
	ErrZone = message.Errorf("names its zone by an abbreviation: say which zone that is with %s", option.Timezone)

	errDayOrMonth = message.Errorf("%w the day or the month first: say which with %s or %s", ErrAmbiguous, option.TimeFormat.Is("dmy"), option.TimeFormat.Is("mdy"))
	errShortYear  = message.Errorf("%w the year, the day or the month first: say which with %s, %s or %s",
		ErrAmbiguous, option.TimeFormat.Is("ymd"), option.TimeFormat.Is("dmy"), option.TimeFormat.Is("mdy"))
	errYearOrDay   = message.Errorf("%w the year or the day first: say which with %s or %s", ErrAmbiguous, option.TimeFormat.Is("ymd"), option.TimeFormat.Is("dmy"))
	errYearFirst   = message.Errorf("%w the year first: if so, give %s", ErrAmbiguous, option.TimeFormat.Is("ymd"))
	errDateOrCount = message.Errorf("%w the digits of a date or count from 1970: give a pattern, as in %s, or a unit, as in %s",
		ErrAmbiguous, option.TimeFormat.Is("%y%m%d"), option.TimeFormat.Is("s"))
)

// An order is how a date of plain numbers is read, unless it starts with a year of four digits.
type order uint8

const (
	unknown order = iota
	dayFirst
	monthFirst
	yearFirst
)

// A Parser reads the times of one input. It is not safe for concurrent use, but a copy is independent.
type Parser struct {
	zone    *time.Location
	layout  string // in Go's form, if one was given
	unit    int64  // of a number, in nanoseconds; 0 is to tell by its size
	epoch   int64  // what a number counts from
	order   order
	numbers numbers
	now     time.Time
	// yearInDoubt means that dates such as 26-Mar-02 or 99/12/31 seem to start with the year.
	yearInDoubt bool
	onlyDay     twoWayDate // the date of all the values so far, if they have one such

	steadyFrom, steadyTo int64 // a span in which the zone's clocks are known to repeat no time
	offsets              Offsets
	lastDate             lastDate
}

var units = map[string]int64{"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1, "excel": 86400e9}

var directives = strings.NewReplacer(
	"%Y", "2006", "%y", "06", "%m", "1", "%d", "2", "%e", "_2", "%j", "002", "%b", "Jan", "%B", "January", "%a", "Mon", "%A", "Monday",
	"%H", "15", "%I", "3", "%M", "04", "%S", "05", "%f", "999999999", "%p", "PM", "%z", "Z0700", "%Z", "MST", "%F", "2006-01-02", "%T", "15:04:05")

// NewParser takes the values of --time-format and --timezone, which may be empty.
func NewParser(format, zone string) (Parser, error) {
	p := Parser{now: time.Now(), unit: units[format]}
	var err error
	if p.zone, err = Zone(zone); err != nil {
		return p, err
	}
	switch {
	case format == "excel":
		p.epoch = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).UnixMicro()
	case format == "dmy":
		p.order = dayFirst
	case format == "mdy":
		p.order = monthFirst
	case format == "ymd":
		p.order = yearFirst
	case format == "%s":
		p.unit = units["s"]
	case format != "" && p.unit == 0:
		// Numbers that touch each other must be padded to be told apart.
		padded := strings.NewReplacer("%Y%m%d", "20060102", "%y%m%d", "060102", "%d%m", "0201", "%m%d", "0102", "%Y%m", "200601").Replace(format)
		p.layout = directives.Replace(padded)
		if strings.Contains(p.layout, "%") || !strings.ContainsAny(p.layout, "0123456789") {
			return p, errors.New("give a pattern such as %d/%m/%Y %H:%M, a Go layout, or one of ymd, dmy, mdy, s, ms, us, ns and excel")
		}
	}
	return p, nil
}

// Zone reads a name such as Europe/Paris or local, or an offset such as +05:30. Empty is UTC.
func Zone(name string) (*time.Location, error) {
	if strings.EqualFold(name, "local") {
		return time.Local, nil
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, name); err == nil {
			_, offset := t.Zone()
			return time.FixedZone(name, offset), nil
		}
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, message.Errorf("there is no time zone %q; give one such as Europe/Paris, UTC, local or +05:30", name)
	}
	return zone, nil
}

// The years 1 to 9999 are what RFC 3339 can write.
const first, last = -62135596800e6, 253402300799e6

// Parse reads one time. Of a local time that the clocks showed twice, it returns either moment.
func (p *Parser) Parse(text []byte) (int64, error) {
	t, _, err := p.parse(text)
	return t, err
}

// ParseBoth is Parse, except for a local time that the clocks showed twice. It then returns the
// first moment, and how much later the second is. For any other time, that shift is 0.
func (p *Parser) ParseBoth(text []byte) (t, shift int64, err error) {
	t, local, err := p.parse(text)
	if local && err == nil && p.zone != time.UTC && (t < p.steadyFrom || t >= p.steadyTo) {
		p.steadyFrom, p.steadyTo = steady(t, p.zone)
		t, shift = repeated(t, p.zone)
	}
	return t, shift, err
}

// parse also reports whether the text has a time of day and leaves its zone to the parser.
func (p *Parser) parse(text []byte) (t int64, local bool, err error) {
	if t, local, ok := p.parseStandard(text); ok {
		return t, local, nil
	} else if t, ok := p.ParseCount(text); ok {
		return t, false, nil
	}
	return p.parseAny(text)
}

// parseAny is parse without its short cuts.
func (p *Parser) parseAny(text []byte) (t int64, local bool, err error) {
	text = bytes.TrimSpace(text)
	switch {
	case p.layout != "":
		t, err = p.parseLayout(text)
		local = p.zone != time.UTC && !strings.Contains(p.layout, "07") && !strings.Contains(p.layout, "MST")
	case p.unit != 0:
		t, err = p.parseNumber(text)
		local = p.epoch != 0
	case isNumber(text):
		t, local, err = p.parseDigits(text)
	default:
		t, local, err = p.parseWords(text)
	}
	if err == nil && (t < first || t > last) {
		err = ErrSyntax
	}
	return t, local, err
}

func isNumber(text []byte) bool {
	points := 0
	for i, c := range text {
		switch {
		case c == '.':
			points++
		case c-'0' > 9 && c|0x20 != 'e' && (c != '+' && c != '-' || i > 0 && text[i-1]|0x20 != 'e'):
			return false
		}
	}
	return points <= 1
}

func (p *Parser) parseLayout(text []byte) (int64, error) {
	t, err := p.parseInZone(p.layout, text)
	switch name, offset := t.Zone(); {
	case err != nil:
		return 0, ErrSyntax
	case strings.Contains(p.layout, "MST") && t.Location() != p.zone && offset == 0 && name != "UTC" && name != "GMT":
		return 0, ErrZone
	case t.Year() == 0:
		t = p.recent(t)
	}
	return t.UnixMicro(), nil
}

// pastGap moves a time that the clocks skipped, and that so reads as one before
// the gap, to after it. Otherwise a day that starts at 01:00 would be the day before.
func pastGap(t time.Time, hour, minute int) time.Time {
	if behind := (hour*60 + minute - t.Hour()*60 - t.Minute() + 24*60) % (24 * 60); behind > 1 && behind <= 2*60 {
		return t.Add(time.Duration(behind) * time.Minute)
	}
	return t
}

func (p *Parser) parseInZone(layout string, text []byte) (time.Time, error) {
	t, err := time.ParseInLocation(layout, string(text), p.zone)
	if err != nil || p.zone == time.UTC || t.Location() != p.zone {
		return t, err
	}
	const day = 86400 * second
	if period := p.offsets.At(t.UnixMicro(), p.zone); period.Has(t.UnixMicro()-day) && period.Has(t.UnixMicro()+day) && !strings.Contains(layout, "MST") {
		return t, nil // no gap is near
	}
	written, _ := time.Parse(layout, string(text)) // it has just been read
	return pastGap(t, written.Hour(), written.Minute()), nil
}

// recent gives a time that has no year the latest that does not put it in the future.
func (p *Parser) recent(t time.Time) time.Time {
	in := func(year int) time.Time {
		return time.Date(year, t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), t.Location())
	}
	if this := in(p.now.Year()); this.Before(p.now.Add(48 * time.Hour)) {
		return this
	}
	return in(p.now.Year() - 1)
}

// parseNumber reads a count of units since the epoch.
func (p *Parser) parseNumber(text []byte) (int64, error) {
	if digits, decimals, found := bytes.Cut(text, []byte{'.'}); found && len(decimals) > 6 && isDigits(decimals) {
		text = text[:len(digits)+1+min(len(decimals), 18-min(len(digits), 12), decimal.MaxScale)] // so that it fits 64 bits
	}
	a, err := decimal.Parse(text, decimal.Point)
	if err != nil {
		return 0, ErrSyntax
	}
	one := int64(1)
	for range a.Scale {
		one *= 10
	}
	whole, fraction := a.Units/one, float64(a.Units%one)/float64(one)
	unit := p.unit
	if unit == 0 {
		unit = unitOf(whole)
	}
	if unit == 1 {
		return whole / 1000, nil
	}
	perUnit := unit / 1000
	if max(whole, -whole) > 2*last/perUnit {
		return 0, ErrSyntax
	}
	// A spreadsheet's fraction of a day is good only to about a millisecond.
	grain := max(1, perUnit/86400e3)
	t := p.epoch + whole*perUnit + int64(fraction*float64(perUnit/grain)+rounding(grain))*grain
	if p.epoch != 0 {
		u := time.UnixMicro(t).UTC()
		t = pastGap(time.Date(u.Year(), u.Month(), u.Day(), u.Hour(), u.Minute(), u.Second(), u.Nanosecond(), p.zone), u.Hour(), u.Minute()).UnixMicro()
	}
	return t, nil
}

// rounding is what to add before cutting a fraction off: a half for a
// spreadsheet, and otherwise only enough to undo the error of a float.
func rounding(grain int64) float64 {
	if grain > 1 {
		return 0.5
	}
	return 1e-4
}

func isDigits(text []byte) bool { return len(bytes.Trim(text, "0123456789")) == 0 }
