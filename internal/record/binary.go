package record

import (
	"bytes"
	"fmt"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/scan"
)

// unreadable lists the files that people try by mistake, with what to do instead.
var unreadable = []struct {
	offset              int
	magic, within, what string
}{
	{0, "PK\x03\x04", "xl/", workbook},
	{0, "PK\x03\x04", "[Content_Types].xml", workbook},
	{0, "PK\x03\x04", "opendocument.spreadsheet", workbook},
	{0, "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "", workbook},
	{0, "PK\x03\x04", "", "a zip archive or a workbook; unpack it, as in unzip -p FILE | weir top, or save it as CSV"},
	{257, "ustar", "\x00\x00\x00\x00", "a tar archive; unpack it, as in tar -xOf FILE | weir top"},
	{0, "7z\xbc\xaf\x27\x1c", "", "a 7-Zip archive; unpack it first"},
	{0, "\x04\x22\x4d\x18", "", "compressed with LZ4; unpack it, as in lz4 -dc FILE | weir top"},
	{0, "SQLite format 3\x00", "", "an SQLite database; export a table as CSV"},
	{0, "ARROW1\x00", "", "an Arrow file; save it as Parquet or CSV"},
	{0, "%PDF-1.", "", "a PDF; extract its text first"},
}

const workbook = "a workbook; save the sheet as CSV and read that"

func refuseBinary(name string, head []byte) error {
	if envelope.Is(head) {
		return fmt.Errorf("%s is a saved summary; read it with weir merge", name)
	}
	for _, u := range unreadable {
		if bytes.HasPrefix(head[min(u.offset, len(head)):], []byte(u.magic)) && bytes.Contains(head, []byte(u.within)) {
			return fmt.Errorf("%s is %s", name, u.what)
		}
	}
	return nil
}

// A binary format is turned into lines of cells, so that it goes through the
// same workers and filters as text, and its record numbers are line numbers.
// Each cell ends in a tab. A tab, newline or backslash in it is escaped with a
// backslash, and a missing cell is \N.

func appendCell(line, cell []byte) []byte {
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
		*err = fmt.Errorf("the file is damaged (%v)", cause)
	}
}

// cellLayout reads lines of that many cells, of which each field wants one.
func cellLayout(columns []string, width int, wanted []numbered) *Layout {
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
	return &Layout{Columns: columns, framing: byLine{}, marks: scan.Of('\t', '\n'), newDecoder: func() decoder { return decode }}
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
			return nil, nil, Usagef("%s has %ss; choose some with -k%s", s.name, noun, Suggest("", noun+"s", names))
		case found == nil:
			return nil, nil, noSuchField(s.name, noun, field, names)
		}
		columns, wanted = append(columns, names[found[0]]), append(wanted, numbered{i, found[0]})
	}
	return columns, wanted, nil
}
