package record

import (
	"bytes"
	"net/netip"
	"slices"
	"strconv"
)

// A token is one field of a line of an access log, as written: a word, "quoted text", [bracketed text] or
// key="quoted text". A list such as "0.1, 0.2 : 0.3", which nginx logs for several upstreams, is one token.
type token []byte

func appendTokens(tokens []token, line []byte) []token {
	for {
		for len(line) > 0 && isSpace(line[0]) {
			line = line[1:]
		}
		if len(line) == 0 {
			return tokens
		}
		size := tokenSize(line)
		tokens, line = append(tokens, line[:size]), line[size:]
	}
}

func tokenSize(text []byte) int {
	switch text[0] {
	case '"':
		return quotedSize(text)
	case '[':
		const longest = 256 // so that a line of open brackets is not searched again for each
		if end := 1 + bytes.IndexByte(text[:min(len(text), longest)], ']'); end > 0 && endsToken(text, end) {
			return end
		}
	}
	for end := 0; ; end++ {
		for ; !endsToken(text, end); end++ {
			if text[end] == '"' && end > 0 && text[end-1] == '=' {
				return end + quotedSize(text[end:])
			}
		}
		switch rest := text[end:]; {
		case end == len("02/Jan/2006:15:04:05") && text[11] == ':' && shapeSize(rest, " +0000")+shapeSize(rest, " -0000") > 0:
		case len(rest) > 3 && string(rest[:3]) == " : ":
			end += 2
		case end == 0 || text[end-1] != ',' || !continuesList(rest):
			return end
		}
	}
}

func endsToken(text []byte, at int) bool {
	return at == len(text) || text[at] == ' ' || text[at] == '\t'
}

// continuesList reports whether the text after a comma is a space and then another value of a list.
func continuesList(text []byte) bool {
	if len(text) < 2 || text[0] != ' ' || isSpace(text[1]) || text[1] == '"' || text[1] == '[' {
		return false
	}
	word, _, _ := bytes.Cut(text[1:], []byte{' '})
	return bytes.IndexByte(word, '=') < 0
}

// quotedSize returns the length of the quoted text that text starts with, or of all of it if that is never closed.
func quotedSize(text []byte) int {
	for end := 1; ; {
		quote := bytes.IndexByte(text[end:], '"')
		if quote < 0 {
			return len(text)
		}
		end += quote + 1
		switch {
		case escaped(text, end-1):
		case endsToken(text, end):
			return end
		case text[end] == ',' && endsToken(text, end+1):
			return end + 1
		}
	}
}

// escaped reports whether an odd number of backslashes come before a place.
func escaped(text []byte, at int) bool {
	start := at
	for start > 0 && text[start-1] == '\\' {
		start--
	}
	return (at-start)%2 == 1
}

func (t token) quoted() bool { return len(t) > 0 && t[0] == '"' }

// text returns the token without its quotes or brackets.
func (t token) text() []byte {
	switch last := len(t) - 1; {
	case last > 0 && (t[0] == '"' && t[last] == '"' || t[0] == '[' && t[last] == ']'):
		return t[1:last]
	case last > 1 && t[0] == '"' && string(t[last-1:]) == `",`:
		return t[1 : last-1]
	case t.quoted():
		return t[1:]
	}
	return t
}

// pair returns the two sides of key=value. If the token is no pair, the key is nil and the value is its text.
func (t token) pair() (key, value []byte) {
	end := slices.IndexFunc(t, func(c byte) bool { return !isWordByte(c) && c != '-' && c != '.' })
	if end <= 0 || t[end] != '=' {
		return nil, t.text()
	}
	return t[:end], token(bytes.TrimSuffix(t[end+1:], []byte{','})).text()
}

func isDigit(c byte) bool    { return c-'0' <= 9 }
func isLetter(c byte) bool   { return c|0x20-'a' < 26 }
func isWordByte(c byte) bool { return isLetter(c) || isDigit(c) || c == '_' }

func allDigits(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) {
			return false
		}
	}
	return len(text) > 0
}

func isUnset(text []byte) bool { return len(text) == 1 && text[0] == '-' }

// splitPort takes apart an address that is known to end in a port.
func splitPort(text []byte) (host, port []byte) {
	colon := bytes.LastIndexByte(text, ':')
	if colon < 0 {
		return text, nil
	}
	return token(text[:colon]).text(), text[colon+1:]
}

// isAddress reports whether text is an IP address, with or without a port, or a list that starts with one.
func isAddress(text []byte) bool {
	text, _, _ = bytes.Cut(text, []byte{','})
	if isDottedQuad(text) {
		return true
	} else if len(text) < len("::") || slices.Contains(text[:min(len(text), 3)], '/') || !isDigit(text[0]) && text[0]|0x20-'a' >= 6 && text[0] != ':' && text[0] != '[' ||
		bytes.IndexByte(text, '.') < 0 && bytes.IndexByte(text, ':') < 0 {
		return false // without the cost of making two errors
	}
	_, err := netip.ParseAddr(string(text))
	if err != nil {
		_, err = netip.ParseAddrPort(string(text))
	}
	return err == nil
}

// isDottedQuad reports whether text is an IPv4 address, without the allocation of package netip.
func isDottedQuad(text []byte) bool {
	dots, value, digits := 0, 0, 0
	for _, c := range text {
		switch {
		case c == '.' && digits > 0:
			dots, value, digits = dots+1, 0, 0
		case !isDigit(c) || digits > 0 && value == 0 || 10*value+int(c-'0') > 255:
			return false
		default:
			value, digits = 10*value+int(c-'0'), digits+1
		}
	}
	return dots == 3 && digits > 0
}

// unescapeQuotes turns \" into a quote, and leaves other escapes as they were logged.
func unescapeQuotes(text []byte, b *Batch) []byte {
	if bytes.IndexByte(text, '\\') < 0 {
		return text
	}
	from := len(b.scratch)
	b.scratch = append(b.scratch, bytes.ReplaceAll(text, []byte(`\"`), []byte(`"`))...)
	return b.rewritten(from)
}

// fromEnd returns n for a field that is written as -n.
func fromEnd(field string) (n int, ok bool) {
	n, err := strconv.Atoi(field)
	return -n, err == nil && n < 0 && -n > 0
}

// An extra is a wanted field among those that follow the usual ones of an access log.
type extra struct {
	field int
	key   string
	back  int // its place from the end, from 1, if it has no key
}

func (e extra) in(tail []token) []byte {
	if e.back > 0 && e.back <= len(tail) {
		_, value := tail[len(tail)-e.back].pair()
		return value
	}
	for i := len(tail) - 1; i >= 0 && e.back == 0; i-- {
		if key, value := tail[i].pair(); key != nil && string(key) == e.key {
			return value
		}
	}
	return nil
}
