package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/value"
)

// Syslog has these forms, in which the parts in braces may be absent. The first is RFC 5424. The
// second is RFC 3164, and also what rsyslog, journalctl and Heroku write, with either kind of time.
//
//	{length} <priority>1 time host app pid msgid structured-data {message}
//	{length} {<priority>}time {host} {app{[pid]}:} message
const (
	syslogTime = iota
	syslogHost
	syslogApp
	syslogPID
	syslogMsgID
	syslogFacility
	syslogSeverity
	syslogData
	syslogMessage
	syslogFields
)

var (
	facilities = []string{"kern", "user", "mail", "daemon", "auth", "syslog", "lpr", "news", "uucp", "cron", "authpriv", "ftp", "ntp", "audit", "alert", "clock",
		"local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7"}
	severities = []string{"emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"}
)

// syslogFormat has a further field, such as origin.ip, for each parameter in the structured data of the sample.
func syslogFormat(s *sample) *lineFormat {
	f := &lineFormat{
		names:   []string{"time", "host", "app", "pid", "msgid", "facility", "severity", "structured_data", "message"},
		aliases: map[string]string{"timestamp": "time", "hostname": "host", "program": "app", "tag": "app", "appname": "app", "app_name": "app", "procid": "pid", "msg": "message"},
		types:   map[string]value.Type{"time": value.Timestamp, "host": value.Text, "app": value.Text, "message": value.Text},
	}
	var p syslogParser
	for _, line := range s.lines {
		if p.parse(line) != "" {
			continue
		}
		structuredData(p.values[syslogData], func(id, name, _ []byte) {
			if field := string(id) + "." + string(name); len(f.names) < mostNames && !slices.Contains(f.names, field) {
				f.names = append(f.names, field)
			}
		})
	}
	f.newParser = func() lineParser { return &syslogParser{names: f.names} }
	return f
}

type syslogParser struct {
	names    []string
	values   [syslogFields][]byte
	priority int // or -1
}

func (p *syslogParser) parse(line []byte) string {
	p.values = [syslogFields][]byte{}
	rest := p.cutPriority(line)
	var ok bool
	if versioned, found := bytes.CutPrefix(rest, []byte("1 ")); found && p.priority >= 0 {
		ok = p.parse5424(versioned)
	} else {
		ok = p.parse3164(rest)
	}
	switch {
	case ok:
		return ""
	case bytes.HasPrefix(line, []byte("-- ")): // journalctl's own, as between boots
		return ignored
	}
	return "it is not a line of syslog"
}

func (p *syslogParser) cutPriority(line []byte) []byte {
	p.priority = -1
	if len(line) == 0 || line[0] != '<' && !isDigit(line[0]) {
		return line
	}
	rest := line
	if length, after, _ := bytes.Cut(line[:min(len(line), 8)], []byte(" <")); allDigits(length) && after != nil {
		rest = line[len(length)+1:]
	}
	end := bytes.IndexByte(rest[:min(len(rest), len("<191>"))], '>')
	if end < 0 || rest[0] != '<' || !allDigits(rest[1:end]) {
		return line
	}
	if n, _ := number(string(rest[1:end])); n < len(facilities)*len(severities) {
		p.priority = n
		return rest[end+1:]
	}
	return line
}

func (p *syslogParser) parse5424(rest []byte) bool {
	for field := range syslogMsgID + 1 {
		if p.values[field], rest, _ = bytes.Cut(rest, []byte{' '}); len(p.values[field]) == 0 {
			return false
		} else if isUnset(p.values[field]) {
			p.values[field] = nil
		}
	}
	if size := structuredData(rest, nil); size > 0 {
		p.values[syslogData], rest = rest[:size], rest[size:]
	} else if len(rest) > 0 && rest[0] == '-' && endsToken(rest, 1) { // Heroku's drains leave out even this
		rest = rest[1:]
	}
	p.values[syslogMessage] = bytes.TrimPrefix(bytes.TrimPrefix(rest, []byte{' '}), []byte("\ufeff"))
	return true
}

func (p *syslogParser) parse3164(line []byte) bool {
	size, modern := syslogTimeSize(line), false
	if size == 0 {
		size, modern = max(rfc3339Size(line), journalTimeSize(line)), true
	}
	if size == 0 || size == len(line) || line[size] != ' ' {
		return false
	}
	rest := bytes.TrimLeft(line[size:], " ")
	if line[0] != '[' { // that is the time since the system started
		p.values[syslogTime] = line[:size]
	}
	if p.cutTag(rest) {
		return !modern || p.priority >= 0 || p.values[syslogPID] != nil && isDigit(line[0])
	}
	p.values[syslogHost], rest, _ = bytes.Cut(rest, []byte{' '})
	if isLevel(p.values[syslogHost]) {
		return false
	} else if p.cutTag(rest) {
		return true
	}
	p.values[syslogMessage] = rest
	return !modern || p.priority >= 0 // many other logs start with such a time
}

