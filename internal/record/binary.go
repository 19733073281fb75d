package record

import (
	"bytes"
	"io"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
)

// The rows of a binary format are written as lines of cells for what is defined on text: --grep, the lists
// of a one-hot table, and the positions by which a later run finds its place. A live capture is read
// so too, since only a stream of bytes can be waited for. Record numbers are then line numbers.
// Each cell ends in a tab. A tab, newline or backslash in it is escaped with a
// backslash, and a missing cell is \N. Saved positions depend on every byte of this.

// A lineWriter keeps its space from batch to batch.
type lineWriter struct {
	cells       [][][]byte // for each column
	space, text []byte
}

func (w *lineWriter) append(text []byte, r *rows) []byte {
	w.cells, w.space = resized(w.cells, len(r.columns)), w.space[:0]
	for i := range r.columns {
		w.cells[i] = resized(w.cells[i], r.count)
		if c := &r.columns[i]; c.storedType == nil {
			clear(w.cells[i])
		} else {
			w.space = c.spell(w.cells[i], w.space)
		}
	}
	// Escapes are so rare that it is faster to look for them once, afterwards.
	start, missing := len(text), 0
	for row := range r.count {
		for _, column := range w.cells {
			if cell := column[row]; cell == nil {
				text, missing = append(text, missingCell...), missing+1
			} else {
				text = append(append(text, cell...), '\t')
			}
		}
		text = append(text, '\n')
	}
	occurs := func(c byte) int { return bytes.Count(text[start:], []byte{c}) }
	if occurs('\t') == r.count*len(w.cells) && occurs('\n') == r.count && occurs('\\') == missing && occurs('\r') == 0 {
		return text
	}
	text = text[:start]
	for row := range r.count {
		for _, column := range w.cells {
			text = appendCell(text, column[row])
		}
		text = append(text, '\n')
	}
	return text
}

// lines returns all the rows of a binary format as lines. The stream is the input, if the format is read from start to end.
func (l *Layout) lines(stream io.Reader) io.Reader {
	var p part
	var r rows
	var w lineWriter
	return &lineSource{next: func(text []byte) ([]byte, error) {
		if p == nil {
			p = l.source.split(request{parts: 1, stream: stream, prompt: true})[0]
		}
		if err := p.next(&r); err != nil {
			return text, err
		}
		return w.append(text, &r), nil
	}}
}

func appendCell(line, cell []byte) []byte {
	if cell == nil {
		return append(line, missingCell...)
	}
	for {
		i := bytes.IndexAny(cell, "\t\n\r\\")
		if i < 0 {
			return append(append(line, cell...), '\t')
		}
		line, cell = append(append(line, cell[:i]...), '\\', `tnr\`[bytes.IndexByte([]byte("\t\n\r\\"), cell[i])]), cell[i+1:]
	}
}

const missingCell = "\\N\t"

// A lineSource is a reader of what next appends, until that returns an error.
type lineSource struct {
	next       func(text []byte) ([]byte, error)
	text, rest []byte
	err        error
}

func (s *lineSource) Read(p []byte) (int, error) {
	for len(s.rest) == 0 && s.err == nil {
		s.text, s.err = s.guarded()
		s.rest = s.text
	}
	if len(s.rest) == 0 {
		return 0, s.err
	}
	n := copy(p, s.rest)
	s.rest = s.rest[n:]
	return n, nil
}

func (s *lineSource) guarded() (text []byte, err error) {
	defer recoverDamage(&err)
	return s.next(s.text[:0])
}

// recoverDamage is for the libraries that read binary formats, which trust them too much.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = message.Errorf("the file is damaged (%v)", cause)
	}
}

// columnLayout reads a source that has that many columns, of which each field wants one.
func columnLayout(source columnSource, columns []string, width int, wanted []numbered) *Layout {
	decode := func(data []byte, marks []uint32, b *Batch) {
		escapes := bytes.IndexByte(data, '\\') >= 0
		for start := uint32(0); len(marks) > 0; {
			if marks[0] == start && data[start] == '\n' { // the filter left it out
				start, marks = start+1, marks[1:]
				continue
			}
			if len(marks) <= width {
				return // an interrupt cut it short
			}
			for _, w := range wanted {
				from := start
				if w.number > 0 {
					from = marks[w.number-1] + 1
				}
				cell := data[from:marks[w.number]]
				if escapes {
					cell = unescapeCell(cell, b)
				}
				b.fields[w.field][b.Len] = cell
			}
			b.accept(int(start), int(marks[width-1]))
			start, marks = marks[width]+1, marks[width+1:]
		}
	}
	return &Layout{Columns: columns, source: source, width: width, wanted: wanted, framing: byLine{}, marks: scan.Of('\t', '\n'), newDecoder: func() decoder { return decode }}
}

func unescapeCell(cell []byte, b *Batch) []byte {
	if string(cell) == missingCell[:2] {
		return nil
	} else if bytes.IndexByte(cell, '\\') < 0 {
		return cell
	}
	from := len(b.scratch)
	for i := 0; i < len(cell); i++ {
		c := cell[i]
		if c == '\\' {
			i++
			c = jsonEscapes[cell[i]]
		}
		b.scratch = append(b.scratch, c)
	}
	return b.rewritten(from)
}

// namedCells finds each field among the names of a binary format's cells, by
// name or by number.
func namedCells(s *sample, q *query, noun string, names []string) (columns []string, wanted []numbered, err error) {
	for i, field := range q.fields {
		found := positions(field, names)
		if n, isNumber := number(field); found == nil && isNumber && n >= 1 && n <= len(names) {
			found = []int{n - 1}
		}
		switch {
		case field == Whole || field == List:
			return nil, nil, misuse.Errorf("%s has %ss; choose some with %s%s", s.name, noun, option.Key, misuse.Suggest("", noun+"s", names))
		case found == nil:
			return nil, nil, noSuchField(s.name, noun, field, names)
		}
		columns, wanted = append(columns, names[found[0]]), append(wanted, numbered{i, found[0]})
	}
	return columns, wanted, nil
}
