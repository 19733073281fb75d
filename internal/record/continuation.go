package record

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/message"
)

// A continuation frames text in which some lines, such as those of a stack trace, belong to the record before them.
// Fields come from a record's first line. The whole record, which the filter sees too, has all of them.
type continuation struct {
	test func(line []byte) bool
	// plain is for text in which any line is a record. In other formats, the lines that continue one are among the faults.
	plain bool
}

func (c *continuation) continues(line []byte) bool {
	line = trimEnding(line)
	return blank(line) || c.test(line)
}

// longestContinuation is how many bytes of such lines are kept with their record.
const longestContinuation = 1 << 20

func (c *continuation) first(data []byte) int {
	size := byLine{}.first(data)
	if size == 0 {
		return 0
	}
	return size + c.leading(data[size:])
}

// leading returns the length of the lines at the start of data that continue a record.
func (c *continuation) leading(data []byte) (size int) {
	for line := range bytes.Lines(data) {
		if line[len(line)-1] != '\n' || !c.continues(line) {
			break
		}
		size += len(line)
	}
	return size
}

// whole leaves out the last record, since the next line may continue it.
func (c *continuation) whole(data []byte) int {
	lines := byLine{}.whole(data)
	for end := lines; end > 0; {
		start := byLine{}.whole(data[:end-1])
		if !c.continues(data[start:end]) {
			return start
		} else if lines-start > longestContinuation {
			return lines
		}
		end = start
	}
	return 0
}

// join makes the lines of a batch that continue a record part of it. Those at its start are dropped if
// their record came in an earlier batch, and stay as they are at the start of the input.
func (c *continuation) join(l *Layout, b *Batch, kept []int) []int {
	if !c.plain && len(b.Faults) == 0 {
		return kept
	}
	kept, faults, joined := kept[:0], b.Faults[:0], false
	record, fault, start, owner, owned := 0, 0, 0, -1, b.line > 1 || len(b.before) > 0
	b.SortFaults()
	for line := range bytes.Lines(b.data) {
		text, end := trimReturn(line[:len(line)-1]), start+len(line)
		isRecord, isFault := record < b.Len && int(b.spans[record].start) < end, fault < len(b.Faults) && b.Faults[fault].offset < end
		switch continues := owned && (isFault || c.plain && isRecord) && c.test(text); {
		case continues && owner >= 0:
			b.spans[owner].end, joined = uint32(start+len(text)), true
			c.doubt(l, text, b.data[end:])
		case continues:
		case isRecord:
			kept, owner, owned = append(kept, record), record, true
		case isFault:
			faults, owner, owned = append(faults, b.Faults[fault]), -1, true
		}
		record, fault, start = record+count(isRecord), fault+count(isFault), end
	}
	b.Faults = faults
	if len(kept) < b.Len {
		b.Keep(kept)
	}
	for f := 0; joined && f < len(l.Fields); f++ {
		for i := 0; l.Fields[f] == Whole && i < b.Len; i++ {
			b.fields[f][i] = b.Record(i)
		}
	}
	return kept
}

// doubt warns of a line that was joined only because it has no time, and may as well be a damaged record.
func (c *continuation) doubt(l *Layout, line, rest []byte) {
	if l.Times > 0 && !l.noted() && !isTrace(line) && (len(rest) == 0 || !isTrace(rest[:byLine{}.first(rest)])) {
		l.note(message.Errorf("lines with no time, such as %.60q, are taken as part of the record before them", line))
	}
}

// isTrace reports whether a line is indented, or is one of the others that Java, Python, Go, .NET or Node print for an exception.
func isTrace(line []byte) bool {
	if len(line) == 0 || isSpace(line[0]) {
		return len(line) > 0
	} else if !isLetter(line[0]) {
		return bytes.HasPrefix(line, []byte("--- End of"))
	}
	word, _, _ := bytes.Cut(trimEnding(line), []byte{' '})
	name := bytes.TrimSuffix(word, []byte{':'})
	starts := func(start string) bool { return bytes.HasPrefix(line, []byte(start)) }
	return bytes.HasSuffix(name, []byte("Exception")) || bytes.HasSuffix(name, []byte("Error")) ||
		bytes.HasSuffix(trimEnding(line), []byte{')'}) && bytes.Contains(word, []byte{'.'}) && bytes.Contains(word, []byte{'('}) ||
		slices.ContainsFunc([]string{"Caused by: ", "Traceback (", "During handling of", "The above exception", "panic: ", "goroutine ", "created by "}, starts)
}

