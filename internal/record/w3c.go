package record

import (
	"bytes"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/scan"
)

// Zeek's logs and W3C extended logs, such as those of IIS and CloudFront, are tables whose
// header is a directive: a line that starts with #fields or #Fields:. A later one may change it.

// directives are what those lines have said so far.
type directives struct {
	names        []string
	separator    byte
	unset, empty string
	zeek         bool
}

// read takes in a line that starts with #, and reports whether it names the fields.
func (d *directives) read(line []byte) bool {
	text := strings.TrimRight(string(line), "\r\n")
	if code, found := strings.CutPrefix(text, "#separator "); found {
		if separator, err := strconv.Unquote(`"` + code + `"`); err == nil && len(separator) == 1 {
			d.separator = separator[0]
		}
	} else if len(text) > len("#Fields:") && strings.EqualFold(text[:len("#Fields:")], "#Fields:") {
		if d.names = strings.Fields(text[len("#Fields:"):]); len(d.names) == 1 && strings.Contains(text, ",") { // as Exchange writes it
			d.names, d.separator = strings.Split(d.names[0], ","), ','
		}
		return d.names != nil
	}
	switch name, value, _ := strings.Cut(text, string(d.separator)); name {
	case "#unset_field":
		d.unset = value
	case "#empty_field":
		d.empty = value
	case "#fields":
		d.names, d.zeek = strings.Split(value, string(d.separator)), true
		return true
	}
	return false
}

// directivesOf reads the directives before the sample's first record. It returns nil if they name no fields.
func directivesOf(s *sample) (_ *directives, size int) {
	d := &directives{separator: '\t', unset: "-", empty: "(empty)"}
	for line := range bytes.Lines(s.data) {
		if line[0] == '#' {
			d.read(line)
		} else if len(bytes.Trim(line, "\x00\r\n ")) > 0 {
			if !d.zeek && d.separator == '\t' && !bytes.Contains(line, []byte{'\t'}) {
				d.separator = ' '
			}
			break
		}
		size += len(line)
	}
	if len(d.names) == 0 {
		return nil, 0
	} else if size == len(s.data) && !d.zeek && d.separator == '\t' {
		d.separator = ' ' // which also splits at tabs
	}
	return d, size
}

func fitsW3C(s *sample, _ *query) bool {
	d, size := directivesOf(s)
	if d == nil || d.zeek || size == len(s.data) {
		return d != nil
	} else if strings.HasSuffix(d.names[0], ",") { // a CSV file may have a comment that starts with Fields
		return false
	}
	for line := range bytes.Lines(s.data[size:]) {
		line = trimEnding(line)
		if len(d.split(nil, line)) == len(d.names) {
			return !slices.Equal(strings.Split(string(line), string(d.separator)), d.names)
		}
	}
	return false
}

func w3cNames(s *sample, _ *query) (names []string) {
	if d, _ := directivesOf(s); d != nil {
		for line := range bytes.Lines(s.data) {
			if line[0] == '#' && d.read(line) {
				names = union(names, d.names)
			}
		}
	}
	return names
}

func union(names, more []string) []string {
	known := map[string]bool{}
	for _, name := range names {
		known[name] = true
	}
	return append(slices.Clip(names), slices.DeleteFunc(slices.Clone(more), func(name string) bool { return known[name] })...)
}

// split appends the cells of a line, with any quotes that they have.
func (d *directives) split(cells [][]byte, line []byte) [][]byte {
	for {
		from := 0
		if d.separator == ' ' {
			if line = bytes.TrimLeft(line, " \t"); len(line) == 0 {
				return cells
			}
		}
		for d.separator != '\t' && from < len(line) && line[from] == '"' {
			from += 2 + bytes.IndexByte(line[from+1:], '"')
		}
		end := bytes.IndexByte(line[from:], d.separator)
		if end < 0 {
			end = len(line) - from
		}
		if tab := bytes.IndexByte(line[from:from+end], '\t'); tab >= 0 && d.separator == ' ' {
			end = tab
		}
		cells = append(cells, line[:from+end])
		if from+end == len(line) {
			return cells
		}
		line = line[from+end+1:]
	}
}

func (d *directives) value(cell []byte, b *Batch) []byte {
	switch last := len(cell) - 1; {
	case string(cell) == d.unset:
		return nil
	case d.zeek && string(cell) == d.empty:
		return cell[:0]
	case d.separator != '\t' && last > 0 && cell[0] == '"' && cell[last] == '"':
		from := len(b.scratch)
		b.scratch = append(b.scratch, bytes.ReplaceAll(cell[1:last], []byte(`""`), []byte(`"`))...)
		return b.rewritten(from)
	}
	return cell
}

