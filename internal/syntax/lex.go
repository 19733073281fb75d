package syntax

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	end    tokenKind = iota
	word             // its text is in lower case
	quoted           // an identifier in double quotes or backquotes
	text
	number
	symbol
)

type token struct {
	Span
	kind tokenKind
	text string

	// These are for an opening bracket.
	closer   int  // the index of its partner, or 0
	hasQuery bool // what it holds is a query
}

// MaxSize is the length of the longest source.
const MaxSize = 1 << 20

// symbols has the longer ones first.
var symbols = strings.Fields("<= >= <> != == => || :: // !~ ( ) [ ] , ; . + - * / % = < > ~")

func isDigit(c byte) bool { return c-'0' <= 9 }

func inWord(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || r == '_' || r == '$' || r == '@'
}

// lex returns the tokens of a source, the last of which is its end.
func lex(s *Source) ([]token, error) {
	if len(s.Text) > MaxSize {
		return nil, Span{Source: s}.Errorf("the SQL is longer than the limit of %d MB", MaxSize>>20)
	}
	var tokens []token
	for at := 0; ; {
		at = len(s.Text) - len(strings.TrimLeftFunc(s.Text[at:], func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' }))
		rest := s.Text[at:]
		if strings.HasPrefix(rest, "--") {
			size := strings.IndexAny(rest, "\r\n")
			if size < 0 {
				size = len(rest)
			}
			at += size
			continue
		}
		if strings.HasPrefix(rest, "/*") {
			size := strings.Index(rest[2:], "*/")
			if size < 0 {
				return nil, Span{s, at, at + 2}.Errorf("this comment is never closed")
			}
			at += size + 4
			continue
		}
		var touching token // the token before, if no space parts the two
		if n := len(tokens); n > 0 && tokens[n-1].To == at {
			touching = tokens[n-1]
		}
		t, problem := next(rest, touching)
		t.Span = (Span{s, at, at + t.To})
		if problem != "" {
			return nil, t.Errorf("%s", problem)
		}
		tokens, at = append(tokens, t), t.To
		if t.kind == end {
			return tokens, nil
		}
	}
}

// next returns the token that rest starts with, whose To is its length.
func next(rest string, touching token) (t token, problem string) {
	r, size := utf8.DecodeRuneInString(rest)
	// In tags.0 the point is a step, and the digit a name.
	stepped := touching.kind == symbol && touching.text == "."
	steps := touching.kind == word && !reserved[touching.text] || touching.kind == quoted
	switch {
	case rest == "":
		return t, ""
	case r == '\'' || r == '"' || r == '`':
		return lexQuoted(rest)
	case isDigit(rest[0]) && !stepped || r == '.' && len(rest) > 1 && isDigit(rest[1]) && !steps:
		return lexNumber(rest)
	case inWord(r):
		t.To = len(rest) - len(strings.TrimLeftFunc(rest, inWord))
		t.kind, t.text = word, strings.ToLower(rest[:t.To])
		return t, ""
	}
	for _, s := range symbols {
		if strings.HasPrefix(rest, s) {
			return token{Span: Span{To: len(s)}, kind: symbol, text: s}, ""
		}
	}
	t.To = size
	if strings.ContainsRune("‘’“”", r) {
		return t, `this is a curly quote; write ' around text, or " around a name`
	}
	return t, "this character has no meaning here"
}

func lexQuoted(rest string) (t token, problem string) {
	quote := rest[:1]
	t.kind = quoted
	if quote == "'" {
		t.kind = text
	}
	for t.To = 1; ; t.To++ {
		i := strings.Index(rest[t.To:], quote)
		if i < 0 {
			return token{Span: Span{To: 1}}, "this quote is never closed"
		}
		if t.To += i + 1; !strings.HasPrefix(rest[t.To:], quote) {
			break
		}
	}
	if t.text = strings.ReplaceAll(rest[1:t.To-1], quote+quote, quote); t.text == "" && t.kind == quoted {
		return t, "a name cannot be empty; write '' for empty text"
	}
	return t, ""
}

func lexNumber(rest string) (t token, problem string) {
	digits := func(from int) int {
		for from < len(rest) && (isDigit(rest[from]) || rest[from] == '_' && from > 0 && isDigit(rest[from-1]) && from+1 < len(rest) && isDigit(rest[from+1])) {
			from++
		}
		return from
	}
	if t.To = digits(0); strings.HasPrefix(rest[t.To:], ".") {
		t.To = digits(t.To + 1)
	}
	if e := t.To; e+1 < len(rest) && rest[e]|0x20 == 'e' {
		e++
		if rest[e] == '+' || rest[e] == '-' {
			e++
		}
		if digits(e) > e {
			t.To = digits(e)
		}
	}
	t.kind, t.text = number, strings.ReplaceAll(rest[:t.To], "_", "")
	// Only a unit may touch a number, as in 30m. Otherwise 0x10 would be 0 AS x10.
	suffix := rest[t.To : len(rest)-len(strings.TrimLeftFunc(rest[t.To:], inWord))]
	if strings.HasPrefix(rest[t.To:], ".") || suffix != "" && units[strings.ToLower(suffix)] == 0 {
		t.To += max(1, len(suffix))
		return t, "this is not a number; put text in 'single quotes', and a name that starts with a digit in \"double quotes\""
	}
	return t, ""
}
