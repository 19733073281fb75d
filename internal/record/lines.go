package record

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/scan"
)

// byLine frames formats that have a record on each line.
type byLine struct{}

func (byLine) first(data []byte) int { return bytes.IndexByte(data, '\n') + 1 }
func (byLine) whole(data []byte) int { return bytes.LastIndexByte(data, '\n') + 1 }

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
	l, err := lineLayout(q, nil, func(_ int, name string) (string, error) {
		if len(s.lines) == 0 {
			return name, nil
		}
		return "", Usagef("%s is plain text, with no field %q: choose a field by its number, as in -k 2, or give --format or --pattern", s.name, name)
	})
	if err != nil {
		return nil, err
	}
	if len(l.awk) == 1 && l.awk[0] == (numbered{}) && len(q.fields) == 1 {
		l.awk, l.marks, l.newDecoder = nil, scan.Of('\n'), func() decoder { return decodeLines }
		return l, nil
	}
	d := fieldDecoder{wanted: slices.SortedFunc(slices.Values(l.awk), func(a, b numbered) int { return a.number - b.number })}
	for len(d.wanted) > 0 && d.wanted[0].number == 0 {
		d.wanted = d.wanted[1:]
	}
	l.awk = slices.DeleteFunc(l.awk, func(f numbered) bool { return f.number > 0 })
	l.marks, l.newDecoder = spaces, func() decoder { return d.decode }
	return l, nil
}

func decodeLines(data []byte, marks []uint32, b *Batch) {
	lines, spans := b.fields[0], b.spans[:len(b.fields[0])]
	n, start := 0, uint32(0)
	for _, end := range marks {
		line := data[start:end:end]
		if len(line) == 0 || line[len(line)-1] <= ' ' {
			if line = trimReturn(line); blank(line) {
				start = end + 1
				continue
			}
		}
		lines[n], spans[n] = line, span{start, start + uint32(len(line))}
		n, start = n+1, end+1
	}
	b.Len = n
}

// byLines returns a decoder that has read fill in the fields of each line, or say what is wrong with it.
func byLines(read func(line []byte, b *Batch) (fault string)) decoder {
	return func(data []byte, marks []uint32, b *Batch) {
		start := 0
		for _, mark := range marks {
			if line := trimReturn(data[start:mark]); !blank(line) {
				b.clearRecord()
				if fault := read(line, b); fault != "" {
					b.fault(start, Malformed, fault)
				} else {
					b.accept(start, start+len(line))
				}
			}
			start = int(mark) + 1
		}
	}
}

type fieldDecoder struct{ wanted []numbered } // in rising order

func (d fieldDecoder) decode(data []byte, marks []uint32, b *Batch) {
	lineStart, start, count, wanted := 0, 0, 0, d.wanted
	b.clearRecord()
	for _, mark := range marks {
		end := int(mark)
		c := data[end]
		if !isBreak(c) {
			continue
		}
		if end > start {
			for count++; len(wanted) > 0 && wanted[0].number == count; wanted = wanted[1:] {
				b.fields[wanted[0].field][b.Len] = data[start:end]
			}
		}
		if start = end + 1; c == '\n' {
			if count > 0 {
				b.accept(lineStart, lineStart+len(trimReturn(data[lineStart:end])))
				b.clearRecord()
			}
			lineStart, count, wanted = start, 0, d.wanted
		}
	}
}

// awkField returns field n of a line, or all of it if n is 0.
func awkField(line []byte, n int) []byte {
	for end := 0; n > 0; {
		start := end
		for start < len(line) && isSpace(line[start]) {
			start++
		}
		if start == len(line) {
			return nil
		}
		for end = start; end < len(line) && !isSpace(line[end]); {
			end++
		}
		if n--; n == 0 {
			return line[start:end]
		}
	}
	return line
}
