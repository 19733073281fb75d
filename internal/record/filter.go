package record

import (
	"bytes"
	"regexp"
	"regexp/syntax"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
)

// A filter is --grep and --grep-v.
type filter struct{ keep, drop []func([]byte) bool }

func newFilter(keep, drop []string) (*filter, error) {
	if len(keep)+len(drop) == 0 {
		return nil, nil
	}
	var f filter
	var err error
	if f.keep, err = matchers(option.Grep, keep); err != nil {
		return nil, err
	}
	f.drop, err = matchers(option.GrepV, drop)
	return &f, err
}

func matchers(name option.Name, patterns []string) ([]func([]byte) bool, error) {
	var all []func([]byte) bool
	for _, pattern := range patterns {
		re, err := regexp.Compile(pattern)
		if err != nil {
			return nil, misuse.Errorf("%s: %w; put a backslash before a character to match it as it is", name, err)
		}
		match := re.Match
		// Plain text is many times faster to search for directly.
		if tree, _ := syntax.Parse(pattern, syntax.Perl); tree.Op == syntax.OpLiteral && tree.Flags&syntax.FoldCase == 0 {
			literal := []byte(string(tree.Rune))
			match = func(record []byte) bool { return bytes.Contains(record, literal) }
		}
		all = append(all, match)
	}
	return all, nil
}

func matchesAny(matchers []func([]byte) bool, record []byte) bool {
	for _, match := range matchers {
		if match(record) {
			return true
		}
	}
	return false
}

// apply appends the records of data that pass to kept. The others become blank
// lines, so that line numbers stay right.
func (f *filter) apply(kept, data []byte, framing framing) []byte {
	for len(data) > 0 {
		size := framing.first(data)
		if size == 0 {
			return append(kept, data...) // for the decoder to complain of
		}
		record := trimReturn(bytes.TrimRight(data[:size], "\n"))
		if (f.keep == nil || matchesAny(f.keep, record)) && !matchesAny(f.drop, record) {
			kept = append(kept, data[:size]...)
		} else {
			for range bytes.Count(data[:size], []byte{'\n'}) {
				kept = append(kept, '\n')
			}
		}
		data = data[size:]
	}
	return kept
}
