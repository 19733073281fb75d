package record

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
)

// A line is made of pairs, each of which is key=value, key="value", or a bare word.

// cutPair returns where the key of the pair at start ends, and where the pair does. That is bad if a quote is never closed.
func cutPair(line []byte, start int) (keyEnd, end int) {
	keyEnd = firstControlOr(line, start, '=')
	if keyEnd == len(line) || line[keyEnd] != '=' {
		return keyEnd, keyEnd
	} else if size := valueSize(line[keyEnd+1:]); size >= 0 {
		return keyEnd, keyEnd + 1 + size
	}
	return keyEnd, bad
}

// pairKeys yields each key of a line, and whether it has a value.
func pairKeys(line []byte) iter.Seq2[[]byte, bool] {
	return func(yield func([]byte, bool) bool) {
		for start := 0; start < len(line); {
			keyEnd, end := cutPair(line, start)
			if keyEnd > start && !yield(line[start:keyEnd], end != keyEnd) || end == bad {
				return
			}
			start = end + 1
		}
	}
}

// valueSize returns the length of the value that text starts with, or -1.
func valueSize(text []byte) int {
	if len(text) == 0 || text[0] != '"' {
		end := firstControlOr(text, 0, ' ')
		for end < len(text) && !isSpace(text[end]) {
			end = firstControlOr(text, end+1, ' ')
		}
		return end
	}
	for end := 1; ; {
		quote := bytes.IndexByte(text[end:], '"')
		if quote < 0 {
			return -1
		}
		end += quote + 1
		if !escaped(text, end-1) {
			return end
		}
	}
}

func isLogfmt(line []byte) bool {
	valued, bare := 0, 0
	for key, hasValue := range pairKeys(line) {
		if !hasValue || bytes.ContainsAny(key, `,;/?"`) {
			bare++
		} else {
			valued++
		}
	}
	// Many loggers put a time and a level before the pairs.
	return valued > 0 && (valued > bare || valued > 1 && bare <= 4)
}

func fitsLogfmt(s *sample, q *query) bool {
	if !slices.ContainsFunc(q.fields, isName) || !s.mostly(isLogfmt) {
		return false
	}
	g, err := bestGrid(s, q)
	if err != nil {
		return false
	}
	_, table := g.namedRow(q)
	return !table
}

func logfmtNames(s *sample, _ *query) (names []string) {
	for _, line := range s.lines {
		for key, hasValue := range pairKeys(line) {
			if hasValue && len(names) < mostNames && !slices.Contains(names, string(key)) {
				names = append(names, string(key))
			}
		}
	}
	return names
}

func planLogfmt(s *sample, q *query) (*Layout, error) {
	var d logfmtDecoder
	l, err := openLayout(s, q, logfmtNames(s, q), func(field int, name string) {
		d.keys, d.fields = append(d.keys, name), append(d.fields, field)
	})
	if err != nil {
		return nil, err
	}
	if q.all > 0 {
		d.stray = l.noteStray
	}
	l.isRecord = isLogfmt
	l.readLines(d.line)
	return l, nil
}

type logfmtDecoder struct {
	keys   []string
	fields []int             // that each key fills
	stray  func(name []byte) // if not nil, it hears of the other keys
}

func (d *logfmtDecoder) line(line []byte, b *Batch) (fault string) {
	fault = "it has no key=value pair"
	for start := 0; start < len(line); {
		keyEnd, end := cutPair(line, start)
		key, hasValue := line[start:keyEnd], end != keyEnd
		switch {
		case end == bad && len(key) > 0:
			return "a quoted value is never closed"
		case end == bad:
			return fault
		case hasValue && len(key) > 0:
			fault = ""
			if d.stray != nil && !slices.Contains(d.keys, string(key)) {
				d.stray(key)
			}
		}
		for i, wanted := range d.keys {
			switch {
			case len(key) != len(wanted) || len(key) == 0 || key[0] != wanted[0] || string(key) != wanted:
			case hasValue:
				b.fields[d.fields[i]][b.Len] = logfmtValue(line[keyEnd+1:end], b)
			case b.fields[d.fields[i]][b.Len] == nil: // A bare key is a flag that is set, but it may as well be a word of a message.
				b.fields[d.fields[i]][b.Len] = key[:0]
			}
		}
		start = end + 1
	}
	return fault
}

// logfmtValue returns a value without its quotes and escapes.
func logfmtValue(value []byte, b *Batch) []byte {
	if len(value) == 0 || value[0] != '"' {
		return value
	}
	text := value[1 : len(value)-1]
	if bytes.IndexByte(text, '\\') < 0 {
		return text
	}
	from := len(b.scratch)
	for rest := string(text); rest != ""; {
		r, multibyte, tail, err := strconv.UnquoteChar(rest, '"')
		switch {
		case rest[0] != '\\' || err != nil: // such as the backslash of a Windows path
			b.scratch, tail = append(b.scratch, rest[0]), rest[1:]
		case multibyte:
			b.scratch = append(b.scratch, string(r)...)
		default:
			b.scratch = append(b.scratch, byte(r))
		}
		rest = tail
	}
	return b.rewritten(from)
}