func planW3C(s *sample, q *query) (*Layout, error) {
	d, size := directivesOf(s)
	if d == nil && len(s.lines) == 0 {
		return planLines(s, q)
	} else if d == nil {
		return nil, message.Errorf("%s has no #Fields line before its first record", s.name)
	}
	l := &Layout{framing: byLine{}, marks: scan.Of('\n'), Unseen: map[int]error{}, skip: size}
	known := w3cNames(s, q)
	order := union(d.names, known)
	var wanted []numbered
	for i, field := range q.fields {
		found := positions(field, order)
		switch n, isNumber := number(field); {
		case field == Whole:
			l.awk, l.Columns = append(l.awk, numbered{i, 0}), append(l.Columns, numberedName(0))
			continue
		case found == nil && isNumber && n <= len(order):
			found = []int{n - 1}
		case found == nil:
			l.Unseen[i], found, order = noSuchField(s.name, "field", field, known), []int{len(order)}, append(order, field)
		}
		wanted, l.Columns = append(wanted, numbered{i, found[0]}), append(l.Columns, order[found[0]])
	}
	l.Form.Header = string(s.data[:size])
	l.rewrite = func(r io.Reader) io.Reader {
		return rewriteLines(r, (&reorderer{directives: *d, first: d.names, order: order, layout: l, all: q.all > 0}).rewrite)
	}
	l.newDecoder = func() decoder {
		decode := byLines((&w3cDecoder{directives: d, wanted: wanted}).line)
		return func(data []byte, marks []uint32, b *Batch) {
			decode(data, marks, b)
			for i := range b.Len {
				b.spans[i].end -= uint32(count(data[b.spans[i].end-1] == reorderedMark[0]))
			}
		}
	}
	return l, nil
}

type w3cDecoder struct {
	*directives
	wanted []numbered // number counts from 0 here
	cells  [][]byte
}

func (d *w3cDecoder) line(line []byte, b *Batch) string {
	if line[0] == '#' {
		return ignored
	}
	line, reordered := bytes.CutSuffix(line, []byte(reorderedMark))
	if d.cells = d.split(d.cells[:0], line); !reordered && len(d.cells) != len(d.names) {
		return "it does not have as many fields as its #Fields line names"
	}
	for _, w := range d.wanted {
		if w.number < len(d.cells) {
			b.fields[w.field][b.Len] = d.value(d.cells[w.number], b)
		}
	}
	return ""
}

// A reorderer puts the cells of the lines under a later header in the order of the first, so that
// workers can decode any part of the input without knowing which header came before it.
type reorderer struct {
	directives
	first, order []string // the order starts with the first header, and goes on with other fields
	layout       *Layout
	all          bool  // the job wants every field
	sources      []int // the cell for each place in the order, or -1; nil under the first header
	cells        [][]byte
}

// reorderedMark ends a line whose cells have been counted and moved.
const reorderedMark = "\x00"

func (r *reorderer) rewrite(out, lines []byte) []byte {
	if r.sources == nil && lines[0] != '#' && !bytes.Contains(lines, []byte("\n#")) {
		return append(out, lines...)
	}
	for line := range bytes.Lines(lines) {
		text := trimEnding(line)
		if line[0] == '#' && r.read(line) {
			r.arrange()
		}
		if r.sources == nil || line[0] == '#' || blank(text) {
			out = append(out, line...)
			continue
		}
		if r.cells = r.split(r.cells[:0], text); len(r.cells) != len(r.names) {
			out = append(append(out, strings.Repeat("-"+string(r.separator), len(r.first)+1)...), '\n') // too many, for the decoder to report
			continue
		}
		for _, source := range r.sources {
			if source < 0 {
				out = append(out, r.unset...)
			} else {
				out = append(out, r.cells[source]...)
			}
			out = append(out, r.separator)
		}
		out = append(out[:len(out)-1], reorderedMark+"\n"...)
	}
	return out
}

func (r *reorderer) arrange() {
	r.sources = nil
	if slices.Equal(r.names, r.first) {
		return
	}
	places, used := map[string]int{}, make([]bool, len(r.names))
	for i, name := range r.names {
		places[strings.ToLower(name)] = i + 1
	}
	for _, name := range r.order {
		source := places[strings.ToLower(name)] - 1
		r.sources = append(r.sources, source)
		if source >= 0 {
			used[source] = true
		}
	}
	for source, name := range r.names {
		if !used[source] { // it is kept for the filter to see
			r.sources = append(r.sources, source)
			if r.all {
				r.layout.noteStray([]byte(name))
			}
		}
	}
}

func w3cTimes(s *sample, q *query) []string {
	names := w3cNames(s, q)
	if slices.Contains(names, "date-time") {
		return []string{"date-time"}
	}
	return timeFields(names)
}
