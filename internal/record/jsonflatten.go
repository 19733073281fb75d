package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
)

// spreadJSON reports whether data starts an array of objects or arrays, or a
// series of objects that take several lines each.
func spreadJSON(data []byte) bool {
	data = bytes.TrimLeft(data, " \t\r\n")
	if len(data) == 0 || data[0] != '[' && data[0] != '{' {
		return false
	}
	array := data[0] == '['
	if array {
		if data = bytes.TrimLeft(data[1:], " \t\r\n"); len(data) == 0 || data[0] != '{' && data[0] != '[' {
			return string(bytes.TrimSpace(data)) == "]"
		}
	}
	var first json.RawMessage
	err := json.NewDecoder(bytes.NewReader(withoutNaN(data))).Decode(&first)
	if errors.Is(err, io.ErrUnexpectedEOF) { // it is longer than the sample
		line, _, _ := bytes.Cut(data, []byte{'\n'})
		return array || len(bytes.TrimSpace(line)) == 1
	}
	return err == nil && (array || bytes.IndexByte(first, '\n') >= 0)
}

// A flattener turns such text into JSON Lines. It moves the line breaks inside
// a record to just after it, so that records keep their line numbers.
type flattener struct {
	in  io.Reader
	buf []byte

	nesting           // within the record
	inArray, inRecord bool
	owed              int // line breaks read, less those written
}

func flattenJSON(r io.Reader) io.Reader {
	return &lineSource{next: (&flattener{in: r, buf: make([]byte, 32<<10)}).next}
}

func (f *flattener) next(text []byte) ([]byte, error) {
	n, err := f.in.Read(f.buf)
	data := f.buf[:n]
	f.load(data)
	for at := 0; at < len(data); at++ {
		end := f.pass(data, at, 0)
		text, at = append(text, data[at:end]...), end
		if at == len(data) {
			break
		}
		switch c := data[at]; {
		case c == '\n':
			// No string has one, so this also ends a string that was left open.
			f.owed, f.inString, f.escaped = f.owed+1, false, false
			if f.inRecord {
				text = append(text, ' ')
			}
		case f.inString:
			text = append(text, c)
			f.stringByte(c)
		case f.depth == 0 && (c == ',' || c == ']' && f.inArray):
			text, f.inArray = f.endRecord(text), f.inArray && c == ','
		case f.depth == 0 && !f.inRecord && c == '[' && !f.inArray:
			f.inArray = true
		case !isSpace(c) || f.inRecord:
			text = f.inside(text, c)
		}
	}
	if errors.Is(err, io.EOF) && (f.inArray || f.depth > 0) {
		err = errors.New("the JSON is cut short, or a bracket or quote is missing")
	}
	return text, err
}

func (f *flattener) inside(text []byte, c byte) []byte {
	for ; !f.inRecord && f.owed > 0; f.owed-- {
		text = append(text, '\n')
	}
	text, f.inRecord, f.inString = append(text, c), true, c == '"'
	switch c {
	case '{', '[':
		f.depth++
	case '}', ']':
		if f.depth = max(0, f.depth-1); f.depth == 0 {
			return f.endRecord(text)
		}
	}
	return text
}

func (f *flattener) endRecord(text []byte) []byte {
	if f.inRecord {
		text, f.inRecord, f.owed = append(text, '\n'), false, f.owed-1
	}
	return text
}
