package record

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxDepth is how deeply JSON may nest.
const MaxDepth = 1000

// A jsonDecoder checks the whole syntax of each line, and builds nothing but
// the fields wanted. Most of the text is inside strings, and it crosses a
// string in one step, from one mark to the next.
//
// Its methods take and return an offset p into data, which is bad after a
// syntax error, and m, the first mark at or after p. The newline that ends the
// data stops every loop.
type jsonDecoder struct {
	root     *jsonNode
	stray    func(name []byte) // if not nil, it hears of members that are not wanted
	data     []byte
	marks    []uint32
	batch    *Batch
	skeleton skeleton
	tooDeep  bool
	elements [][]byte // collected for everyElement
}

// everyElement stands for an array that is wanted as a list.
var everyElement = new(jsonNode)

const bad = -1

func (d *jsonDecoder) decode(data []byte, marks []uint32, b *Batch) {
	d.data, d.marks, d.batch = data, marks, b
	misses := 0
	for start, first := d.match(0, 0); start < len(data); start, first = d.match(start, first) {
		if data[start] != '\n' {
			first, misses = d.line(start, first), misses+1
			start = int(marks[first])
		}
		// A filter leaves blank lines, and so does JSON that was spread over several.
		for start < len(data) && data[start] == '\n' {
			start, first = start+1, first+1
		}
	}
	d.skeleton.judge(b.Len+len(b.Faults), misses)
}

// line reads the line at start, whose first mark is first, and returns its last mark.
func (d *jsonDecoder) line(start, first int) int {
	data, marks, b := d.data, d.marks, d.batch
	p, m := d.space(start, first)
	if data[p] == '{' {
		b.clearRecord()
		if p, m = d.object(p+1, m, d.root, 1); p != bad {
			if p, m = d.space(p, m); data[p] == '\n' {
				b.accept(start, start+len(trimReturn(data[start:p])))
				if d.skeleton.bones == nil && d.skeleton.rest == 0 {
					d.learn(start, first)
				}
			}
		}
	}
	if p == bad || data[p] != '\n' {
		for m = first; data[marks[m]] != '\n'; {
			m++
		}
		b.fault(start, Malformed, d.complaint(data[start:marks[m]]))
	}
	return m
}

func (d *jsonDecoder) complaint(line []byte) string {
	if d.tooDeep {
		d.tooDeep = false
		return fmt.Sprintf("its JSON nests deeper than the limit of %d", MaxDepth)
	}
	if bytes.HasPrefix(bytes.TrimSpace(line), []byte("{")) {
		return "it is not valid JSON"
	}
	return "it is not a JSON object"
}

func (d *jsonDecoder) space(p, m int) (int, int) {
	for ; isSpace(d.data[p]); p++ {
		if d.data[p] != ' ' {
			m++
		}
	}
	return p, m
}

// object reads from just after a {.
func (d *jsonDecoder) object(p, m int, node *jsonNode, depth int) (int, int) {
	data, marks := d.data, d.marks
	if p, m = d.space(p, m); data[p] == '}' {
		return p + 1, m
	}
	for {
		if data[p] != '"' {
			if p, m = d.space(p, m); data[p] != '"' {
				return bad, m
			}
		}
		var child *jsonNode
		start := p
		if end := int(marks[m+1]); data[end] == '"' {
			child, p, m = node.child(data[p+1:end]), end+1, m+2
		} else {
			if p, m = d.escapedString(m); p == bad {
				return bad, m
			}
			child = node.child(d.unescape(data[start+1 : p-1]))
		}
		if d.stray != nil && child == nil && node != nil && node.fields == nil {
			d.stray(data[start+1 : p-1])
		}
		if data[p] != ':' {
			if p, m = d.space(p, m); data[p] != ':' {
				return bad, m
			}
		}
		p++
		if data[p] <= ' ' {
			p, m = d.space(p, m)
		}
		if data[p] == '"' && data[marks[m+1]] == '"' {
			end := int(marks[m+1])
			if child != nil {
				d.store(child, data[p+1:end])
			}
			p, m = end+1, m+2
		} else if p, m = d.value(p, m, child, depth); p == bad {
			return bad, m
		}
		if data[p] != ',' {
			if p, m = d.space(p, m); data[p] == '}' {
				return p + 1, m
			} else if data[p] != ',' {
				return bad, m
			}
		}
		p++
	}
}

// array reads from just after a [. Its elements are named 0, 1, 2 and so on.
func (d *jsonDecoder) array(p, m int, node *jsonNode, depth int) (int, int) {
	if p, m = d.space(p, m); d.data[p] == ']' {
		return p + 1, m
	}
	for i := int64(0); ; i++ {
		var child *jsonNode
		if node != nil && node.children != nil {
			var name [20]byte
			child = node.child(strconv.AppendInt(name[:0], i, 10))
		}
		start := p
		if p, m = d.value(p, m, child, depth); p == bad {
			return bad, m
		}
		if node == everyElement && d.data[start] != 'n' {
			d.elements = append(d.elements, d.text(d.data[start:p]))
		}
		switch p, m = d.space(p, m); d.data[p] {
		case ']':
			return p + 1, m
		case ',':
			p, m = d.space(p+1, m)
		default:
			return bad, m
		}
	}
}

