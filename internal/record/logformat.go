package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
)

// A logFormat is a compiled nginx log_format or Apache LogFormat: variables, with fixed text around them.
type logFormat struct {
	start     string
	variables []logVariable
}

type logVariable struct {
	name  string // as nginx calls it
	after string // the text up to the next variable, or to the end
}

// usualNames gives the variables that the combined format has their usual names.
func usualNames() map[string]string {
	return map[string]string{
		"remote_addr": "client", "remote_user": "user", "time_local": "time", "time_iso8601": "time", "msec": "time", "request_method": "method", "request_uri": "path", "uri": "path",
		"server_protocol": "protocol", "status": "status", "body_bytes_sent": "bytes", "bytes_sent": "bytes", "http_referer": "referer", "http_user_agent": "agent",
	}
}

func compileLogFormat(text string) (*logFormat, error) {
	text = unwrapDirective(text)
	f, read := new(logFormat), readApacheVariable
	if nginx := strings.IndexByte(text, '$'); nginx >= 0 && strings.Count(text, "$") >= strings.Count(text, "%") {
		read = readNginxVariable
	} else {
		text = strings.ReplaceAll(text, "%t", "[%t]") // Apache writes the brackets itself
	}
	for fixed := &f.start; text != ""; {
		name, size, err := read(text)
		switch {
		case err != nil:
			return nil, misuse.Errorf("%s: %w", option.Layout, err)
		case name == "":
			*fixed += text[size-1 : size]
		case *fixed == "" && len(f.variables) > 0:
			last := &f.variables[len(f.variables)-1]
			if last.name != "uri" && last.name != "request_uri" { // %U%q is one path
				last.name = strings.TrimSpace(last.name) + "_" + name // nothing tells where the first ends
			}
		default:
			f.variables = append(f.variables, logVariable{name: name})
			fixed = &f.variables[len(f.variables)-1].after
		}
		text = text[size:]
	}
	if f.variables == nil {
		return nil, misuse.Errorf("%s has no variable such as $status or %%>s; put it in single quotes, so that the shell leaves it alone", option.Layout)
	}
	return f, nil
}

