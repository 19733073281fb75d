package record

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/value"
)

// An access log has lines of this form, in which the parts in braces may be absent:
//
//	{prefix} client ident user [time] "method path protocol" status bytes {"referer" "agent"} {more}
//
// Only the quotes and the line's end are marked. Every line gets the same check,
// whatever fields are wanted, and each field is then found from the nearest
// quote, mostly at a fixed distance.
const (
	accessClient = iota
	accessUser
	accessTime
	accessMethod
	accessPath
	accessProtocol
	accessStatus
	accessBytes
	accessReferer
	accessAgent
)

var (
	accessNames = []string{"client", "user", "time", "method", "path", "protocol", "status", "bytes", "referer", "agent"}
	accessTypes = []value.Type{value.Text, value.Text, value.Timestamp, value.Text, value.Text, value.Text, value.Integer, value.Integer, value.Text, value.Text}
	accessMarks = scan.Of('"', '\\', '\n')
	zeroBytes   = []byte("0")
)

func fitsAccess(s *sample, q *query) bool {
	// Numbered fields are awk's, and for those any line will do.
	if !slices.ContainsFunc(q.fields, isName) {
		return false
	}
	return s.mostly(isAccess)
}

func isName(field string) bool {
	_, isNumber := number(field)
	return !isNumber
}

func parseAccess(line []byte) accessLine {
	s := accessScratch.Get().(*lineScratch)
	defer accessScratch.Put(s)
	s.line = append(s.line[:0], line...)
	if len(line) > 0 && line[len(line)-1] != '\n' {
		s.line = append(s.line, '\n')
	}
	s.marks = scan.Find(s.line, accessMarks, s.marks)
	a, _ := anyLine(s.line, s.marks, 0)
	return a
}

// accessScratch spares the detection of each of many small files an allocation for every line.
var accessScratch = sync.Pool{New: func() any { return new(lineScratch) }}

type lineScratch struct {
	line  []byte
	marks []uint32
}

func isAccess(line []byte) bool { return parseAccess(line).close > 0 }

// isAnyAccess also accepts a line whose fields are in another order.
func isAnyAccess(line []byte) bool { return isAccess(line) || hasRequest(line) }

func planAccess(s *sample, q *query) (*Layout, error) {
	if order := s.accessOrder(); !order.usual() {
		l, err := order.lineFormat().plan(s, q)
		if err == nil {
			l.Notes = order.notes(s, l.Columns)
		}
		return l, err
	}
	var wanted []numbered
	extras := &extraFinder{sample: s, names: accessNames, tailOf: func(line []byte) []token {
		if a := parseAccess(line); a.close > 0 {
			return accessTail(nil, line[a.close+1:])
		}
		return nil
	}}
	l, err := lineLayout(q, nil, func(field int, name string) (string, error) {
		found := positions(strings.Replace(name, "referrer", "referer", 1), accessNames)
		if found == nil {
			return extras.want(field, name)
		}
		wanted = append(wanted, numbered{field, found[0]})
		return accessNames[found[0]], nil
	})
	if err != nil {
		return nil, err
	}
	l.marks, l.Types, l.Unseen, l.isRecord = accessMarks, typesOf(wanted, accessTypes), extras.unseen, isAccess
	l.newDecoder = func() decoder { return (&accessDecoder{wanted: wanted, extras: extras.wanted}).decode }
	return l, nil
}

// accessTail returns the tokens that follow the agent, given the text after the request. It keeps them in room.
func accessTail(room []token, text []byte) []token {
	tokens := appendTokens(room[:0], text)
	usual := min(len(tokens), 2) // the status and the bytes
	if len(tokens) >= 4 && tokens[2].quoted() && tokens[3].quoted() {
		usual = 4
	}
	return tokens[:copy(tokens, tokens[usual:])]
}

// An accessDecoder first finds the landmarks of every line, and then goes
// through them once for each field.
type accessDecoder struct {
	wanted []numbered
	extras []extra
	lines  []accessLine
	tail   []token
}

// An accessLine holds offsets into the text.
type accessLine struct {
	bracket     uint32 // the [ of the time
	open, close uint32 // the quotes of the request
	// rest is the index of the mark after close. It is set only if four more quotes follow and the line has no backslash.
	rest uint32
}

const usualTime = uint32(len(`[02/Jan/2006:15:04:05 -0700] `))