func (d *jsonDecoder) value(p, m int, node *jsonNode, depth int) (int, int) {
	start := p
	switch c := d.data[p]; {
	case c-'0' <= 9 || c == '-' && d.data[p+1] != 'I':
		p = jsonNumber(d.data, p)
	case c == '"':
		p, m = d.escapedString(m)
	case c == 't':
		p = d.literal(p, "true")
	case c == 'f':
		p = d.literal(p, "false")
	case c == 'n':
		p = d.literal(p, "null")
	case c == 'N':
		p = d.literal(p, "NaN")
	case c == 'I':
		p = d.literal(p, "Infinity")
	case c == '-':
		p = d.literal(p, "-Infinity")
	case c != '{' && c != '[':
		return bad, m
	case depth == MaxDepth:
		d.tooDeep = true
		return bad, m
	case c == '{':
		p, m = d.object(p+1, m, node, depth+1)
	default:
		p, m = d.array(p+1, m, node, depth+1)
	}
	if node != nil && node.fields != nil && p != bad {
		d.store(node, d.text(d.data[start:p]))
	}
	return p, m
}

// text returns a value as a field: a string decoded, null as missing, an object
// or array without its spaces, and the rest as written.
func (d *jsonDecoder) text(value []byte) []byte {
	switch b := d.batch; value[0] {
	case '"':
		return d.unescape(value[1 : len(value)-1])
	case 'n':
		return nil
	case '{', '[':
		if bytes.ContainsAny(value, " \t\r") {
			from := len(b.scratch)
			b.scratch = appendCompact(b.scratch, value)
			return b.rewritten(from)
		}
	}
	return value
}

// appendCompact appends a valid value without the white space between its parts.
func appendCompact(out, value []byte) []byte {
	for size := 0; len(value) > 0; value = value[size:] {
		size = 1
		if value[0] == '"' {
			size = valueSize(value)
		}
		if !isSpace(value[0]) {
			out = append(out, value[:size]...)
		}
	}
	return out
}

func (d *jsonDecoder) store(node *jsonNode, text []byte) {
	for _, f := range node.fields {
		d.batch.fields[f][d.batch.Len] = text
	}
}

func (d *jsonDecoder) literal(p int, word string) int {
	if end := p + len(word); end < len(d.data) && string(d.data[p:end]) == word {
		return end
	}
	return bad
}

func jsonNumber(data []byte, p int) int {
	if data[p] == '-' {
		p++
	}
	if data[p] == '0' {
		p++
	} else if p = digits(data, p); p == bad {
		return bad
	}
	if data[p] == '.' {
		if p = digits(data, p+1); p == bad {
			return bad
		}
	}
	if data[p]|0x20 == 'e' {
		p++
		if data[p] == '+' || data[p] == '-' {
			p++
		}
		return digits(data, p)
	}
	return p
}

// digits passes one digit or more.
func digits(data []byte, start int) int {
	p := start
	for data[p]-'0' <= 9 {
		p++
	}
	if p == start {
		return bad
	}
	return p
}

// escapedString reads the string whose opening quote is mark m.
func (d *jsonDecoder) escapedString(m int) (int, int) {
	for m++; ; m++ {
		switch at := int(d.marks[m]); {
		case d.data[at] == '"':
			return at + 1, m + 1
		case d.data[at] != '\\':
			return bad, m
		case d.data[at+1] == '"' || d.data[at+1] == '\\':
			m++
		case d.data[at+1] == 'u':
			if hex4(d.data[at+2:]) == bad {
				return bad, m
			}
		case jsonEscapes[d.data[at+1]] == 0:
			return bad, m
		}
	}
}

var jsonEscapes = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

func hex4(text []byte) rune {
	if len(text) < 4 {
		return bad
	}
	var r rune
	for _, c := range text[:4] {
		switch lower := c | 0x20; {
		case c-'0' <= 9:
			r = r<<4 | rune(c-'0')
		case lower-'a' <= 5:
			r = r<<4 | rune(lower-'a'+10)
		default:
			return bad
		}
	}
	return r
}

// unescape decodes the inside of a valid string.
func (d *jsonDecoder) unescape(text []byte) []byte {
	slash := bytes.IndexByte(text, '\\')
	if slash < 0 {
		return text
	}
	out := d.batch.scratch
	from := len(out)
	for ; slash >= 0; slash = bytes.IndexByte(text, '\\') {
		out, text = append(out, text[:slash]...), text[slash:]
		if text[1] != 'u' {
			out, text = append(out, jsonEscapes[text[1]]), text[2:]
			continue
		}
		r := hex4(text[2:])
		text = text[6:]
		if bytes.HasPrefix(text, []byte(`\u`)) {
			if pair := utf16.DecodeRune(r, hex4(text[2:])); pair != utf8.RuneError {
				r, text = pair, text[6:]
			}
		}
		if utf16.IsSurrogate(r) {
			// Half of a pair keeps its own bytes, so that two such keys stay apart.
			out = append(out, 0xe0|byte(r>>12), 0x80|byte(r>>6)&0x3f, 0x80|byte(r)&0x3f)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	d.batch.scratch = append(out, text...)
	return d.batch.rewritten(from)
}
