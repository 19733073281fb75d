package record

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
)

// A pair is key=value, key="value", or a bare word, which has no value.
type pair struct {
	key, value []byte // the value still has its quotes
	open       bool   // its quote is never closed
}

func pairs(line []byte) iter.Seq[pair] {
	return func(yield func(pair) bool) {
		for end := 0; end < len(line); end++ {
			start := end
			for end < len(line) && line[end] > ' ' && line[end] != '=' {
				end++
			}
			p := pair{key: line[start:end]}
			if end < len(line) && line[end] == '=' {
				size := valueSize(line[end+1:])
				p.open = size < 0
				if p.open {
					size = len(line) - end - 1
				}
				p.value, end = line[end+1:end+1+size], end+1+size
			}
			if len(p.key) > 0 && !yield(p) {
				return
			}
		}
	}
}

// valueSize returns the length of the value that text starts with, or -1.
func valueSize(text []byte) int {
	if len(text) == 0 || text[0] != '"' {
		if end := slices.IndexFunc(text, isSpace); end >= 0 {
			return end
		}
		return len(text)
	}
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '"':
			return i + 1
		case '\\':
			i++
		}
	}
	return -1
}

func isLogfmt(line []byte) bool {
	valued, bare := 0, 0
	for p := range pairs(line) {
		if p.value == nil || bytes.ContainsAny(p.key, `,;/?"`) {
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
		for p := range pairs(line) {
			if p.value != nil && len(names) < mostNames && !slices.Contains(names, string(p.key)) {
				names = append(names, string(p.key))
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

func (d logfmtDecoder) line(line []byte, b *Batch) (fault string) {
	fault = "it has no key=value pair"
	for p := range pairs(line) {
		if p.open {
			return "a quoted value is never closed"
		} else if p.value != nil {
			fault = ""
		}
		if d.stray != nil && p.value != nil && !slices.Contains(d.keys, string(p.key)) {
			d.stray(p.key)
		}
		for i, key := range d.keys {
			// A bare key is a flag that is set, but it may as well be a word of a message.
			if key == string(p.key) && (p.value != nil || b.fields[d.fields[i]][b.Len] == nil) {
				b.fields[d.fields[i]][b.Len] = logfmtValue(p, b)
			}
		}
	}
	return fault
}

func logfmtValue(p pair, b *Batch) []byte {
	switch {
	case p.value == nil:
		return p.key[:0]
	case len(p.value) == 0 || p.value[0] != '"':
		return p.value
	}
	text := p.value[1 : len(p.value)-1]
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
