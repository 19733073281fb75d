package record

import (
	"bytes"

	"github.com/weirstream/weir/internal/value"
)

// A prefixParser reads lines that are a few values and then a message.
type prefixParser struct {
	cut       func(line []byte, values *[3][]byte) bool
	complaint string
	values    [3][]byte
}

func prefixFormat(complaint string, cut func([]byte, *[3][]byte) bool, names ...string) *lineFormat {
	return &lineFormat{names: names, types: map[string]value.Type{"time": value.Timestamp, "message": value.Text},
		newParser: func() lineParser { return &prefixParser{cut: cut, complaint: complaint} }}
}

func (p *prefixParser) parse(line []byte) string {
	if !p.cut(line, &p.values) {
		return p.complaint
	}
	return ""
}

func (p *prefixParser) field(column int, _ *Batch) []byte { return p.values[column] }

// criFormat is what Kubernetes' container runtimes write: "time stream F message", with P for F if the message goes on in the next line.
func criFormat(*sample) *lineFormat {
	return prefixFormat("it is not a line of a CRI log", func(line []byte, values *[3][]byte) bool {
		size, tag := criPrefix(line)
		if tag != 0 {
			values[0], values[1], values[2] = line[:size], line[size+1:size+len(" stdout")], line[min(size+len(" stdout F "), len(line)):]
		}
		return tag != 0
	}, "time", "stream", "message")
}

// criPrefix returns the length of a line's time, and its tag, which is 0 if it is not a CRI line.
func criPrefix(line []byte) (size int, tag byte) {
	size = rfc3339Size(line)
	rest := line[size:]
	if size == 0 || len(rest) < len(" stdout F") || string(rest[:8]) != " stdout " && string(rest[:8]) != " stderr " || rest[8] != 'F' && rest[8] != 'P' || !endsToken(rest, 9) {
		return 0, 0
	}
	return size, rest[8]
}

// stampedFormat is what docker logs and kubectl logs write with --timestamps.
func stampedFormat(*sample) *lineFormat {
	return prefixFormat("it does not start with a time", func(line []byte, values *[3][]byte) bool {
		size := rfc3339Size(line)
		values[0], values[1] = line[:size], line[min(size+1, len(line)):]
		return size > 0 && (size == len(line) || line[size] == ' ')
	}, "time", "message")
}

// composeFormat is what Docker Compose writes, "container | message", and kubectl logs --prefix, "[pod/name/container] message".
func composeFormat(*sample) *lineFormat {
	return prefixFormat("it does not start with the name of a container", func(line []byte, values *[3][]byte) bool {
		name, rest, _ := bytes.Cut(withoutColour(line), []byte{' '})
		if pod, found := bytes.CutPrefix(name, []byte("[pod/")); found {
			values[0], values[1] = bytes.TrimSuffix(pod, []byte{']'}), line[len(line)-len(rest):]
			return true
		}
		rest, found := bytes.CutPrefix(bytes.TrimLeft(rest, " "), []byte{'|'})
		values[0], values[1] = name, withoutColour(bytes.TrimPrefix(withoutColour(rest), []byte{' '}))
		return found && len(name) > 0 && isWordByte(name[0]) && (!isDigit(name[0]) || !isAddress(name))
	}, "container", "message")
}

// withoutColour returns text without the terminal's code for a colour that it may start with.
func withoutColour(text []byte) []byte {
	if end := bytes.IndexByte(text[:min(len(text), 12)], 'm'); end > 0 && bytes.HasPrefix(text, []byte("\x1b[")) {
		return text[end+1:]
	}
	return text
}
