package syntax

import (
	"errors"
	"math/big"
	"regexp"
	"strings"
	"time"
)

// units gives the microseconds in each unit of time. Months and years have no fixed length, and are -1.
var units = func() map[string]int64 {
	all := map[string]int64{}
	for size, names := range map[int64]string{
		1: "microsecond microseconds us", 1e3: "millisecond milliseconds ms", 1e6: "second seconds sec secs s", 60e6: "minute minutes min mins m",
		3600e6: "hour hours h", 86400e6: "day days d", 7 * 86400e6: "week weeks w", -1: "month months year years",
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = size
		}
	}
	return all
}()

// Unit returns the microseconds in a unit of time, or 0 if it has no fixed length.
func Unit(name string) int64 { return max(0, units[strings.ToLower(name)]) }

// longest is the longest interval: a thousand years.
const longest = 1000 * 366 * 86400e6

var intervalPart = regexp.MustCompile(`^\s*(\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})\s*([a-z]+)\s*`)

// ParseInterval reads text such as "30 minutes", "1 day 12 hours" or "1h30m", as microseconds.
func ParseInterval(text string) (int64, error) {
	rest, negative := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "-")
	total := new(big.Rat)
	for first := true; first || rest != ""; first = false {
		part := intervalPart.FindStringSubmatch(rest)
		if part == nil || units[part[2]] == 0 {
			return 0, errors.New("write a span of time as a number and a unit, such as 30 MINUTES")
		} else if units[part[2]] < 0 {
			return 0, errors.New("months and years have no fixed length; give days, or use date_trunc")
		}
		amount, _ := new(big.Rat).SetString(part[1])
		total.Add(total, amount.Mul(amount, big.NewRat(units[part[2]], 1)))
		rest = rest[len(part[0]):]
	}
	if !total.IsInt() || total.Cmp(big.NewRat(longest, 1)) > 0 {
		return 0, errors.New("a span must be a whole number of microseconds, and at most a thousand years")
	}
	if negative {
		total.Neg(total)
	}
	return total.Num().Int64(), nil
}

// ParseDuration is ParseInterval for a setting, which must be from least to a hundred years.
func ParseDuration(text string, least time.Duration) (span time.Duration, ok bool) {
	micros, err := ParseInterval(text)
	return time.Duration(micros) * time.Microsecond, err == nil && micros >= least.Microseconds() && micros <= longest/10
}

// atUnit reports whether the token n ahead is a unit of time. A single letter is
// one only where it touches its number, since it may as well be an alias.
func (p *parser) atUnit(n int) bool {
	t := p.ahead(n)
	return t.kind == word && units[t.text] != 0 && (len(t.text) > 1 || t.From == p.ahead(n-1).To)
}

// interval reads 30 MINUTES, '30 minutes' or '30' MINUTE, after an optional INTERVAL.
func (p *parser) interval() *Expr {
	start := p.peek()
	p.accept("interval")
	spelled := ""
	if p.accept("-") {
		spelled = "-"
	}
	amount := p.peek()
	if amount.kind != number && amount.kind != text {
		p.expected("a span of time, such as 30 MINUTES")
	}
	p.take()
	if p.peek().kind == word && units[p.peek().text] != 0 && (amount.kind == number || strings.Trim(amount.text, "-.0123456789") == "") {
		amount.text += p.take().text
	}
	micros, err := ParseInterval(spelled + amount.text)
	if err != nil {
		p.fail(p.since(start), "%w", err)
	}
	return &Expr{Span: p.since(start), Kind: Interval, Micros: micros}
}
