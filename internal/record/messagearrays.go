package record

import (
	"bytes"
	"io"
	"slices"

	"github.com/weirstream/weir/internal/source"
)

// splitsArrays reports whether a topic's messages are JSON that the job looks into. One that is an array of
// records then gives each of them.
func splitsArrays(s *sample, q *query) bool {
	if !q.auto() || q.Pattern != "" || q.LogFormat != "" || q.Separator != "" {
		return q.Format == "jsonl"
	} else if !q.wantsFields() && q.Time == nil && !q.Verbatim {
		return false
	}
	split := newSample(s.name, splitArrays(nil, terminated(s.data)), true)
	return startsWithArray(s) || fitsJSON(split, q)
}

// startsWithArray reports whether the first message that is not an empty array is an array of records, or there is no such message.
func startsWithArray(s *sample) bool {
	for _, line := range s.lines {
		if records, split := appendElements(nil, line); !split || len(records) > 0 {
			return split && spreadJSON(line)
		}
	}
	return len(s.lines) > 0
}

// splitArrays appends some lines to out, with a line for each element in place of each array of records.
func splitArrays(out, lines []byte) []byte {
	out = slices.Grow(out, len(lines))
	copied, end := 0, 0
	for line := range bytes.Lines(lines) {
		end += len(line)
		if line[0] == '{' {
			continue // the usual lines are copied together
		}
		var split bool
		out, copied = append(out, lines[copied:end-len(line)]...), end-len(line)
		if out, split = appendElements(out, line); split {
			copied = end
		}
	}
	return append(out, lines[copied:]...)
}

// appendElements appends the elements of an array that is empty or starts with an object or an array, each as a
// line. It appends nothing if the line is anything else, such as an array that is cut short. It matches only
// quotes and brackets, and leaves the rest of the syntax to the decoder.
func appendElements(out, line []byte) (_ []byte, split bool) {
	line, isArray := bytes.CutPrefix(bytes.TrimSpace(bytes.TrimPrefix(line, []byte(source.BOM))), []byte{'['})
	if line = bytes.TrimSpace(line); !isArray || len(line) == 0 || line[0] != '{' && line[0] != '[' && line[0] != ']' {
		return out, false
	}
	before, start, depth := len(out), 0, 0
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			for i++; i < len(line) && line[i] != '"'; i++ {
				if line[i] == '\\' {
					i++
				}
			}
		case c == '{' || c == '[':
			depth++
		case depth > 0 && (c == '}' || c == ']'):
			depth--
		case depth == 0 && (c == ',' || c == ']' && i == len(line)-1):
			if element := bytes.TrimSpace(line[start:i]); len(element) > 0 {
				out = append(append(out, element...), '\n')
			}
			if start = i + 1; start == len(line) && c == ']' {
				return out, true
			}
		case c == '}' || c == ']':
			return out[:before], false
		}
	}
	return out[:before], false
}

// arraySplitter applies splitArrays to a stream. It gives each line as soon as it has come.
func arraySplitter(r io.Reader) io.Reader { return rewriteLines(r, splitArrays) }
