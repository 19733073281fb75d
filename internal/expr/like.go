package expr

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/value"
)

// A likePattern is the pieces between its percent signs. In them anyOne stands for an underscore.
type likePattern struct {
	pieces [][]rune
	plain  [][]byte // each piece as text, or nil if it has an underscore
	escape string
}

const anyOne = -1

// firstCharacter gives each byte that is not UTF-8 a number of its own, below anyOne.
func firstCharacter(text []byte) (r rune, size int) {
	if r, size = utf8.DecodeRune(text); r == utf8.RuneError && size == 1 {
		r = -rune(text[0])
	}
	return r, size
}

func like(fold bool) row {
	return func(c *call, a []value.Value) value.Value {
		escape := ""
		if len(a) == 3 {
			if escape = value.String(a[2].Text); utf8.RuneCountInString(escape) != 1 {
				return c.refuse(2, "ESCAPE takes one character")
			}
		}
		if last, ok := c.prepared.(*likePattern); ok && last.escape != escape {
			c.prepared = nil
		}
		p, ok := prepare(c, a, 1, func(text string) (*likePattern, error) { return newLikePattern(text, strings.Clone(escape), fold) })
		if fold {
			c.text = mapped(c.text[:0], a[0].Text, unicode.ToLower)
			a[0].Text = c.text
		}
		return value.OfBool(ok && p.matches(a[0].Text))
	}
}

func newLikePattern(text, escape string, fold bool) (*likePattern, error) {
	p, escaped := &likePattern{pieces: [][]rune{nil}, plain: [][]byte{{}}, escape: escape}, false
	for at := range text {
		r, size := firstCharacter(value.Bytes(text[at:]))
		last := len(p.pieces) - 1
		switch {
		case !escaped && text[at:at+size] == escape:
			escaped = true
			continue
		case !escaped && r == '%':
			p.pieces, p.plain = append(p.pieces, nil), append(p.plain, []byte{})
		case !escaped && r == '_':
			p.pieces[last], p.plain[last] = append(p.pieces[last], anyOne), nil
		default:
			character := []byte(text[at : at+size])
			if fold {
				r, character = unicode.ToLower(r), mapped(nil, character, unicode.ToLower)
			}
			p.pieces[last] = append(p.pieces[last], r)
			if p.plain[last] != nil {
				p.plain[last] = append(p.plain[last], character...)
			}
		}
		escaped = false
	}
	if escaped {
		return nil, errors.New("the pattern ends in its escape character")
	}
	return p, nil
}

// matches takes the first place at which each piece fits, which never needs to be undone.
func (p *likePattern) matches(text []byte) bool {
	last := len(p.pieces) - 1
	text, ok := p.cut(0, text)
	if last == 0 || !ok {
		return ok && len(text) == 0
	}
	for i := 1; i < last && ok; i++ {
		text, ok = p.find(i, text)
	}
	if p.plain[last] != nil {
		return ok && bytes.HasSuffix(text, p.plain[last])
	}
	if ok {
		_, ok = p.cut(last, text[boundary(text, -int64(len(p.pieces[last]))):])
	}
	return ok
}

// cut takes piece i off the start of text.
func (p *likePattern) cut(i int, text []byte) (rest []byte, ok bool) {
	if p.plain[i] != nil {
		return bytes.CutPrefix(text, p.plain[i])
	}
	for _, want := range p.pieces[i] {
		r, size := firstCharacter(text)
		if size == 0 || want != anyOne && want != r {
			return nil, false
		}
		text = text[size:]
	}
	return text, true
}

func (p *likePattern) find(i int, text []byte) (rest []byte, ok bool) {
	if p.plain[i] != nil {
		_, rest, ok = bytes.Cut(text, p.plain[i])
		return rest, ok
	}
	for ; len(text) > 0 && !ok; text = text[boundary(text, 1):] {
		rest, ok = p.cut(i, text)
	}
	return rest, ok
}

// regexp returns a regular expression that matches the same texts. There is none for a
// pattern that has U+FFFD or is not UTF-8, since a regular expression takes all stray bytes for U+FFFD.
func (p *likePattern) regexp(fold bool) (_ string, ok bool) {
	var pieces []string
	for _, piece := range p.pieces {
		var b []byte
		for _, r := range piece {
			switch {
			case r == anyOne:
				b = append(b, '.')
			case r < 0 || r == utf8.RuneError:
				return "", false
			case fold:
				b = append(appendUpperCases(appendEscape(append(b, '['), r), r), ']')
			default:
				b = appendEscape(b, r)
			}
		}
		pieces = append(pieces, string(b))
	}
	pattern := "^" + strings.Join(pieces, ".*") + "$"
	return "(?s)" + strings.TrimSuffix(strings.TrimPrefix(pattern, "^.*"), ".*$"), true
}

func appendEscape(b []byte, r rune) []byte { return fmt.Appendf(b, `\x{%x}`, r) }

// appendUpperCases appends the other characters whose lower case is r. That is not what (?i) means: s
// does not match ſ, and i matches İ.
func appendUpperCases(b []byte, r rune) []byte {
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		if unicode.ToLower(other) == r {
			b = appendEscape(b, other)
		}
	}
	if r == 'i' {
		b = appendEscape(b, 'İ')
	}
	return b
}
