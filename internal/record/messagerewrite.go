package record

import (
	"bytes"
	"io"
)

// unwrapping returns the rewrite that gives the elements of the array at a path. In a topic, an object ends with its message.
func unwrapping(q *query, path []string, l *Layout) func(io.Reader) io.Reader {
	rewrite := func(r io.Reader) io.Reader { return (&unwrapper{path: path, layout: l}).reader(r) }
	if q.messages {
		return eachMessage(rewrite)
	}
	return rewrite
}

// eachMessage applies a rewrite to each line by itself. A line on which it fails stays as it is, for the decoder to report.
func eachMessage(rewrite func(io.Reader) io.Reader) func(io.Reader) io.Reader {
	return func(r io.Reader) io.Reader {
		return rewriteLines(r, func(out, lines []byte) []byte {
			for line := range bytes.Lines(lines) {
				text, err := io.ReadAll(rewrite(bytes.NewReader(line)))
				if err != nil {
					text = line
				}
				out = append(out, terminated(text)...)
			}
			return out
		})
	}
}

// NeedsWholePage reports whether the text of some records does not make a page, because they were rewritten or need a header that is in its body.
func (l *Layout) NeedsWholePage() bool { return l.rewrite != nil || l.Format == "aligned" }

// HasDirectives reports whether lines are read by the last one before them that names the fields.
func (l *Layout) HasDirectives() bool { return l.Format == "w3c" || l.Format == "zeek" }

// LastDirective returns the last of some lines that names the fields of a W3C log or of Zeek's, or nil.
func LastDirective(lines []byte) (last []byte) {
	const prefix = "#fields"
	if bytes.IndexByte(lines, '#') < 0 {
		return nil
	}
	for line := range bytes.Lines(lines) {
		if len(line) > len(prefix) && bytes.EqualFold(line[:len(prefix)], []byte(prefix)) {
			last = line
		}
	}
	return bytes.Clone(last)
}