func isLevel(word []byte) bool {
	switch string(word) {
	case "TRACE", "DEBUG", "INFO", "WARN", "WARNING", "ERROR", "FATAL":
		return true
	}
	return false
}

// cutTag reads "app: message" or "app[pid]: message".
func (p *syslogParser) cutTag(text []byte) bool {
	word, rest, _ := bytes.Cut(text, []byte{' '})
	tag, colon := bytes.CutSuffix(word, []byte{':'})
	if open := bytes.IndexByte(tag, '['); open > 0 && tag[len(tag)-1] == ']' {
		tag, p.values[syslogPID] = tag[:open], tag[open+1:len(tag)-1]
	} else if !colon || len(tag) == 0 || tag[len(tag)-1] == ':' { // the last is an IPv6 address
		return false
	}
	p.values[syslogApp], p.values[syslogMessage] = tag, text[len(text)-len(rest):]
	return true
}

// structuredData returns the length of the elements [id name="value" ...] that text starts with. It gives each parameter to use, unless that is nil.
func structuredData(text []byte, use func(id, name, value []byte)) (size int) {
	for size < len(text) && text[size] == '[' {
		at := size + bytes.IndexAny(text[size:], " ]")
		if at < size {
			break
		}
		id := text[size+1 : at]
		for at < len(text) && text[at] == ' ' {
			name, quoted, _ := bytes.Cut(text[at+1:], []byte{'='})
			length := valueSize(quoted)
			if length < 2 || quoted[0] != '"' {
				return size
			} else if use != nil {
				use(id, name, quoted[1:length-1])
			}
			at += len(name) + length + len(" =")
		}
		if at == len(text) || text[at] != ']' {
			break
		}
		size = at + 1
	}
	return size
}

func (p *syslogParser) field(column int, b *Batch) (found []byte) {
	from := len(b.scratch)
	switch {
	case column == syslogFacility && p.priority >= 0:
		b.scratch = append(b.scratch, facilities[p.priority/len(severities)]...)
	case column == syslogSeverity && p.priority >= 0:
		b.scratch = append(b.scratch, severities[p.priority%len(severities)]...)
	case column < syslogFields:
		return p.values[column]
	default:
		structuredData(p.values[syslogData], func(id, name, value []byte) {
			if p.names[column] == string(id)+"."+string(name) {
				found = value
			}
		})
		if bytes.IndexByte(found, '\\') < 0 {
			return found
		}
		b.scratch = append(b.scratch, strings.NewReplacer(`\"`, `"`, `\\`, `\`, `\]`, `]`).Replace(string(found))...)
	}
	return b.rewritten(from)
}

func withFraction(text []byte, size int) int {
	if shapeSize(text[size:], ".0") > 0 {
		for size++; size < len(text) && isDigit(text[size]); {
			size++
		}
	}
	return size
}

func isMonth(word []byte) bool {
	switch string(word) {
	case "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec":
		return true
	}
	return false
}

// syslogTimeSize returns the length of the time such as "Mar  2 08:00:00" that text starts with, or 0.
func syslogTimeSize(text []byte) int {
	if len(text) > 3 && isMonth(text[:3]) {
		for _, shape := range []string{" 00 00:00:00", "  0 00:00:00", " 0 00:00:00", " 00 0000 00:00:00", "  0 0000 00:00:00"} {
			if size := shapeSize(text[3:], shape); size > 0 {
				return withFraction(text, 3+size)
			}
		}
	}
	return 0
}

// rfc3339Size is syslogTimeSize for a time such as 2026-03-02T08:00:00Z, which must have a zone.
func rfc3339Size(text []byte) int {
	size := shapeSize(text, "0000-00-00T00:00:00")
	if size == 0 {
		return 0
	}
	size = withFraction(text, size)
	for _, zone := range []string{"Z", "+00:00", "-00:00", "+0000", "-0000"} {
		if shapeSize(text[size:], zone) > 0 {
			return size + len(zone)
		}
	}
	return 0
}

// journalTimeSize is syslogTimeSize for journalctl's short-full, short-unix and short-monotonic.
func journalTimeSize(text []byte) int {
	if size := shapeSize(text, "0000000000.000000"); size > 0 {
		return size
	} else if end := bytes.IndexByte(text[:min(len(text), 20)], ']'); end > 7 && text[0] == '[' && shapeSize(text[end-8:], "0.000000]") > 0 {
		return end + 1
	} else if len(text) < 3 || shapeSize(text[3:], " 0000-00-00 00:00:00 ") == 0 {
		return 0
	}
	const zone = len("Mon 2026-03-02 08:00:00 ")
	return zone + max(0, bytes.IndexByte(text[zone:], ' '))
}
