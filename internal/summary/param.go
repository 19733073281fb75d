package summary

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/syntax"
)

// A Param is a parameter of a kind. It is a flag of its command, and an argument of its table
// function, in whose name each - becomes _.
type Param struct {
	Name  option.Name
	Short string // the letter of its flag, if it has one
	Usage string
	Type  ParamType

	// Asks means that it only chooses what to report, so it may differ when a saved summary is loaded.
	Asks bool
	// NoFlag means that it is only an argument in SQL.
	NoFlag bool

	Placeholder string   // what the help calls its value, if the type's own word will not do
	Least, Most int      // of a Count
	Choices     []string // of a Choice
	Zero        bool     // whether a Fraction or a Number may be 0
	Numeric     bool     // whether Fields are read as numbers, and not as text
	// Hint returns what else a value that a Fraction or a Number refuses may have meant, or nil.
	Hint func(text string) error
}

// A ParamType says which values a parameter takes.
type ParamType uint8

// The types.
const (
	Toggle   ParamType = iota // true or false; the flag takes no value
	Count                     // a whole number from Least to Most
	Seed                      // any unsigned number of 64 bits
	Number                    // a decimal number above 0
	Fraction                  // a share above 0 and up to 1, such as 0.1% or 0.001
	Span                      // a span of time
	Choice                    // one of the Choices
	Texts                     // any text; it may be repeated
	Field                     // the name or number of a field, or an expression
	Fields                    // a list of those; it may be repeated
)

// NamesFields reports whether the values of the parameter are fields of the input.
func (p *Param) NamesFields() bool { return p.Type == Field || p.Type == Fields }

// With returns a copy of the parameter with another text for the help.
func (p *Param) With(usage string) *Param {
	changed := *p
	changed.Usage = usage
	return &changed
}

// Check returns a value as it is kept in Args, or says what is wrong with it.
func (p *Param) Check(text string) (string, error) {
	switch p.Type {
	case Toggle:
		on, err := strconv.ParseBool(text)
		return strconv.FormatBool(on), err
	case Count:
		n, err := strconv.Atoi(text)
		if err != nil || n < p.Least || n > p.Most {
			return "", message.Errorf("give a whole number from %d to %d", p.Least, p.Most)
		}
		return strconv.Itoa(n), nil
	case Seed:
		if _, err := strconv.ParseUint(text, 10, 64); err != nil {
			return "", errors.New("give a whole number, 0 or more")
		}
	case Number:
		return text, p.checkNumber(text)
	case Fraction:
		return text, p.checkFraction(text)
	case Span:
		span, err := ParseSpan(text)
		return span.String(), err
	case Choice:
		if !slices.Contains(p.Choices, strings.ToLower(text)) {
			return "", errors.New("there is no such choice" + misuse.Suggest(text, "choices", p.Choices))
		}
		return strings.ToLower(text), nil
	case Field, Fields:
		if text == "" {
			return "", errors.New("it needs a value")
		}
	}
	return text, nil
}

// ParseSpan reads a span as SQL does.
func ParseSpan(text string) (time.Duration, error) {
	span, ok := syntax.ParseDuration(text, time.Millisecond)
	if !ok {
		return 0, errors.New("give a span with its unit, from 1ms to 100 years, such as 90s, 30m, 12h or 7d")
	}
	return span, nil
}

// refuse returns an error, with the parameter's hint about the value if it has one.
func (p *Param) refuse(text, reason string) error {
	if p.Hint != nil {
		if hint := p.Hint(text); hint != nil {
			return message.Errorf("%s, or %w", reason, hint)
		}
	}
	return errors.New(reason)
}

func (p *Param) checkNumber(text string) error {
	n, err := decimal.ParseExact(text)
	switch {
	case p.Zero && (err != nil || n.Percent()):
		return errors.New("give a number, such as 1.5")
	case err == nil && n.Percent():
		return p.refuse(text, "give a number and not a share")
	case !p.Zero && (err != nil || n.Rat().Sign() == 0):
		return errors.New("give a number above 0")
	}
	return nil
}

func (p *Param) checkFraction(text string) error {
	share, err := decimal.ParseExact(text)
	order := share.Rat().Cmp(big.NewRat(1, 1))
	switch {
	case p.Zero && (err != nil || order > 0):
		return errors.New("give a share from 0 to 1, such as 80% or 0.8")
	case p.Zero:
	case err != nil:
		return errors.New("give a share, such as 0.1% or 0.001")
	case share.Rat().Sign() == 0:
		return p.refuse("0", "give a share above 0")
	case share.Percent() && order > 0:
		return errors.New("a share cannot be over 100%")
	case !share.Percent() && share.Rat().Cmp(big.NewRat(100, 1)) > 0:
		return p.refuse(text, "give a share, such as 0.1% or 0.001")
	case !share.Percent() && order >= 0:
		return p.refuse(text, fmt.Sprintf("a bare number must be under 1; for a share write %s%%", text))
	}
	return nil
}

// Args are the values that parameters have been given. They are plain data, so that they can be stored or sent.
// A method that reads one returns zero for a parameter that was not given.
type Args map[option.Name][]string

// Set gives a parameter a value that has been checked. It replaces an earlier one, unless the type is a list.
func (a Args) Set(p *Param, text string) {
	if p.Type != Texts && p.Type != Fields {
		delete(a, p.Name)
	}
	a[p.Name] = append(a[p.Name], text)
}

// Has reports whether a parameter was given.
func (a Args) Has(name option.Name) bool { return len(a[name]) > 0 }

// Text returns the value of a parameter that takes one.
func (a Args) Text(name option.Name) string {
	if !a.Has(name) {
		return ""
	}
	return a[name][0]
}

// Bool returns the value of a Toggle.
func (a Args) Bool(name option.Name) bool { return a.Text(name) == "true" }

// Int returns the value of a Count.
func (a Args) Int(name option.Name) int {
	n, _ := strconv.Atoi(a.Text(name))
	return n
}

// Uint64 returns the value of a Seed.
func (a Args) Uint64(name option.Name) uint64 {
	n, _ := strconv.ParseUint(a.Text(name), 10, 64)
	return n
}

// Exact returns the value of a Number or a Fraction, as it was written.
func (a Args) Exact(name option.Name) decimal.Exact { return decimal.Exact(a.Text(name)) }

// Span returns the value of a Span.
func (a Args) Span(name option.Name) time.Duration {
	span, _ := time.ParseDuration(a.Text(name))
	return span
}

// Flags spells out those of some parameters that were given, each after a space. Traits.Job is made
// with it, so its result is stored and must not change.
func (a Args) Flags(names ...option.Name) (text string) {
	for _, name := range names {
		if a.Has(name) {
			text += " --" + string(name) + " " + strings.Join(a[name], ",")
		}
	}
	return text
}
