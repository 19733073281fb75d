package record

import (
	"bytes"
	"encoding/binary"
	"iter"
	"math/bits"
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
			end = firstControlOr(line, end, '=')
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

// firstControlOr returns the first place from a start on that has c, a space or a control character,
// or else the length of text. It takes eight bytes a step, and so most words in one.
func firstControlOr(text []byte, at int, c byte) int {
	const ones, high = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at += 8 {
		// A byte borrows only if it is found, so the lowest bit that is set is right.
		word := binary.LittleEndian.Uint64(text[at:])
		same := word ^ ones*uint64(c)
		if found := ((word-ones*(' '+1))&^word | (same-ones)&^same) & high; found != 0 {
			return at + bits.TrailingZeros64(found)/8
		}
	}
	for at < len(text) && text[at] > ' ' && text[at] != c {
		at++
	}
	return at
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
