package record

import (
	"bytes"
)

// cutAccessField fills column with one field of each line, apart from the bytes.
func cutAccessField(data []byte, marks []uint32, lines []accessLine, spans []span, which int, column [][]byte) {
	column, spans = column[:len(lines)], spans[:len(lines)]
	switch which {
	case accessPath:
		for i := 0; i < len(lines); i++ {
			if i += cutUsualPaths(data, lines[i:], column[i:]); i < len(lines) {
				column[i] = requestPart(data[lines[i].open+1:lines[i].close], which)
			}
		}
	case accessClient:
		for i, a := range lines {
			column[i], _ = splitIdentity(data[spans[i].start : a.bracket-1])
		}
	case accessUser:
		for i, a := range lines {
			_, column[i] = splitIdentity(data[spans[i].start : a.bracket-1])
		}
	case accessTime:
		for i, a := range lines {
			column[i] = data[a.bracket+1 : a.open-2]
		}
	case accessMethod, accessProtocol:
		for i, a := range lines {
			column[i] = requestPart(data[a.open+1:a.close], which)
		}
	case accessStatus:
		for i, a := range lines {
			column[i] = data[a.close+2 : a.close+5]
		}
	default:
		for i, a := range lines {
			if quotes := a.usualQuotes(data, marks, spans[i].end); quotes != nil {
				first := 2 * (which - accessReferer)
				column[i] = data[quotes[first]+1 : quotes[first+1]]
			} else {
				column[i] = trailingPart(data[min(a.close+6, spans[i].end):spans[i].end], which)
			}
		}
	}
}

// cutUsualPaths cuts out paths up to a request that is not a GET with a protocol such as HTTP/1.1, and returns their number.
// It is a function of its own so that all it needs stays in registers.
//
//go:noinline
func cutUsualPaths(data []byte, lines []accessLine, paths [][]byte) int {
	const get, version = "GET ", " HTTP/1.1"
	paths = paths[:len(lines)]
	for i := range lines {
		request := data[lines[i].open+1 : lines[i].close]
		end := len(request) - len(version)
		if end < len(get) || string(request[:4]) != get || string(request[end:end+6]) != version[:6] {
			return i
		}
		paths[i] = request[len(get):end]
	}
	return len(lines)
}

// usualQuotes returns the four quotes of the referer and the agent, or nil unless they follow a short number as usual.
func (a *accessLine) usualQuotes(data []byte, marks []uint32, end uint32) *[4]uint32 {
	size := a.close + uint32(len(`" 200 `))
	if a.rest == 0 || size+8 > end {
		return nil
	}
	q := (*[4]uint32)(marks[a.rest:])
	if q[0] != size+uint32(leadingDigits(data[size:]))+1 || data[q[0]-1] != ' ' || q[2] != q[1]+2 || data[q[1]+1] != ' ' || q[3]+1 != end && data[q[3]+1] != ' ' {
		return nil
	}
	return q
}

// cutSizes fills in the bytes of each line. One that is not a whole number is missing, since some other field must have taken its place.
func cutSizes(lines []accessLine, sizes [][]byte, b *Batch) {
	for i, a := range lines {
		if at := int(a.close) + len(`" 200 `); at+8 <= int(b.spans[i].end) {
			if n := leadingDigits(b.data[at:]); n > 0 && n < 8 && b.data[at+n] == ' ' {
				sizes[i] = b.data[at : at+n]
				continue
			}
		}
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
