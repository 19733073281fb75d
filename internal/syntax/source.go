// Package syntax parses Weir's SQL. Every node knows the text that it came from,
// which is how it prints and how an error points at it.
package syntax

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/message"
)

// A Source is some SQL, and what messages call it.
type Source struct {
	Name, Text string
	// Masked, if it is not empty, is printed in place of Text. It has the same length.
	Masked string
	// Legacy asks for the grammar of queries that were stored by earlier releases, in which words such as ANTI and
	// ISNULL are always aliases.
	Legacy bool
}

func (s *Source) shown() string { return cmp.Or(s.Masked, s.Text) }

// A Span is part of a source.
type Span struct {
	Source   *Source
	From, To int
}

// String returns the text of the span on one line.
func (s Span) String() string {
	if s.Source == nil {
		return ""
	}
	text := s.Source.shown()[s.From:s.To]
	if strings.Contains(text, "\n") {
		return strings.Join(strings.Fields(text), " ")
	}
	return text
}

// Exact returns the text of the span as it was written.
func (s Span) Exact() string { return s.Source.Text[s.From:s.To] }

// Errorf returns an error about the span.
func (s Span) Errorf(format string, args ...any) error {
	return &Error{s, message.Errorf(format, args...)}
}

// Position returns the line and the column, in characters, at which the span starts. Both are from 1.
func (s Span) Position() (line, column int) {
	before := s.Source.Text[:s.From]
	return 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
}

// An Error is about a place in a query.
type Error struct {
	Span
	Cause error
}

func (e *Error) Error() string { return e.Spell(message.Flags) }

// Spell makes an Error a [message.Speller].
func (e *Error) Spell(s message.Spelling) string {
	if e.Source == nil {
		return message.Spell(e.Cause, s)
	}
	line, column := e.Position()
	return fmt.Sprintf("%s:%d:%d: %s", e.Source.Name, line, column, message.Spell(e.Cause, s))
}

func (e *Error) Unwrap() error { return e.Cause }

// Cause returns an error without its place, for SQL that the user did not write.
func Cause(err error) error {
	if at, ok := errors.AsType[*Error](err); ok {
		return at.Cause
	}
	return err
}

// Excerpt returns the part of the span that is on its first line, and some of that line on each side.
func (s Span) Excerpt() (before, within, after string) {
	const side, most = 50, 60
	if s.Source == nil {
		return "", "", ""
	}
	text := s.Source.shown()
	start, end := strings.LastIndexByte(text[:s.From], '\n')+1, len(text)
	if i := strings.IndexAny(text[s.From:], "\r\n"); i >= 0 {
		end = s.From + i
	}
	before, within, after = text[start:s.From], text[s.From:min(s.To, end)], text[min(s.To, end):end]
	if runes := []rune(before); len(runes) > side {
		before = "…" + string(runes[len(runes)-side:])
	}
	if runes := []rune(within); len(runes) > most {
		return before, string(runes[:most]), "…"
	}
	if runes := []rune(after); len(runes) > side/2 {
		after = string(runes[:side/2]) + "…"
	}
	return before, within, after
}
