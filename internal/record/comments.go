package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// A commentRule tells the comments of a table from its rows. The zero value finds none.
//
// Unless a prefix is given, a line that starts with # can be either: "# end" is a comment and
// "#ff0000,red" is a row. The rule then goes by whether a space follows the #, whether the line
// has as many cells as a row, and whether the start of the table has a line that must be a comment.
type commentRule struct {
	prefix    string
	guessed   bool
	commented bool // the start of the table has a line that must be one
	width     int  // of a row, or 0 if that is not known
}

// hashSpaced reports whether a line starts with a # that stands apart, as that of a comment usually does.
func hashSpaced(line []byte, separator byte) bool {
	return len(line) > 0 && line[0] == '#' && (len(line) == 1 || line[1] != separator && (isBreak(line[1]) || line[1] == '#'))
}

// startsComment reports whether text starts with a line that is a comment whatever its cells. Quotes mean nothing in such a line.
func (d dialect) startsComment(text []byte) bool {
	c := &d.comments
	if c.guessed {
		return c.commented && hashSpaced(text, d.separator)
	}
	return c.prefix != "" && len(text) >= len(c.prefix) && string(text[:len(c.prefix)]) == c.prefix
}

// hasComment reports whether data may have such a line.
func (d dialect) hasComment(data []byte) bool {
	c := &d.comments
	return c.prefix != "" && (c.commented || !c.guessed) && bytes.IndexByte(data, c.prefix[0]) >= 0
}

// judgeHash says whether a line that starts with # and has that many cells is a comment, and whether that is a guess.
func (d dialect) judgeHash(line []byte, cells int) (comment, doubt bool) {
	c := &d.comments
	full := cells == c.width || c.width == 0
	first, _, _ := bytes.Cut(line, []byte{d.separator})
	switch {
	case !c.guessed:
		return d.startsComment(line), false
	case len(line) == 0 || line[0] != '#' || isColour(first):
		return false, false
	case hashSpaced(line, d.separator):
		return !full || c.commented, full
	case full:
		return false, c.commented
	}
	return c.commented, !c.commented || cells > 1
}

func isColour(cell []byte) bool {
	return slices.Contains([]int{4, 5, 7, 9}, len(cell)) && len(bytes.Trim(cell[1:], "0123456789abcdefABCDEF")) == 0
}

// isComment is judgeHash for a decoder, which warns of a guess.
func (d *cellDecoder) isComment(line []byte, cells int) bool {
	comment, doubt := d.judgeHash(line, cells)
	switch {
	case !doubt || d.layout == nil || d.layout.noted():
	case comment:
		d.layout.note(message.Errorf("the line %.60q is taken as a comment; give %s if it is data", line, option.Comment.Is(NoComments)))
	default:
		d.layout.note(message.Errorf("the line %.60q is taken as data; give %s if it is a comment, or else %s", line, option.Comment.Is("'#'"), option.Comment.Is(NoComments)))
	}
	return comment
}

// gridWithoutComments is readGrid for a table that may have comments.
func gridWithoutComments(s *sample, q *query, d dialect, skip int) *grid {
	switch {
	case q.Comment == NoComments || q.Comment == "" && q.messages:
		return readGrid(s, d, skip)
	case q.Comment != "":
		d.comments = commentRule{prefix: q.Comment}
		return readGridFrom(s, d, skip, skip, false)
	}
	d.comments = commentRule{prefix: "#"}
	plain := readGridFrom(s, d, skip, skip, false)
	d.comments = commentRule{prefix: "#", guessed: true, width: plain.width}
	if plain.hashed == nil {
		same := *plain
		same.comments = d.comments
		return &same
	}
	from := plain.firstRow(q)
	if q.headed {
		from = q.headerAt
	}
	d.comments.commented = slices.ContainsFunc(plain.hashed, func(line gridRow) bool {
		return line.start < from || line.start > from && len(line.cells) != plain.width && hashSpaced(s.data[line.start:line.end], d.separator)
	})
	return readGridFrom(s, d, skip, from, true)
}

// firstRow returns where the rows start, given a grid that leaves out all lines with a #. Those just
// above its first row may be rows too, as in "#id,name".
func (g *grid) firstRow(q *query) int {
	if len(g.rows) == 0 {
		return g.skip
	}
	names := slices.DeleteFunc(slices.Concat(q.fields, q.Mentioned), func(name string) bool { return !isName(name) })
	named := func(row gridRow) bool {
		return slices.ContainsFunc(names, func(name string) bool { return positions(name, row.cells) != nil })
	}
	from := g.rows[0].start
	if named(g.rows[0]) {
		return from
	}
	verdict := g.judge(0)
	for _, line := range slices.Backward(g.hashed) {
		if line.end != from || len(line.cells) != g.width && !named(line) {
			continue
		}
		spaced := hashSpaced([]byte(line.cells[0]), 0) && line.cells[0] != "#"
		prose := spaced && slices.ContainsFunc(line.cells, func(cell string) bool { return strings.Contains(strings.Trim(cell, "# "), " ") })
		if !named(line) && (verdict == likelyHeader || prose && (verdict == noTelling || g.width == 1) || spaced && from != g.rows[0].start) {
			break
		}
		from = line.start
		if spaced || named(line) {
			break
		}
	}
	return from
}

// listGrid is gridWithoutComments for lists, which have no fixed width and whose items may be hashtags.
func listGrid(s *sample, q *query, d dialect, skip int) *grid {
	switch {
	case q.Comment == "" && !q.messages:
		d.comments = commentRule{prefix: "#", guessed: true, commented: s.count(func(line []byte) bool { return hashSpaced(line, d.separator) }) > 0}
	case q.Comment != NoComments:
		d.comments = commentRule{prefix: q.Comment}
	}
	return readGrid(s, d, skip)
}
