package record

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/regex"
	"github.com/weirstream/weir/internal/scan"
)

// A filter is --grep and --grep-v. Either may be nil.
type filter struct{ keep, drop *regex.Regexp }

func newFilter(keep, drop []string) (*filter, error) {
	if len(keep)+len(drop) == 0 {
		return nil, nil
	}
	var f filter
	var err error
	if f.keep, err = compileFilter(option.Grep, keep); err != nil {
		return nil, err
	}
	f.drop, err = compileFilter(option.GrepV, drop)
	return &f, err
}

func compileFilter(name option.Name, patterns []string) (*regex.Regexp, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	re, err := regex.Shared(patterns...)
	if err != nil {
		return nil, misuse.Errorf("%s: %w; put a backslash before a character to match it as it is", name, err)
	}
	return re, nil
}

// A selector applies filters for one worker.
type selector struct {
	filter     filter
	keep, drop *regex.Matcher
	kept       []byte
	present    []bool // for each line of the last text, whether it is in the result

	// These have an entry for each record of a part of the text.
	ends           []uint32     // of its last byte
	spans          []regex.Span // without its line ending
	passed, barred []bool
}

// apply returns the records of data that pass. It copies nothing if all do. Where a record
// can have several lines, those that fail become blank lines, so that their neighbours stay apart.
func (s *selector) apply(f *filter, data []byte, framing framing) []byte {
	if s.filter != *f {
		s.filter, s.keep, s.drop = *f, matcherOf(f.keep), matcherOf(f.drop)
		s.passed, s.barred = make([]bool, 0, 512), make([]bool, 0, 512) // smaller ones would share cache lines with other workers
	}
	s.kept, s.present = s.kept[:0], s.present[:0]
	handled := 0
	for done := 0; done < len(data); {
		lines := s.split(data[done:], framing)
		if len(s.ends) == 0 {
			break // the rest is for the decoder to complain of
		}
		part := data[done : done+int(s.ends[len(s.ends)-1])+1]
		s.test(part)
		if lines {
			s.present = append(s.present, s.passed...)
		} else {
			for range bytes.Count(part, []byte{'\n'}) {
				s.present = append(s.present, true)
			}
		}
		if slices.Contains(s.passed, false) {
			s.kept, handled = append(s.kept, data[handled:done]...), done+len(part)
			if !lines {
				s.keepRecords(part)
			} else if slices.Contains(s.passed, true) {
				s.keepLines(part)
			}
		}
		done += len(part)
	}
	if handled == 0 {
		return data
	}
	s.kept = append(s.kept, data[handled:]...)
	if len(s.kept) == 0 { // a blank line makes an empty batch, by which the consumer knows that the input moves
		s.kept, s.present[0] = append(s.kept, '\n'), true
	}
	return s.kept
}

// keepLines copies a short line whether it passed or not, since that costs less than a wrongly guessed branch.
func (s *selector) keepLines(part []byte) {
	const short = 32
	kept, n, start := slices.Grow(s.kept, len(part)), len(s.kept), 0
	kept = kept[:cap(kept)]
	for i, passed := range s.passed {
		end := int(s.ends[i]) + 1
		if end-start <= short && start+short <= len(part) {
			line := [short]byte(part[start:])
			*(*[short]byte)(kept[n:]) = line
			n += (end - start) * count(passed)
		} else if passed {
			n += copy(kept[n:], part[start:end])
		}
		start = end
	}
	s.kept = kept[:n]
}

func (s *selector) keepRecords(part []byte) {
	for i, passed := range s.passed {
		record := part[s.spans[i].Start : s.ends[i]+1]
		if passed {
			s.kept = append(s.kept, record...)
			continue
		}
		for range bytes.Count(record, []byte{'\n'}) {
			s.kept = append(s.kept, '\n')
		}
	}
}

// originalLine returns the number, from 0, that line n of a filter's result had in its text.
func originalLine(present []bool, n int) int {
	for i, is := range present {
		if is && n == 0 {
			return i
		}
		n -= count(is)
	}
	return len(present) + n
}

func matcherOf(re *regex.Regexp) *regex.Matcher {
	if re == nil {
		return nil
	}
	return re.Matcher()
}

// split finds the first records of data, about as many as fit the first-level cache.
// It reports whether each is known to be one line.
func (s *selector) split(data []byte, framing framing) (lines bool) {
	part := data[:min(len(data), 2*windowSize)]
	s.ends, s.spans = s.ends[:0], s.spans[:0]
	if linesAreRecords(framing, part) {
		s.ends = scan.Find(part, scan.Of('\n'), s.ends)
	}
	if len(s.ends) > 0 {
		s.spans = slices.Grow(s.spans, len(s.ends))[:len(s.ends)]
		spans, start := s.spans, 0
		for i, end := range s.ends {
			spans[i], start = regex.Span{Start: start, End: start + len(trimReturn(data[start:end]))}, int(end)+1
		}
		return true
	}
	for start := 0; start < len(part); {
		size := framing.first(data[start:])
		if size == 0 {
			break
		}
		record := trimReturn(bytes.TrimRight(data[start:start+size], "\n"))
		s.ends, s.spans = append(s.ends, uint32(start+size-1)), append(s.spans, regex.Span{Start: start, End: start + len(record)})
		start += size
	}
	return false
}

func linesAreRecords(framing framing, data []byte) bool {
	if d, table := framing.(dialect); table {
		return !d.quotes || d.oneLine || bytes.IndexByte(data, '"') < 0
	}
	_, lines := framing.(byLine)
	return lines
}

// test fills in passed.
func (s *selector) test(data []byte) {
	n := len(s.spans)
	s.passed, s.barred = slices.Grow(s.passed[:0], n)[:n], slices.Grow(s.barred[:0], n)[:n]
	if s.keep != nil {
		s.keep.MatchSpans(data, s.spans, s.passed)
	}
	if s.drop != nil {
		s.drop.MatchSpans(data, s.spans, s.barred)
		for i, barred := range s.barred {
			s.passed[i] = (s.keep == nil || s.passed[i]) && !barred
		}
	}
}
