// Package message makes errors and warnings that refer to options as data. Each front end spells
// those options in its own way, and the rest of the text, which may quote a user's data, is never
// searched or changed. A warning is an error that is shown and not returned.
package message

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/option"
)

// A Spelling returns an option as the users of one front end write it.
type Spelling func(option.Setting) string

// A Speller is an error whose text may refer to options. An error type that wraps another must
// be one, or the options of the error that it wraps are always spelled as flags.
type Speller interface {
	error
	Spell(Spelling) string
}

// Spell returns the text of an error, with its options in the given spelling.
func Spell(err error, spelling Spelling) string {
	if s, ok := err.(Speller); ok { //nolint:errorlint // A wrapped error is only a part of the text.
		return s.Spell(spelling)
	}
	return err.Error()
}

// SpellAll is Spell for a list of warnings.
func SpellAll(warnings []error, spelling Spelling) (texts []string) {
	for _, warning := range warnings {
		texts = append(texts, Spell(warning, spelling))
	}
	return texts
}

// Flags is the spelling of the command line, and the one that the Error methods use.
func Flags(s option.Setting) string { return s.String() }

// A message is an error with the pieces of its text.
type message struct {
	error
	pieces []any // each is a string, an option.Setting or a Speller
}

func (m *message) Unwrap() error { return m.error }

func (m *message) Spell(spelling Spelling) string {
	var text strings.Builder
	for _, piece := range m.pieces {
		switch piece := piece.(type) {
		case string:
			text.WriteString(piece)
		case option.Setting:
			text.WriteString(spelling(piece))
		case Speller:
			text.WriteString(piece.Spell(spelling))
		}
	}
	return text.String()
}

// Errorf is [fmt.Errorf] for a text whose arguments may be options, or errors that refer to options.
func Errorf(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if !slices.ContainsFunc(args, func(arg any) bool { return spellable(arg) != nil }) {
		return err
	}
	// The format is applied a second time, with a NUL in place of each argument. That gives the
	// text between the arguments, in which there is nothing but the format itself.
	var used []any
	markers := make([]any, len(args))
	for i, arg := range args {
		markers[i] = marker{arg, &used}
	}
	m := &message{error: err}
	for i, between := range strings.Split(fmt.Errorf(format, markers...).Error(), "\x00") {
		m.pieces = append(m.pieces, between)
		if i < len(used) {
			m.pieces = append(m.pieces, used[i])
		}
	}
	return m
}

// spellable returns an argument as a piece whose text depends on the spelling, or nil if it is none.
func spellable(arg any) any {
	switch arg := arg.(type) {
	case option.Name:
		return arg.Is("")
	case option.Setting, Speller:
		return arg
	}
	return nil
}

// A marker stands in for an argument. Each time that it is formatted it prints a NUL, and adds its piece to used.
type marker struct {
	arg  any
	used *[]any
}

func (marker) Error() string { return "" } // so that %w accepts it

func (m marker) Format(f fmt.State, verb rune) {
	piece := spellable(m.arg)
	if piece == nil {
		piece = fmt.Sprintf(fmt.FormatString(f, verb), m.arg)
	}
	*m.used = append(*m.used, piece)
	_, _ = f.Write([]byte{0}) // it writes to memory
}

// AddOnce appends a warning to a list, unless the user would see the same text twice.
func AddOnce(warnings []error, warning error) []error {
	if slices.Contains(SpellAll(warnings, Flags), Spell(warning, Flags)) {
		return warnings
	}
	return append(warnings, warning)
}

// Override returns an error in which some options always have a certain spelling, whichever
// front end shows it. Spell returns false for the options that it leaves to the front end.
func Override(err error, spell func(option.Setting) (string, bool)) error {
	return &override{err, spell}
}

type override struct {
	cause error
	spell func(option.Setting) (string, bool)
}

func (o *override) Error() string { return o.Spell(Flags) }
func (o *override) Unwrap() error { return o.cause }

func (o *override) Spell(otherwise Spelling) string {
	return Spell(o.cause, func(s option.Setting) string {
		if text, ok := o.spell(s); ok {
			return text
		}
		return otherwise(s)
	})
}
