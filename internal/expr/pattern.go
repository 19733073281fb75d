package expr

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/value"
)

var patternFunctions = []definition{
	{"like", "text text text? -> bool", like(false)},
	{"ilike", "text text text? -> bool", like(true)},
	{"regexp_matches regexp_like", "text text -> bool", func(c *call, a []value.Value) value.Value {
		re, ok := prepare(c, a, 1, regexp.Compile)
		return value.OfBool(ok && re.Match(a[0].Text))
	}},
	{"regexp_extract", "text text int? -> text", regexpExtract},
	{"regexp_replace", "text text text text? -> text", regexpReplace},
}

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

// regexpExtract is NULL where there is no match.
func regexpExtract(c *call, a []value.Value) value.Value {
	re, ok := prepare(c, a, 1, regexp.Compile)
	group := int64(0)
	if len(a) == 3 {
		group = a[2].Num
	}
	if !ok {
		return value.None
	} else if group < 0 || group > int64(re.NumSubexp()) {
		if c.expr.Args[1].IsConstant() {
			return c.refuse(2, "the pattern has no group %d", group)
		}
		return c.fail("the pattern has no group %d", group)
	}
	match := re.FindSubmatchIndex(a[0].Text)
	if match == nil || match[2*group] < 0 {
		return value.None
	}
	return value.Value{Text: a[0].Text[match[2*group]:match[2*group+1]]}
}

// regexpReplace replaces the first match, or with the option 'g' all. In the replacement \1 is a group.
func regexpReplace(c *call, a []value.Value) value.Value {
	most := 1
	if len(a) == 4 && string(a[3].Text) == "g" {
		most = -1
	} else if len(a) == 4 && len(a[3].Text) > 0 {
		return c.refuse(3, "the only option is 'g', for every match; to ignore case, start the pattern with (?i)")
	}
	re, ok := prepare(c, a, 1, regexp.Compile)
	if !ok {
		return value.None
	}
	b, text, template, done := c.room(), a[0].Text, a[2].Text, 0
	for _, match := range re.FindAllSubmatchIndex(text, most) {
		b, done = append(b, text[done:match[0]]...), match[1]
		for i := 0; i < len(template) && len(b) <= mostText; i++ {
			if template[i] != '\\' || i+1 == len(template) {
				b = append(b, template[i])
				continue
			}
			i++
			if group := 2 * int(template[i]-'0'); template[i]-'0' > 9 {
				b = append(b, template[i])
			} else if group < len(match) && match[group] >= 0 {
				b = append(b, text[match[group]:match[group+1]]...)
			}
		}
	}
	return c.keep(append(b, text[done:]...))
}
