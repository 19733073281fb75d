package record

import (
	"bytes"
	"slices"
	"strings"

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
	line = terminated(line)
	a, _ := anyLine(line, scan.Find(line, accessMarks, nil), 0)
	return a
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
}

const usualTime = uint32(len(`[02/Jan/2006:15:04:05 -0700] `))

func (d *accessDecoder) decode(data []byte, marks []uint32, b *Batch) {
	if len(d.lines) < len(b.spans) {
		d.lines = make([]accessLine, len(b.spans))
	}
	escapes := false
	for start := uint32(0); len(marks) > 0; {
		line, used := usualLine(data, marks, start)
		if used == 0 {
			line, used = anyLine(data, marks, start)
			escapes = true
		}
		newline := marks[used-1]
		if end := int(start) + len(trimReturn(data[start:newline])); line.close > 0 {
			d.lines[b.Len] = line
			b.accept(int(start), end)
		} else if !blank(data[start:end]) {
			b.fault(int(start), Malformed, "it is not in the common or combined log format")
		}
		start, marks = newline+1, marks[used:]
	}
	for _, w := range d.wanted {
		column := b.Field(w.field)
		if w.number == accessBytes {
			cutSizes(d.lines[:b.Len], column, b)
			continue
		}
		cutAccessField(data, d.lines[:b.Len], b.spans, w.number, column)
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

// cutSizes fills in the bytes of each line. One that is not a whole number is missing, since some other field must have taken its place.
func cutSizes(lines []accessLine, sizes [][]byte, b *Batch) {
	for i, a := range lines {
		text := b.data[min(a.close+uint32(len(`" 200 `)), b.spans[i].end):b.spans[i].end]
		end := 0
		for end < len(text) && isDigit(text[end]) {
			end++
		}
		switch {
		case end > 0 && endsToken(text, end):
			sizes[i] = text[:end]
		case end == 0 && endsToken(text, 0):
			sizes[i] = nil
		case text[0] == '-' && endsToken(text, 1):
			sizes[i] = zeroBytes
		default:
			sizes[i] = nil
			b.fault(int(b.spans[i].start), Kept, "what follows its status is not a number of bytes; has the layout of the log changed?")
		}
	}
}

// usualLine reads a line with no backslash and a time of the usual length, and
// returns the number of its marks. That is 0 for any other line.
func usualLine(data []byte, marks []uint32, start uint32) (accessLine, int) {
	n := 0
	for data[marks[n]] == '"' {
		n++
	}
	if n < 2 || data[marks[n]] != '\n' {
		return accessLine{}, 0
	}
	open, closing := marks[0], marks[1]
	if open < start+usualTime+uint32(len("a - - ")) || string(data[open-2:open]) != "] " ||
		string(data[open-usualTime-1:open-usualTime+1]) != " [" || !isStatus(data[closing+1:]) {
		return accessLine{}, 0
	}
	return accessLine{open - usualTime, open, closing}, n + 1
}

// anyLine is usualLine for all lines. One that is not valid has no closing quote.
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
		bracket := bytes.LastIndex(data[start:line.open], []byte(" [")) + 1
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

func cutAccessField(data []byte, lines []accessLine, spans []span, which int, column [][]byte) {
	for i, a := range lines {
		switch which {
		case accessPath:
			const get, version = "GET ", " HTTP/1.1"
			request := data[a.open+1 : a.close]
			if end := len(request) - len(version); end >= len(get) && string(request[:4]) == get && string(request[end:end+8]) == version[:8] {
				column[i] = request[len(get):end]
			} else {
				column[i] = requestPart(request, which)
			}
		case accessClient:
			column[i], _ = splitIdentity(data[spans[i].start : a.bracket-1])
		case accessUser:
			_, column[i] = splitIdentity(data[spans[i].start : a.bracket-1])
		case accessTime:
			column[i] = data[a.bracket+1 : a.open-2]
		case accessMethod, accessProtocol:
			column[i] = requestPart(data[a.open+1:a.close], which)
		case accessStatus:
			column[i] = data[a.close+2 : a.close+5]
		default:
			column[i] = trailingPart(data[min(a.close+6, spans[i].end):spans[i].end], which)
		}
	}
}

// splitIdentity takes apart "{host} client ident user". The user may have
// spaces, and the client may be a list of proxies, as in "a, b".
func splitIdentity(text []byte) (client, user []byte) {
	var end int
	if n := len(text); string(text[n-4:]) == " - -" {
		end, user = n-4, text[n-1:]
	} else if end = bytes.Index(text, []byte(" - ")); end >= 0 {
		user = text[end+3:]
	} else {
		last := bytes.LastIndexByte(text, ' ')
		if end = bytes.LastIndexByte(text[:max(last, 0)], ' '); end < 0 {
			return nil, nil
		}
		user = text[last+1:]
	}
	client = text[:end]
	for {
		space := bytes.IndexByte(client, ' ')
		if space < 0 || space > 0 && client[space-1] == ',' {
			return client, user
		}
		client = client[space+1:]
	}
}

// requestPart takes apart "method path {protocol}". A request of any other
// form, such as "-" or the bytes of a TLS handshake, has none of the three.
func requestPart(request []byte, which int) []byte {
	space := 0
	for space < len(request) && (request[space]-'A' < 26 || request[space] == '-' || request[space] == '_') {
		space++
	}
	if space == 0 || space == len(request) || request[space] != ' ' {
		return nil
	}
	if which == accessMethod {
		return request[:space]
	}
	path, protocol := request[space+1:], []byte(nil)
	last := len(path) - len(" HTTP/1.1")
	if last < 0 || string(path[last:last+6]) != " HTTP/" {
		if last = bytes.LastIndexByte(path, ' '); !bytes.HasPrefix(path[last+1:], []byte("HTTP/")) {
			last = -1
		}
	}
	if last >= 0 {
		path, protocol = path[:last], path[last+1:]
	}
	if which == accessPath {
		return path
	}
	return protocol
}

// trailingPart returns the referer or the agent in `bytes "referer" "agent"`.
func trailingPart(text []byte, which int) []byte {
	_, text, _ = bytes.Cut(text, []byte{' '})
	referer, text := quotedPart(text)
	if which == accessReferer {
		return referer
	}
	agent, _ := quotedPart(text)
	return agent
}

// quotedPart returns the quoted text at the start of text. If the line was cut
// short inside it, that is as much as there is.
func quotedPart(text []byte) (part, rest []byte) {
	if len(text) == 0 || text[0] != '"' {
		return nil, nil
	}
	for end := 1; ; end++ {
		quote := bytes.IndexByte(text[end:], '"')
		if quote < 0 {
			return text[1:], nil
		}
		end += quote
		if !escaped(text, end) && (end+1 == len(text) || text[end+1] == ' ') {
			return text[1:end], text[min(end+2, len(text)):]
		}
	}
}
