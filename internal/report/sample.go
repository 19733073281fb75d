package report

import (
	"bufio"
	"strings"
)

// A Sample is whole records, to be printed as they were read.
type Sample struct {
	Mark    string // of byte order
	Header  string // with its line ending
	Records [][]byte
	Newline string
	Array   bool // they are the elements of a JSON array
	Groups  int  // that they were drawn from, if they were drawn by group
}

func (s *Sample) write(w *bufio.Writer, style Style) {
	text := func(b []byte) {
		if style.terminal() {
			b = []byte(visibleLines(string(b)))
		}
		put(w, b)
	}
	if !style.terminal() && !style.Continued {
		put(w, []byte(s.Mark))
	}
	text([]byte(s.Header))
	if s.Array {
		put(w, []byte("["+s.Newline))
	}
	for i, record := range s.Records {
		text(record)
		if s.Array && i < len(s.Records)-1 {
			put(w, []byte(","))
		}
		put(w, []byte(s.Newline))
	}
	if s.Array {
		put(w, []byte("]"+s.Newline))
	}
}

// visibleLines is Visible, but keeps tabs and line breaks.
func visibleLines(text string) string {
	var b strings.Builder
	for text = strings.ReplaceAll(text, "\r\n", "\n"); ; {
		i := strings.IndexAny(text, "\t\n")
		if i < 0 {
			return b.String() + Visible(text)
		}
		b.WriteString(Visible(text[:i]) + text[i:i+1])
		text = text[i+1:]
	}
}

func (s *Sample) describe() string {
	text := grouped(float(float64(len(s.Records)))) + " sampled"
	if s.Groups > 0 {
		text += " from " + Plural(int64(s.Groups), "group")
	}
	return text
}
