package record

import (
	"bytes"
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/source"
)

// A sample is the start of an input.
type sample struct {
	name     string
	start    []byte   // all that was looked at
	data     []byte   // whole lines
	lines    [][]byte // the first few that are not blank, trimmed
	heads    [][]byte // those of them that are not part of a stack trace
	all      bool     // data is the whole input
	legacy   bool     // it may be Windows-1252
	declared bool     // its encoding is known
	grids    map[gridKey]*grid
	shape    *jsonShape
	arrays   func() ([][]string, bool) // the result of recordArrays
	order    *accessOrder
	wrapped  *wrapper
	depth    int // how many wrappers its lines were in

	// These are for a format that does not read from start to end.
	section *io.SectionReader // nil if the input is not a plain file
	advance func(bytes int64)
	footer  *parquetFile
}

const sampleLines = 200

// takeSample reads on until it has two lines, if there are that many.
func takeSample(ctx context.Context, in *source.Input) (*sample, error) {
	for size := source.HeadSize; ; size *= 4 {
		data, all, err := in.Peek(ctx, size)
		if err != nil {
			return nil, err
		}
		if s := newSample(in.Name(), data, all); all || len(s.lines) > 1 || size >= source.MaxRecord || len(data) < size {
			return s, nil
		}
	}
}

func newSample(name string, data []byte, all bool) *sample {
	s := &sample{name: name, start: data, data: data, all: all, grids: map[gridKey]*grid{}}
	if !all {
		s.data = data[:byLine{}.whole(data)]
	}
	most := min(1+bytes.Count(s.data, []byte{'\n'}), sampleLines)
	s.lines, s.heads = slices.Grow(s.lines, most), slices.Grow(s.heads, most)
	for line := range bytes.Lines(s.data) {
		trace := isTrace(line)
		if line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte(source.BOM))); len(line) > 0 {
			if !trace {
				s.heads = append(s.heads, line)
			}
			if s.lines = append(s.lines, line); len(s.lines) == sampleLines {
				break
			}
		}
	}
	return s
}

func countLines(lines [][]byte, test func(line []byte) bool) (passed int) {
	for _, line := range lines {
		passed += count(test(line))
	}
	return passed
}

// count returns how many of the lines pass the test.
func (s *sample) count(test func(line []byte) bool) int { return countLines(s.lines, test) }

// mostly reports whether half of the lines or more pass the test.
func (s *sample) mostly(test func(line []byte) bool) bool {
	needed := max(1, (len(s.lines)+1)/2)
	for i := 0; needed > 0 && needed <= len(s.lines)-i; i++ {
		needed -= count(test(s.lines[i]))
	}
	return needed == 0
}

// mostlyRecords is mostly without the lines of stack traces.
func (s *sample) mostlyRecords(test func(line []byte) bool) bool {
	passed := countLines(s.heads, test)
	return passed > 0 && 2*passed >= len(s.heads) || len(s.heads) < len(s.lines) && s.mostly(test)
}

// only returns a sample of the lines that pass the test.
func (s *sample) only(test func(line []byte) bool) *sample {
	var text []byte
	for _, line := range s.lines {
		if test(line) {
			text = append(append(text, line...), '\n')
		}
	}
	kept := newSample(s.name, text, true)
	kept.depth = s.depth
	return kept
}

// count returns 1 for true and 0 for false.
func count(truth bool) int {
	if truth {
		return 1
	}
	return 0
}

// extension returns that of the file's name under any for compression, such as "csv".
func (s *sample) extension() string {
	name := strings.ToLower(s.name)
	if packed := filepath.Ext(name); slices.Contains([]string{".gz", ".zst", ".bz2", ".xz"}, packed) {
		name = strings.TrimSuffix(name, packed)
	}
	return strings.TrimPrefix(filepath.Ext(name), ".")
}

// terminated returns data with a newline at its end.
func terminated(data []byte) []byte {
	if len(data) == 0 || data[len(data)-1] == '\n' {
		return data
	}
	return append(data[:len(data):len(data)], '\n')
}