// isTimeWord reports whether a word has enough digits to be a date, a time of day or a number of seconds.
func isTimeWord(word []byte) bool {
	digits := 0
	for _, c := range word {
		digits += count(isDigit(c))
	}
	return digits >= 3 && 3*digits >= len(word)
}

// continuationOf returns the framing for a job that wants times or has asked for it, or nil if the format has no such lines.
func continuationOf(l *Layout, s *sample, q *query) *continuation {
	if _, lines := l.framing.(byLine); !lines || !q.Multiline && (l.Times == 0 || q.messages) || slices.Contains(q.fields, List) {
		return nil
	}
	if l.isRecord == nil && l.Format != "lines" {
		return nil
	} else if l.Times > 0 && l.Format == "lines" {
		if c := untimedLines(s, q.fields[len(l.Columns)-l.Times:len(l.Columns)]); c != nil || !q.Multiline {
			return c
		}
	}
	if q.Multiline {
		return &continuation{plain: true, test: multilineTest(s, l.Format, l.isRecord)}
	}
	return &continuation{test: func(line []byte) bool { return isTrace(line) && !l.isRecord(line) }}
}

// hasTime returns a test for a time among some of the words of a line.
func hasTime(words ...int) func(line []byte) bool {
	return func(line []byte) bool {
		return slices.ContainsFunc(words, func(n int) bool { return isTimeWord(awkField(line, n)) })
	}
}

// untimedLines returns the framing of plain text whose records have a time in some numbered fields, or nil if the sample's do not.
func untimedLines(s *sample, fields []string) *continuation {
	var words []int
	for _, field := range fields {
		n, isNumber := number(field)
		if !isNumber || n == 0 {
			return nil
		}
		words = append(words, n)
	}
	timed, leading := hasTime(words...), slices.Contains(words, 1)
	if len(s.lines) > 0 && !timed(s.lines[0]) && !s.mostlyRecords(timed) {
		return nil
	}
	return &continuation{plain: true, test: func(line []byte) bool {
		return !timed(line) || leading && isTrace(line) && !isDigit(awkField(line, 1)[0]) && line[0] != ' ' // the message of an exception may have a date
	}}
}

// multilineTest returns the test for the lines that continue a record, for a job that has asked for those. Plain text has no isRecord.
func multilineTest(s *sample, format string, isRecord func([]byte) bool) func(line []byte) bool {
	if timed := hasTime(1, 2, 3, 4); isRecord == nil && s.mostlyRecords(timed) {
		isRecord = timed
	} else if isRecord == nil {
		return isTrace
	}
	if format == "logfmt" && len(s.heads) > 0 { // a line of a trace may have pairs too, but it does not start with the usual key
		key := s.heads[0][:bytes.IndexByte(s.heads[0], '=')+1]
		starts := func(line []byte) bool { return bytes.HasPrefix(line, key) }
		if len(key) > 0 && !slices.Contains(key, ' ') && 2*countLines(s.heads, starts) >= countLines(s.heads, isRecord) {
			pairs := isRecord
			isRecord = func(line []byte) bool {
				return starts(line) || len(line) > 0 && isLetter(line[0]) && slices.Contains(awkField(line, 1), '=') && pairs(line)
			}
		}
	}
	indented := len(s.data) > 0 && isTrace(s.data[:byLine{}.first(terminated(s.data))-1]) // if the first record looks like a trace, that tells nothing
	return func(line []byte) bool { return !indented && isTrace(line) || !isRecord(line) }
}
