package record

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
)

// byLine frames formats that have a record on each line.
type byLine struct{}

func (byLine) first(data []byte) int { return bytes.IndexByte(data, '\n') + 1 }

// whole goes back eight bytes a step, where bytes.LastIndexByte would take one.
func (byLine) whole(data []byte) int {
	for len(data) >= 8 && zeroFlags(binary.LittleEndian.Uint64(data[len(data)-8:])^eachByte*'\n') == 0 {
		data = data[:len(data)-8]
	}
	return bytes.LastIndexByte(data, '\n') + 1
}

// trimEnding returns a line without any carriage returns and newlines at its end.
func trimEnding(line []byte) []byte {
	for len(line) > 0 && (line[len(line)-1] == '\n' || line[len(line)-1] == '\r') {
		line = line[:len(line)-1]
	}
	return line
}

func trimReturn(line []byte) []byte {
	if n := len(line); n > 0 && line[n-1] == '\r' {
		return line[:n-1]
	}
	return line
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }

func blank(line []byte) bool {
	for _, c := range line {
		if !isSpace(c) {
			return false
		}
	}
	return true
}

// spaces marks all white space, along with some control characters that are not.
var spaces = scan.Set{A: ' ', B: ' ', C: ' ', Below: '\r' + 1}

func isBreak(c byte) bool { return isSpace(c) || c == '\n' }

// planLines reads plain text, whose fields are numbered as awk does.
func planLines(s *sample, q *query) (*Layout, error) {
	var last []numbered
	l, err := lineLayout(q, nil, func(field int, name string) (string, error) {
		if back, counted := fromEnd(name); counted && !s.mostly(hasRequest) {
			last = append(last, numbered{field, -back})
			return name, nil
		} else if len(s.lines) == 0 {
			return name, nil
		}
		return "", noField(name, "%s is plain text, with no field %q: choose a field by its number, as in %s, or give %s or %s", s.name, name, option.Key.Is("2"), option.Format, option.Pattern)
	})
	if err != nil {
		return nil, err
	}
	if len(l.awk) == 1 && l.awk[0] == (numbered{}) && len(q.fields) == 1 {
		l.awk, l.marks, l.newDecoder = nil, scan.Of('\n'), func() decoder { return decodeLines }
		return l, nil
	}
	wanted := slices.DeleteFunc(slices.Concat(l.awk, last), func(f numbered) bool { return f.number == 0 })
	l.awk = slices.DeleteFunc(l.awk, func(f numbered) bool { return f.number > 0 })
	l.marks, l.newDecoder = scan.Of('\n'), func() decoder { return (&fieldDecoder{wanted: wanted}).decode }
	return l, nil
}

func decodeLines(data []byte, marks []uint32, b *Batch) {
	b.plain = b.ascii
	for start := uint32(0); len(marks) > 0; start, marks = marks[0]+1, marks[1:] {
		n := usualLines(data, marks, start, b.fields[0][b.Len:], b.spans[b.Len:])
		b.Len += n
		if n == len(marks) {
			return
		} else if n > 0 {
			start, marks = marks[n-1]+1, marks[n:]
		}
		if line := trimReturn(data[start:marks[0]]); !blank(line) {
			b.fields[0][b.Len] = line
			b.accept(int(start), int(start)+len(line))
		}
	}
}

// usualLines cuts out lines up to one that is empty or ends in white space, and returns their number.
// It is a function of its own so that all it needs stays in registers.
//
//go:noinline
func usualLines(data []byte, marks []uint32, start uint32, lines [][]byte, spans []span) int {
	lines, spans = lines[:len(marks)], spans[:len(marks)]
	for i, end := range marks {
		if end <= start || data[end-1] <= ' ' {
			return i
		}
		lines[i], spans[i], start = data[start:end], span{start, end}, end+1
	}
	return len(marks)
}

// byLines returns a decoder that has read fill in the fields of each line, or say what is wrong with it.
func byLines(read func(line []byte, b *Batch) (fault string)) decoder {
	return func(data []byte, marks []uint32, b *Batch) {
		start := 0
		for _, mark := range marks {
			if line := trimReturn(data[start:mark]); !blank(line) {
				b.clearRecord()
				if fault := read(line, b); fault == "" {
					b.accept(start, start+len(line))
				} else if fault != ignored {
					b.fault(start, Malformed, fault)
				}
			}
			start = int(mark) + 1
		}
	}
}

// readLines has all workers decode with byLines and one function, which must keep no state.
func (l *Layout) readLines(read func(line []byte, b *Batch) (fault string)) {
	l.marks, l.newDecoder = scan.Of('\n'), func() decoder { return byLines(read) }
}
