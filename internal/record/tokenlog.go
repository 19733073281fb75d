package record

import (
	"bytes"

	"github.com/weirstream/weir/internal/value"
)

// A tokenLog is a log whose fields are tokens at fixed distances from one that can be recognised, its anchor.
type tokenLog struct {
	columns   []tokenColumn
	anchor    func(tokens []token) int // it returns -1 if the line is not of this log
	complaint string
}

// A tokenColumn is a token, or the part of it that cut returns.
type tokenColumn struct {
	name   string
	offset int // from the anchor, or nextQuoted
	cut    func(text []byte) []byte
}

// nextQuoted is the offset of the first quoted token after the anchor.
const nextQuoted = 1 << 20

func (t *tokenLog) lineFormat() *lineFormat {
	f := &lineFormat{types: webTypes(), aliases: map[string]string{"referrer": "referer"}}
	last := 0
	for _, c := range t.columns {
		f.names = append(f.names, c.name)
		if c.offset != nextQuoted {
			last = max(last, c.offset)
		}
	}
	f.newParser = func() lineParser { return &tokenParser{log: t, last: last} }
	return f
}

// webTypes returns the types of the fields that all access logs share.
func webTypes() map[string]value.Type {
	types := map[string]value.Type{}
	for i, name := range accessNames {
		types[name] = accessTypes[i]
	}
	return types
}

type tokenParser struct {
	log    *tokenLog
	last   int // the greatest offset of a column
	tokens []token
	anchor int
}

func (p *tokenParser) parse(line []byte) string {
	p.tokens = appendTokens(p.tokens[:0], line)
	if p.anchor = p.log.anchor(p.tokens); p.anchor < 0 {
		return p.log.complaint
	}
	return ""
}

func (p *tokenParser) field(column int, b *Batch) []byte {
	c := &p.log.columns[column]
	at := p.anchor + c.offset
	if c.offset == nextQuoted {
		for at = p.anchor; at < len(p.tokens) && !p.tokens[at].quoted(); {
			at++
		}
	}
	if at < 0 || at >= len(p.tokens) {
		return nil
	}
	text := p.tokens[at].text()
	if c.cut != nil {
		text = c.cut(text)
	}
	return unescapeQuotes(text, b)
}

func (p *tokenParser) tail() []token { return p.tokens[min(p.anchor+p.last+1, len(p.tokens)):] }

// requestColumns returns the three columns that a request line is cut into.
func requestColumns(offset int, path func(request []byte) []byte) []tokenColumn {
	return []tokenColumn{{"method", offset, methodOf}, {"path", offset, path}, {"protocol", offset, protocolOf}}
}

func methodOf(request []byte) []byte   { return requestPart(request, accessMethod) }
func targetOf(request []byte) []byte   { return requestPart(request, accessPath) }
func protocolOf(request []byte) []byte { return requestPart(request, accessProtocol) }

// pathOf is targetOf without the scheme and host, which load balancers log too.
func pathOf(request []byte) []byte {
	target := targetOf(request)
	if scheme, rest, found := bytes.Cut(target, []byte("://")); found && bytes.IndexByte(scheme, '/') < 0 {
		if slash := bytes.IndexByte(rest, '/'); slash >= 0 {
			return rest[slash:]
		}
		return rest[:0]
	}
	return target
}

func hostOf(address []byte) []byte {
	host, _ := splitPort(address)
	return host
}

func portOf(address []byte) []byte {
	_, port := splitPort(address)
	return port
}

// measured is for a number that is logged as - or -1 when there is none.
func measured(text []byte) []byte {
	if len(text) > 0 && text[0] == '-' {
		return nil
	}
	return bytes.TrimPrefix(text, []byte{'+'})
}

func sizeOf(text []byte) []byte {
	if isUnset(text) {
		return zeroBytes
	}
	return text
}
