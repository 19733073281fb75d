package expr

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/value"
)

// Places and lengths in text are in characters, from 1. A byte that is not UTF-8 is one, and is left as it is.
var textFunctions = []definition{
	{"||", "text text+ -> text", func(c *call, a []value.Value) value.Value {
		b := c.room()
		for i := 0; i < len(a) && len(b) <= mostText; i++ {
			b = append(b, a[i].Text...)
		}
		return c.keep(b)
	}},
	{"length char_length", "text -> int", func(_ *call, a []value.Value) value.Value { return value.OfInt(int64(characters(a[0].Text))) }},
	{"octet_length", "text -> int", func(_ *call, a []value.Value) value.Value { return value.OfInt(int64(len(a[0].Text))) }},
	{"lower", "text -> text", func(c *call, a []value.Value) value.Value {
		return c.keep(appendCased(c.room(), a[0].Text, 'A'))
	}},
	{"upper", "text -> text", func(c *call, a []value.Value) value.Value {
		return c.keep(appendCased(c.room(), a[0].Text, 'a'))
	}},
	{"trim", "text text? -> text", trimming(bytes.Trim)},
	{"ltrim", "text text? -> text", trimming(bytes.TrimLeft)},
	{"rtrim", "text text? -> text", trimming(bytes.TrimRight)},
	{"substr substring", "text int int? -> text", substring},
	{"left", "text int -> text", func(_ *call, a []value.Value) value.Value {
		return value.Value{Text: a[0].Text[:boundary(a[0].Text, a[1].Num)]}
	}},
	{"right", "text int -> text", func(_ *call, a []value.Value) value.Value {
		if a[1].Num == 0 {
			return value.Value{}
		}
		return value.Value{Text: a[0].Text[boundary(a[0].Text, -max(a[1].Num, -math.MaxInt64)):]}
	}},
	{"lpad", "text int text? -> text", padding(true)},
	{"rpad", "text int text? -> text", padding(false)},
	{"reverse", "text -> text", reverse},
	{"replace", "text text text -> text", replace},
	{"split_part", "text text int -> text", splitPart},
	{"strpos instr", "text text -> int", func(_ *call, a []value.Value) value.Value {
		if at := bytes.Index(a[0].Text, a[1].Text); at >= 0 {
			return value.OfInt(int64(1 + characters(a[0].Text[:at])))
		}
		return value.OfInt(0)
	}},
	{"contains", "text text -> bool", predicate(bytes.Contains)},
	{"starts_with", "text text -> bool", predicate(bytes.HasPrefix)},
	{"ends_with", "text text -> bool", predicate(bytes.HasSuffix)},
	{"hex", "text -> text", func(c *call, a []value.Value) value.Value { return c.keep(hex.AppendEncode(c.room(), a[0].Text)) }},
	{"json_extract", "text text -> text", jsonExtract},
}

func predicate(test func(text, part []byte) bool) row {
	return func(_ *call, a []value.Value) value.Value { return value.OfBool(test(a[0].Text, a[1].Text)) }
}

func mapped(b, text []byte, change func(rune) rune) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError {
			b = append(b, text[:size]...)
		} else {
			b = utf8.AppendRune(b, change(r))
		}
		text = text[size:]
	}
	return b
}

func trimming(trim func(text []byte, characters string) []byte) row {
	visible := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	return func(_ *call, a []value.Value) value.Value {
		switch text := a[0].Text; {
		case len(a) == 2:
			return value.Value{Text: trim(text, value.String(a[1].Text))}
		case len(text) > 0 && visible(text[0]) && visible(text[len(text)-1]):
			return value.Value{Text: text}
		default:
			return value.Value{Text: trim(text, " \t\r\n\u00a0")}
		}
	}
}

// boundary returns the offset after n characters, or before the last -n.
func boundary(text []byte, n int64) (offset int) {
	if n < 0 {
		n += int64(characters(text))
	}
	offset = asciiPrefix(text[:min(max(n, 0), int64(len(text)))])
	for n -= int64(offset); n > 0 && offset < len(text); n-- {
		_, size := utf8.DecodeRune(text[offset:])
		offset += size
	}
	return offset
}

// substring counts a negative start from the end, and a negative length backwards.
func substring(_ *call, a []value.Value) value.Value {
	const far = 1 << 40
	text, from, length := a[0].Text, min(max(a[1].Num, -far), far)-1, int64(4*far)
	if from < -1 {
		from += 1 + int64(characters(text))
	}
	if len(a) == 3 {
		length = min(max(a[2].Num, -4*far), 4*far)
	}
	from, to := max(0, min(from, from+length)), max(0, from, from+length)
	return value.Value{Text: span(text, from, to-from)}
}

func padding(before bool) row {
	return func(c *call, a []value.Value) value.Value {
		if a[1].Num > mostText {
			return c.tooLong()
		}
		text, fill := a[0].Text[:boundary(a[0].Text, max(a[1].Num, 0))], []byte{' '}
		if len(a) == 3 {
			fill = a[2].Text
		}
		b := c.room()
		if !before {
			b = append(b, text...)
		}
		for missing, each := a[1].Num-int64(characters(text)), int64(characters(fill)); missing > 0 && each > 0; missing -= each {
			if len(fill) == 1 {
				b = append(b, fill[0])
			} else {
				b = append(b, fill[:boundary(fill, missing)]...)
			}
		}
		if before {
			b = append(b, text...)
		}
		return c.keep(b)
	}
}

func reverse(c *call, a []value.Value) value.Value {
	b := c.room()
	if asciiPrefix(a[0].Text) == len(a[0].Text) {
		b = append(b, a[0].Text...)
		slices.Reverse(b)
		return c.keep(b)
	}
	for text := a[0].Text; len(text) > 0; {
		_, size := utf8.DecodeLastRune(text)
		b, text = append(b, text[len(text)-size:]...), text[:len(text)-size]
	}
	return c.keep(b)
}

func replace(c *call, a []value.Value) value.Value {
	b, text := c.room(), a[0].Text
	for len(a[1].Text) > 0 && len(b) <= mostText {
		before, after, found := bytes.Cut(text, a[1].Text)
		if !found {
			break
		}
		b, text = append(append(b, before...), a[2].Text...), after
	}
	return c.keep(append(b, text...))
}

// splitPart counts a negative number from the end. A part that is not there is empty.
func splitPart(_ *call, a []value.Value) value.Value {
	n := a[2].Num
	if len(a[1].Text) == 1 {
		return value.Value{Text: partBetween(a[0].Text, a[1].Text[0], n)}
	}
	if n < 0 && len(a[1].Text) == 0 { // each character is a part
		n += int64(characters(a[0].Text)) + 1
	} else if n < 0 {
		n += int64(bytes.Count(a[0].Text, a[1].Text)) + 2
	}
	for part := range bytes.SplitSeq(a[0].Text, a[1].Text) {
		n--
		if n == 0 {
			return value.Value{Text: part}
		}
	}
	return value.Value{}
}

// partBetween is splitPart for a separator of one byte.
func partBetween(text []byte, separator byte, n int64) []byte {
	for ; n > 0; n-- {
		end := bytes.IndexByte(text, separator)
		switch {
		case n == 1 && end < 0:
			return text
		case n == 1:
			return text[:end]
		case end < 0:
			return nil
		}
		text = text[end+1:]
	}
	for ; n < 0; n++ {
		start := bytes.LastIndexByte(text, separator)
		if n == -1 {
			return text[start+1:]
		} else if start < 0 {
			return nil
		}
		text = text[:start]
	}
	return nil
}
