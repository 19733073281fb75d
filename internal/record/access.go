package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/scan"
)

// An access log has lines of this form, in which the parts in braces may be absent:
//
//	{host} client ident user [time] "method path protocol" status bytes {"referer" "agent"} {more}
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

func isAccess(line []byte) bool {
	line = terminated(line)
	var a accessLine
	a.parse(line, scan.Find(line, accessMarks, nil), 0, 0)
	return a.valid
}

func planAccess(s *sample, q *query) (*Layout, error) {
	var wanted []numbered
	l, err := lineLayout(q, nil, func(field int, name string) (string, error) {
		found := positions(strings.Replace(name, "referrer", "referer", 1), accessNames)
		if found == nil {
			return "", noSuchField(s.name, "field", name, accessNames)
		}
		wanted = append(wanted, numbered{field, found[0]})
		return accessNames[found[0]], nil
	})
	if err != nil {
		return nil, err
	}
	l.marks = accessMarks
	l.newDecoder = func() decoder {
		return func(data []byte, marks []uint32, b *Batch) { decodeAccess(wanted, data, marks, b) }
	}
	return l, nil
}

func decodeAccess(wanted []numbered, data []byte, marks []uint32, b *Batch) {
	var a accessLine
	for m, start := 0, 0; m < len(marks); {
		m = a.parse(data, marks, m, start)
		if a.valid {
			for _, w := range wanted {
				b.fields[w.field][b.Len] = a.field(data, w.number, b)
			}
			b.accept(start, a.end)
		} else if !blank(data[start:a.end]) {
			b.fault(start, Malformed, "it is not in the common or combined log format")
		}
		start = int(marks[m-1]) + 1
	}
}

// An accessLine holds offsets into the text.
type accessLine struct {
	valid       bool
	escaped     bool // it has a backslash
	start, end  int
	bracket     int // the [ of the time
	open, close int // the quotes of the request
}

// parse reads the line at start, whose first mark is m, and returns the first
// mark of the next.
func (a *accessLine) parse(data []byte, marks []uint32, m, start int) int {
	open, closing, escaped, skip := -1, -1, false, -1
	for ; ; m++ {
		at := int(marks[m])
		c := data[at]
		if c == '\n' {
			a.end = at
			break
		}
		switch {
		case closing >= 0 || at == skip:
			escaped = escaped || c == '\\'
		case c == '\\':
			escaped, skip = true, at+1
		case open < 0:
			// Apache logs an empty user as "".
			if at >= start+2 && data[at-1] == ' ' && data[at-2] == ']' {
				open = at
			}
		case isStatus(data[at+1:]):
			closing = at
		}
	}
	if a.end > start && data[a.end-1] == '\r' {
		a.end--
	}
	a.start, a.open, a.close, a.escaped, a.valid = start, open, closing, escaped, false
	if closing >= 0 {
		const usual = len(`[02/Jan/2006:15:04:05 -0700] `)
		if a.bracket = open - usual; a.bracket < start || data[a.bracket] != '[' {
			a.bracket = start + bytes.LastIndexByte(data[start:open], '[')
		}
		a.valid = a.bracket >= start+len("a - - ") && data[a.bracket-1] == ' '
	}
	return m + 1
}

// isStatus reports whether text starts with a space and three digits on their own.
func isStatus(text []byte) bool {
	return len(text) > 4 && text[0] == ' ' && text[1]-'0' <= 9 && text[2]-'0' <= 9 && text[3]-'0' <= 9 && text[4] <= ' '
}

func (a *accessLine) field(data []byte, which int, b *Batch) []byte {
	var text []byte
	switch which {
	case accessClient:
		text, _ = splitIdentity(data[a.start : a.bracket-1])
	case accessUser:
		_, text = splitIdentity(data[a.start : a.bracket-1])
	case accessTime:
		text = data[a.bracket+1 : a.open-2]
	case accessMethod, accessPath, accessProtocol:
		text = requestPart(data[a.open+1:a.close], which)
	case accessStatus:
		text = data[a.close+2 : a.close+5]
	default:
		text = trailingPart(data[min(a.close+6, a.end):a.end], which)
	}
	if a.escaped && bytes.Contains(text, []byte(`\"`)) {
		from := len(b.scratch)
		b.scratch = append(b.scratch, bytes.ReplaceAll(text, []byte(`\"`), []byte(`"`))...)
		return b.rewritten(from)
	}
	return text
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
		if space <= 0 || client[space-1] == ',' {
			return client, user
		}
		client = client[space+1:]
	}
}

// requestPart takes apart "method path {protocol}". A request of any other
// form, such as "-" or the bytes of a TLS handshake, has none of the three.
func requestPart(request []byte, which int) []byte {
	space := 3
	if len(request) < 4 || string(request[:4]) != "GET " {
		space = slices.IndexFunc(request, func(c byte) bool { return c-'A' > 25 && c != '-' && c != '_' })
		if space <= 0 || request[space] != ' ' {
			return nil
		}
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

// trailingPart takes apart `bytes "referer" "agent"`.
func trailingPart(text []byte, which int) []byte {
	size, text, _ := bytes.Cut(text, []byte{' '})
	if which == accessBytes {
		switch string(size) {
		case "":
			return nil
		case "-":
			return zeroBytes
		}
		return size
	}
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
		slashes := 0
		for text[end-1-slashes] == '\\' {
			slashes++
		}
		if slashes%2 == 0 && (end+1 == len(text) || text[end+1] == ' ') {
			return text[1:end], text[min(end+2, len(text)):]
		}
	}
}
