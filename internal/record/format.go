// Package record knows the input formats. It detects them, and cuts the fields
// that a job asks for out of chunks of text, without copying.
package record

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/source"
)

// A Spec says how to read every input of a job.
type Spec struct {
	Format    string   // one of Formats; "" is auto
	Separator string   // between cells, if it is not to be detected
	NoHeader  bool     // a table's first row is data
	Grep      []string // keep only the records that match one of these
	GrepV     []string // and none of these
}

// Whole is the field that holds the whole record.
const Whole = "0"

// A format is one way to read text. To add one, list it in formats.
type format struct {
	name string
	// fits reports whether the sample is in this format; nil if it is never detected.
	fits func(s *sample, q *query) bool
	plan func(s *sample, q *query) (*Layout, error)
}

// formats is in the order of detection.
var formats = []format{
	{"jsonl", fitsJSON, planJSON},
	{"access", fitsAccess, planAccess},
	{"csv", fitsTable, planTable},
	{"tsv", nil, planTable},
	{"words", nil, planWords},
	{"lines", func(*sample, *query) bool { return true }, planLines},
}

// Formats returns the values that Spec.Format may have.
func Formats() []string {
	names := []string{"auto"}
	for _, f := range formats {
		names = append(names, f.name)
	}
	return names
}

// A query is a Spec with the fields wanted.
type query struct {
	Spec
	fields []string
}

// A Layout is how to decode one input.
type Layout struct {
	Format  string
	Columns []string // the input's own names for the fields wanted
	Nested  bool     // a value may be a JSON array
	Notes   []string // guesses that the user should hear of
	// Unseen has an entry for each field that the start of the input lacks: the
	// error to give if the rest lacks it too.
	Unseen map[int]error

	framing framing
	window  framing // where a chunk may be split, if not only between records
	marks   scan.Set
	// newDecoder returns a function for one worker that fills a batch from text
	// that ends in a delimiter, given the offsets of the marks in it.
	newDecoder func() decoder
	awk        []numbered // fields to take from the record's text afterwards
	filter     *filter
	mark       decimal.Mark
	skip       int    // the length of the header
	head       []byte // the first records after it
}

type decoder func(data []byte, marks []uint32, b *Batch)

// A framing finds the ends of records.
type framing interface {
	// first returns the length of the first record, or 0 if it is unfinished.
	first(data []byte) int
	// whole returns the length of all the finished records.
	whole(data []byte) int
}

// A UsageError is one that other flags would mend.
type UsageError struct{ error }

// Usagef formats a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// Inspect looks at the start of in, consumes its header if it has one, and
// returns the way to get the fields from the rest.
func Inspect(ctx context.Context, in *source.Input, spec Spec, fields []string) (*Layout, error) {
	s, err := takeSample(ctx, in)
	if err != nil {
		return nil, err
	}
	l, err := plan(s, &query{spec, fields})
	if err != nil {
		return nil, err
	}
	in.Discard(l.skip)
	return l, nil
}

func plan(s *sample, q *query) (*Layout, error) {
	f, err := choose(s, q)
	if err != nil {
		return nil, err
	}
	l, err := f.plan(s, q)
	if err != nil {
		return nil, err
	}
	if l.filter, err = newFilter(q.Grep, q.GrepV); err != nil {
		return nil, err
	}
	if l.Format == "" {
		l.Format = f.name
	}
	if l.window == nil {
		l.window = l.framing
	}
	l.head = terminated(s.data[l.skip:])
	return l, nil
}

func choose(s *sample, q *query) (format, error) {
	name := q.Format
	if slices.Contains(q.fields, List) {
		return format{plan: planLists}, nil
	}
	if name == "" || name == "auto" {
		switch {
		case q.Separator != "":
			name = "csv"
		case !slices.ContainsFunc(q.fields, func(f string) bool { return f != Whole }):
			name = "lines"
		default:
			return formats[slices.IndexFunc(formats, func(f format) bool { return f.fits != nil && f.fits(s, q) })], nil
		}
	}
	i := slices.IndexFunc(formats, func(f format) bool { return f.name == name })
	if i < 0 {
		return format{}, Usagef("there is no format %q%s", name, Suggest(name, "formats", Formats()))
	}
	return formats[i], nil
}

// Cut returns the length of the whole records at the start of data.
func (l *Layout) Cut(data []byte) int { return l.framing.whole(data) }

// Alternative returns another format that the input looks like, or "".
func (l *Layout) Alternative() string {
	s := newSample("", l.head, false)
	switch {
	case l.Format != "jsonl" && fitsJSON(s, nil):
		return "jsonl"
	case l.Format != "access" && s.mostly(isAccess):
		return "access"
	case l.Format != "jsonl" && l.Format != "access":
		return ""
	case fitsTable(s, &query{fields: []string{"1"}}):
		return "csv"
	case fitsJSON(s, nil) || s.mostly(isAccess):
		return ""
	}
	return "lines"
}

// Mark returns the decimal mark that the first values of a field call for.
func (l *Layout) Mark(field int) decimal.Mark {
	var votes [decimal.Unknown + 1]int
	_ = new(Reader).Read(l, source.Chunk{Data: l.head[:l.Cut(l.head)]}, func(b *Batch) error {
		for _, text := range b.Field(field) {
			votes[decimal.Evidence(text)]++
		}
		return nil
	})
	switch {
	case votes[decimal.Point] > 0 && votes[decimal.Comma] == 0:
		return decimal.Point
	case votes[decimal.Comma] > 0 && votes[decimal.Point] == 0:
		return decimal.Comma
	}
	return l.mark
}

// A sample is the start of an input.
type sample struct {
	name  string
	data  []byte   // whole lines
	lines [][]byte // the first few that are not blank, trimmed
	all   bool     // data is the whole input
}

const (
	sampleSize  = 64 << 10
	sampleLines = 200
)

func takeSample(ctx context.Context, in *source.Input) (*sample, error) {
	for size := sampleSize; ; size *= 4 {
		data, all, err := in.Peek(ctx, size)
		if err != nil {
			return nil, err
		}
		if s := newSample(in.Name(), data, all); all || len(s.lines) > 1 || size >= source.MaxRecord {
			return s, nil
		}
	}
}

func newSample(name string, data []byte, all bool) *sample {
	s := &sample{name: name, data: data, all: all}
	if !all {
		s.data = data[:byLine{}.whole(data)]
	}
	for line := range bytes.Lines(s.data) {
		if line = bytes.TrimSpace(line); len(line) > 0 {
			if s.lines = append(s.lines, line); len(s.lines) == sampleLines {
				break
			}
		}
	}
	return s
}

// mostly reports whether half of the lines or more pass the test.
func (s *sample) mostly(test func(line []byte) bool) bool {
	passed := 0
	for _, line := range s.lines {
		if test(line) {
			passed++
		}
	}
	return passed > 0 && 2*passed >= len(s.lines)
}

// extension returns that of the file's name, such as "csv".
func (s *sample) extension() string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(s.name), "."))
}

// terminated returns data with a newline at its end.
func terminated(data []byte) []byte {
	if len(data) == 0 || data[len(data)-1] == '\n' {
		return data
	}
	return append(data[:len(data):len(data)], '\n')
}
