// Package misuse has the errors that are the user's to mend, and the hints that go with them.
package misuse

import "github.com/weirstream/weir/internal/message"

// An Error is one that other flags would mend.
type Error struct{ error }

func (e Error) Unwrap() error { return e.error }

// Spell makes an Error a [message.Speller].
func (e Error) Spell(s message.Spelling) string { return message.Spell(e.error, s) }

// Wrap makes an Error of an error that is not nil.
func Wrap(err error) error {
	if err == nil {
		return nil
	}
	return Error{err}
}

// Errorf formats an Error.
func Errorf(format string, args ...any) error { return Error{message.Errorf(format, args...)} }
