package record

import (
	"bytes"
	"cmp"
	"io"
	"sync/atomic"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/value"
)

// A Layout is how to decode one input.
type Layout struct {
	Input   string // its name, for messages
	Format  string
	Columns []string // the input's own names for the fields wanted
	Fields  []string // what to ask for to get each column of a batch
	// Types has the type that the format itself gives a field, if it gives any.
	Types    map[int]value.Type
	Decimals map[int]bool // the fields whose format gives them exact digits, perhaps more than a float holds
	Places   map[int]int  // the decimal places that the format declares for a field
	Computed map[int]bool // the fields that whoever has a batch first replaces
	Times    int          // how many of the last of them give the time together
	Nested   bool         // a value may be a JSON array
	Notes    []error      // guesses that the user should hear of
	// Unseen has an entry for each field that the start of the input lacks: the
	// error to give if the rest lacks it too.
	Unseen map[int]error
	Form   Form

	// These are for a binary format.
	source columnSource
	width  int        // the number of its columns
	wanted []numbered // the column of each field
	oneHot bool       // its only field is a list, which is made of all the columns
	// countOnly means that no field was asked for, so the one that stands in for the record is not read.
	countOnly bool
	pruner    Pruner

	// rewrite, if it is not nil, changes the text after the header into what the decoder reads.
	rewrite func(io.Reader) io.Reader
	framing framing
	// isRecord, if it is not nil, tells the records of a format of lines from other lines.
	isRecord     func(line []byte) bool
	continuation *continuation // the framing, if other lines can belong to a record
	whole        *Layout       // of which this is one layer, if any
	marks        scan.Set
	// newDecoder returns a function for one worker that fills a batch from text
	// that ends in a delimiter, given the offsets of the marks in it.
	newDecoder func() decoder
	awk        []numbered // fields to take from the record's text afterwards
	absent     []int      // fields that no record can have
	constants  []constant // fields whose value does not come from the records
	filter     *filter
	legacy     bool // text that is not UTF-8 is Windows-1252
	mark       decimal.Mark
	// ownNumbers has the fields of a text format in which a number is told from text by having no quotes.
	ownNumbers map[int]bool
	skip       int    // the length of the header
	head       []byte // the first records after it
	late       atomic.Pointer[error]
}

// A Form is what it takes to print records as their input had them.
type Form struct {
	Mark    string // of byte order, by which spreadsheets know UTF-8
	Header  string // with its line ending
	Newline string
	Array   bool // they are the elements of a JSON array
	Binary  bool // they have no text of their own
	Empty   bool // there is neither a header nor a record
}

type decoder func(data []byte, marks []uint32, b *Batch)

// A framing finds the ends of records.
type framing interface {
	// first returns the length of the first record, or 0 if it is unfinished.
	first(data []byte) int
	// whole returns the length of all the finished records.
	whole(data []byte) int
}

// Cut returns the length of the whole records at the start of data.
func (l *Layout) Cut(data []byte) int { return l.framing.whole(data) }

// Flush is Cut for when no more is coming for now, so that a record which further lines could continue does not wait for them.
func (l *Layout) Flush(data []byte) int {
	if l.continuation != nil {
		return byLine{}.whole(data)
	}
	return l.Cut(data)
}

// Resync returns where a record starts, in lines from the middle of an input. If it is ever wrong,
// the text before that place ends within quotes, which is an error for whoever reads it.
func (l *Layout) Resync(lines []byte) int {
	if d, ok := l.framing.(dialect); ok {
		return d.resync(lines)
	} else if l.continuation != nil {
		return l.continuation.leading(lines)
	} else if pieces, ok := l.framing.(byPieces); ok {
		return pieces.first(lines)
	}
	return 0
}

// LateNote returns a warning that came up only in reading, or nil.
func (l *Layout) LateNote() error {
	if note := l.late.Load(); note != nil {
		return *note
	}
	return nil
}

func (l *Layout) note(warning error) { cmp.Or(l.whole, l).late.CompareAndSwap(nil, &warning) }
func (l *Layout) noted() bool        { return cmp.Or(l.whole, l).late.Load() != nil }

// Advice says what to try for an input in which most records are bad.
func (l *Layout) Advice() error {
	s, other := newSample("", l.head, false), "lines"
	switch {
	case l.Format == "pattern":
		return message.Errorf("check %s, or choose the lines that it is for with %s", option.Pattern, option.Grep)
	case l.Format == "layout":
		return message.Errorf("check %s against the server's configuration, or choose the lines that it is for with %s", option.Layout, option.Grep)
	case l.isRecord != nil && 2*s.count(l.isRecord) >= len(s.lines):
		other = l.Format
	case l.isRecord != nil && s.mostlyRecords(l.isRecord):
		return message.Errorf("give %s if the other lines are stack traces", option.Multiline)
	case fitsJSON(s, nil):
		other = "jsonl"
	case s.mostly(isAccess):
		other = "access"
	case s.mostly(isLogfmt):
		other = "logfmt"
	case l.Format == "csv" || l.Format == "tsv" || l.Format == "lines" || l.source != nil:
		other = l.Format
	case fitsTable(s, &query{fields: []string{"1"}}):
		other = "csv"
	}
	switch other {
	case l.Format:
		return message.Errorf("check the fields named and %s, or choose the good lines with %s", option.Format, option.Grep)
	case "lines":
		return message.Errorf("try %s, or choose the good lines with %s", option.Format.Is("lines"), option.Grep)
	}
	return message.Errorf("try %s", option.Format.Is(other))
}

// Peek calls use for the batches of the first records, which are still to be read.
func (l *Layout) Peek(use func(*Batch)) {
	if len(l.head) == 0 {
		return
	}
	_ = new(Reader).Read(l, source.Chunk{Data: l.head[:l.Flush(l.head)]}, func(b *Batch) error {
		use(b)
		return nil
	})
}

// Samples returns what text makes of the first records, without blanks or runs of one value.
func (l *Layout) Samples(text func(b *Batch, i int) []byte) (values [][]byte) {
	l.Peek(func(b *Batch) {
		for i := range b.Len {
			if v := text(b, i); len(v) > 0 && (values == nil || !bytes.Equal(v, values[len(values)-1])) {
				values = append(values, bytes.Clone(v))
			}
		}
	})
	return values
}