// unwrapDirective returns the format in a line that was copied from a server's configuration, or text itself.
func unwrapDirective(text string) string {
	const common = `%h %l %u %t "%r" %>s %b`
	switch text {
	case "common":
		return common
	case "combined":
		return common + ` "%{Referer}i" "%{User-Agent}i"`
	}
	rest := strings.TrimSpace(text)
	if strings.HasPrefix(rest, "log_format") || strings.HasPrefix(rest, "LogFormat") || strings.HasPrefix(rest, "'") || strings.HasPrefix(rest, `"`) && strings.Contains(rest, `\"`) {
		text = ""
		for open := strings.IndexAny(rest, `'"`); open >= 0; open = strings.IndexAny(rest, `'"`) {
			end := open + 1
			for end < len(rest) && (rest[end] != rest[open] || rest[end-1] == '\\') {
				end++
			}
			text, rest = text+rest[open+1:end], rest[min(end+1, len(rest)):]
		}
	}
	return strings.NewReplacer(`\"`, `"`, `\'`, `'`, `\t`, "\t", `\\`, `\`).Replace(text)
}

// readNginxVariable returns the variable that text starts with, and its length. For fixed text the name is empty, and its last byte counts.
func readNginxVariable(text string) (name string, size int, err error) {
	if braced, found := strings.CutPrefix(text, "${"); found {
		if name, _, found = strings.Cut(braced, "}"); !found {
			return "", 0, misuse.Errorf("%.20q has no closing brace", text)
		}
		return name, len(name) + len("${}"), nil
	}
	for size = 1; text[0] == '$' && size < len(text) && isWordByte(text[size]); {
		size++
	}
	return text[1:size], size, nil
}

// readApacheVariable is readNginxVariable for the directives of mod_log_config.
func readApacheVariable(text string) (name string, size int, err error) {
	if text[0] != '%' {
		return "", 1, nil
	} else if strings.HasPrefix(text, "%%") {
		return "", 2, nil
	}
	rest, argument := strings.TrimLeft(text[1:], "<>!,0123456789"), ""
	if braced, found := strings.CutPrefix(rest, "{"); found {
		argument, rest, _ = strings.Cut(braced, "}")
	}
	if rest = strings.TrimLeft(rest, "<>"); rest == "" {
		return "", 0, misuse.Errorf("%.20q is cut short", text)
	}
	size, argument = len(text)-len(rest)+1, strings.ToLower(strings.ReplaceAll(argument, "-", "_"))
	if prefix, found := map[byte]string{'i': "http_", 'o': "sent_http_", 'C': "cookie_", 'e': "", 'n': "", 'x': "", 'c': ""}[rest[0]]; found && argument != "" {
		return prefix + argument, size, nil
	}
	switch {
	case rest[0] == 'T' && (argument == "ms" || argument == "us"):
		return "request_time_" + argument, size, nil
	case rest[0] == 't' && argument != "":
		return "time" + strings.Repeat(" ", strings.Count(argument, " ")), size, nil
	}
	name = map[byte]string{
		'a': "remote_addr", 'h': "remote_addr", 'A': "server_addr", 'b': "body_bytes_sent", 'B': "body_bytes_sent", 'D': "request_time_us", 'f': "request_filename", 'H': "server_protocol",
		'k': "connection_requests", 'l': "ident", 'L': "request_id", 'm': "request_method", 'p': "server_port", 'P': "pid", 'q': "query_string", 'r': "request", 'R': "handler", 's': "status",
		't': "time_local", 'T': "request_time", 'u': "remote_user", 'U': "uri", 'v': "server_name", 'V': "host", 'X': "connection_status", 'I': "request_length", 'O': "bytes_sent", 'S': "bytes_transferred",
	}[rest[0]]
	if name == "" {
		return "", 0, misuse.Errorf("%s is not a directive of Apache's LogFormat", text[:size])
	}
	return name, size, nil
}

// A logColumn is a variable, or the part of it that cut returns.
type logColumn struct {
	variable int
	cut      func([]byte) []byte
}

func (f *logFormat) lineFormat() *lineFormat {
	lf := &lineFormat{types: webTypes(), aliases: map[string]string{"referrer": "referer"}}
	var columns []logColumn
	add := func(name string, variable int, cut func([]byte) []byte) bool {
		if slices.Contains(lf.names, name) {
			return false
		}
		lf.names, columns = append(lf.names, name), append(columns, logColumn{variable, cut})
		return true
	}
	usual, status := usualNames(), -1
	for i, v := range f.variables {
		name := strings.TrimSpace(v.name)
		var cut func([]byte) []byte
		switch {
		case name == "status":
			status = i
		case usual[name] == "bytes":
			cut = sizeOf
		case strings.HasSuffix(name, "_time") || strings.HasSuffix(name, "_length"):
			cut = measured
		}
		if usual[name] != "" && add(usual[name], i, cut) {
			lf.aliases[name] = usual[name]
		} else if name != "request" {
			add(name, i, cut)
		} else {
			for _, c := range requestColumns(0, targetOf) {
				add(c.name, i, c.cut)
			}
		}
	}
	if request := slices.IndexFunc(f.variables, func(v logVariable) bool { return v.name == "request" }); request >= 0 && add("request", request, nil) {
		lf.hidden = 1
	}
	lf.newParser = func() lineParser { return &logParser{logFormat: f, columns: columns, status: status} }
	return lf
}

type logParser struct {
	*logFormat
	columns []logColumn
	status  int // its place among the variables, or -1
	values  [][]byte
	rest    []byte
	tokens  []token
}

func (p *logParser) parse(line []byte) string {
	const complaint = "it does not match the layout"
	rest, found := bytes.CutPrefix(line, []byte(p.start))
	if !found {
		return complaint
	}
	p.values = p.values[:0]
	for _, v := range p.variables {
		size := v.size(rest)
		if size < 0 {
			return complaint
		}
		p.values, rest = append(p.values, rest[:size]), rest[size+len(v.after):]
	}
	p.rest = rest
	if p.status >= 0 && !isStatusCode(p.values[p.status]) {
		return complaint
	}
	return ""
}

// size returns the length of the variable's value at the start of text, or -1 if what should follow it does not.
func (v *logVariable) size(text []byte) int {
	from := 0
	switch {
	case v.name == "time_local":
		from = len("02/Jan/2006:15:04:05 ")
	case strings.HasPrefix(v.name, "time "): // a time of Apache's own pattern has a space in its name for each in its value
		for range strings.Count(v.name, " ") {
			from += bytes.IndexByte(text[from:], ' ') + 1
		}
	case v.after == "" && strings.HasPrefix(v.name, "http_") || v.after == "" && v.name == "request":
		return len(text)
	}
	if from >= len(text) {
		from = 0
	}
	if (v.after == "" || v.after[0] == ' ') && from < len(text) && text[from] != ' ' && text[from] != '"' && text[from] != '[' {
		from += tokenSize(text[from:]) // which passes over the spaces in a list
		if spaced := v.name == "remote_user" || v.name == "request" || strings.HasPrefix(v.name, "http_"); !spaced && !bytes.HasPrefix(text[from:], []byte(v.after)) {
			return -1
		}
	} else if v.after == "" {
		return len(text)
	}
	for {
		at := bytes.Index(text[from:], []byte(v.after))
		if at < 0 {
			return -1
		} else if v.after == "" || v.after[0] != '"' || !escaped(text, from+at) {
			return from + at
		}
		from += at + 1
	}
}

func (p *logParser) field(column int, b *Batch) []byte {
	c := p.columns[column]
	text := p.values[c.variable]
	if c.cut != nil {
		text = c.cut(text)
	}
	return unescapeQuotes(text, b)
}

func (p *logParser) tail() []token {
	p.tokens = appendTokens(p.tokens[:0], p.rest)
	return p.tokens
}
