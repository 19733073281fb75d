package record

import (
	"bytes"

	"github.com/weirstream/weir/internal/scan"
)

// Arrays takes JSON arrays apart. The zero value is ready to use.
type Arrays struct {
	json jsonDecoder
}

// appendAsJSON appends an array on one line. It also takes the single quotes
// with which Python writes a list, and so with which pandas exports one.
func appendAsJSON(out, text []byte) []byte {
	if !bytes.ContainsAny(text, "'\n") {
		return append(out, text...)
	}
	var quote byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text):
			i++
			if text[i] != '\'' || quote != '\'' {
				out = append(out, c)
			}
			out = append(out, text[i])
		case c == quote && quote != 0:
			out, quote = append(out, '"'), 0
		case quote == 0 && (c == '"' || c == '\''):
			out, quote = append(out, '"'), c
		case c == '"':
			out = append(out, '\\', c)
		case c == '\n':
			out = append(out, '\r')
		default:
			out = append(out, c)
		}
	}
	return out
}

// Append appends the elements of a JSON array, apart from nulls, as the fields
// of a record would have them. It returns false if text is not an array. The
// elements are valid for as long as b is.
func (a *Arrays) Append(elements [][]byte, text []byte, b *Batch) ([][]byte, bool) {
	if text = bytes.TrimSpace(text); len(text) == 0 || text[0] != '[' {
		return elements, false
	}
	from := len(b.scratch)
	b.scratch = append(appendAsJSON(b.scratch, text), '\n')
	d := &a.json
	d.data, d.batch, d.elements = b.rewritten(from), b, elements
	d.marks = scan.Find(d.data, jsonMarks, d.marks)
	if p, _ := d.array(1, 0, everyElement, 1); p != len(d.data)-1 {
		return elements, false
	}
	return d.elements, true
}

func (a *Arrays) line(line []byte, b *Batch) (fault string) {
	var ok bool
	if b.items, ok = a.Append(b.items, line, b); !ok {
		return "it is not a JSON array"
	}
	b.listEnds = append(b.listEnds, len(b.items))
	return ""
}