func (d *accessDecoder) decode(data []byte, marks []uint32, b *Batch) {
	if len(d.lines) < len(b.spans) {
		d.lines = make([]accessLine, len(b.spans))
	}
	escapes := false
	for start, m := uint32(0), 0; ; {
		b.Len, start, m = usualAccessLines(data, marks, d.lines, b.spans, b.Len, start, m)
		if m == len(marks) {
			break
		}
		line, used := anyLine(data, marks[m:], start)
		newline := marks[m+used-1]
		if end := int(start) + len(trimReturn(data[start:newline])); line.close > 0 {
			d.lines[b.Len] = line
			b.accept(int(start), end)
		} else if !blank(data[start:end]) {
			b.fault(int(start), Malformed, "it is not in the common or combined log format")
		}
		start, m, escapes = newline+1, m+used, true
	}
	for _, w := range d.wanted {
		column := b.Field(w.field)
		if w.number == accessBytes {
			cutSizes(d.lines[:b.Len], column, b)
			continue
		}
		cutAccessField(data, marks, d.lines[:b.Len], b.spans, w.number, column)
		for i := 0; escapes && i < len(column); i++ {
			column[i] = unescapeQuotes(column[i], b)
		}
	}
	for i := 0; d.extras != nil && i < b.Len; i++ {
		d.tail = accessTail(d.tail, data[d.lines[i].close+1:b.spans[i].end])
		for _, e := range d.extras {
			b.fields[e.field][i] = e.in(d.tail)
		}
	}
}

// usualAccessLines reads lines for as long as they have no backslash and a time of the usual length.
// It takes and returns the number of lines so far, and the start and the first mark of the next.
// It is a function of its own so that all it needs stays in registers.
//
//go:noinline
func usualAccessLines(data []byte, marks []uint32, lines []accessLine, spans []span, n int, start uint32, m int) (int, uint32, int) {
	lines = lines[:len(spans)]
	for ; m+2 < len(marks); n++ {
		open, closing := marks[m], marks[m+1]
		if open < start+usualTime+uint32(len("a - - ")) || int(closing)+8 > len(data) {
			break
		}
		time := (*[usualTime + 2]byte)(data[open-usualTime-1:])
		if string(time[:2]) != " [" || string(time[usualTime-1:]) != `] "` || !isQuoteAndStatus(binary.LittleEndian.Uint64(data[closing:])) {
			break
		}
		last := m + 2
		for data[marks[last]] == '"' {
			last++
		}
		newline := marks[last]
		if data[newline] != '\n' {
			break
		}
		lines[n] = accessLine{open - usualTime, open, closing, uint32((m + 2) * count(last >= m+6))}
		spans[n] = span{start, newline - uint32(count(data[newline-1] == '\r'))}
		start, m = newline+1, last+1
	}
	return n, start, m
}

// isQuoteAndStatus is isStatus for eight bytes of text that must start with a quote.
func isQuoteAndStatus(word uint64) bool {
	const quoteSpaceZeros, sixes, mask = 0x3030302022, 0x0606060000, 0xf0f0f0ffff
	return word&mask == quoteSpaceZeros && (word+sixes)&mask == quoteSpaceZeros && byte(word>>40) <= ' '
}

// anyLine reads any one line, and returns the number of its marks. One that is not valid has no closing quote.
func anyLine(data []byte, marks []uint32, start uint32) (line accessLine, used int) {
	escaped := ^uint32(0)
	for ; data[marks[used]] != '\n'; used++ {
		switch at := marks[used]; {
		case line.close > 0 || at == escaped:
		case data[at] == '\\':
			escaped = at + 1
		case line.open == 0:
			// Apache logs an empty user as "".
			if bytes.HasSuffix(data[start:at], []byte("] ")) {
				line.open = at
			}
		case isStatus(data[at+1:]):
			line.close = at
		}
	}
	if line.close > 0 {
		bracket := int(line.open - start)
		for bracket > 0 && string(data[int(start)+bracket-1:][:2]) != " [" {
			bracket--
		}
		line.bracket = start + uint32(bracket)
		if bracket < len("a - - ") {
			line.close = 0
		}
	}
	return line, used + 1
}

// isStatus reports whether text starts with a space and three digits on their own.
func isStatus(text []byte) bool {
	return len(text) > 4 && text[0] == ' ' && text[1]-'0' <= 9 && text[2]-'0' <= 9 && text[3]-'0' <= 9 && text[4] <= ' '
}
