package record

import (
	"context"
	"errors"
	"io"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// A columnSource is an input in a binary format. It splits itself among workers, and gives them columns of
// stored values in place of chunks of text.
type columnSource interface {
	// split returns up to that many parts, which have every row once between them. Which rows a part has depends
	// only on the input and on the request. Each part must be read by a goroutine of its own.
	split(r request) []part
}

// A request says how a columnSource is to be read.
type request struct {
	parts     int
	stream    io.Reader // the input, for a format that is read from start to end
	needed    []bool    // for each column; nil if all are
	countOnly bool      // no value will be asked for
	prompt    bool      // rows that have arrived must not wait for more
	pruned    *Layout   // whose pruner to ask, if any
}

// A part is some of the rows of an input, in their order.
type part interface {
	// next replaces r with the next rows, or returns io.EOF. With any other error, r has the number and the unit of the next row.
	next(r *rows) error
	close()
}

// rows are some consecutive records of a binary format. The receiver may overwrite their values.
type rows struct {
	count    int
	first    int64    // the number of the first, from 1
	run      int64    // the number of the row from which the part has had every one
	unit     int      // the number, from 0, of the stretch of the input that they are in
	columns  []column // one that was not read has no storedType
	last     bool     // of their unit; the next has other dictionaries, which may be in the memory of these
	excluded bool     // as in a Batch
	doubtful []int    // the fields that have been read though the rows are excluded

	// sieve, which is set if the request is pruned, reports whether the job may use any of the rows. It looks only at the fields that the pruner uses.
	sieve func() bool
}

// batchRows keeps the values of a few columns in the first-level cache, and spreads the cost of a batch well enough.
const batchRows = 1024

// A Scanner reads one worker's share of an input in a binary format.
type Scanner struct {
	layout    *Layout
	name      string
	part      part
	rows      rows
	constants []column // for each of the layout's
	lines     lineWriter
}

// Scanners returns up to n scanners that have every record once between them, or nil if the input is text. They
// take the place of Begin. Each must be read by a goroutine of its own, and then closed.
func (v *Survey) Scanners(ctx context.Context, l *Layout, n int) (scanners []*Scanner) {
	if l.source == nil {
		return nil
	}
	r := request{parts: n, stream: v.sample.stream()}
	if r.stream == nil {
		r.stream = v.in.Reader(ctx)
	}
	if !l.byLines() {
		r.needed = l.columnsOf(func(int) bool { return !l.countOnly })
		r.countOnly = l.countOnly
	}
	if !l.byLines() && l.pruner != nil {
		r.pruned = l
	}
	for _, p := range l.source.split(r) {
		s := &Scanner{layout: l, name: v.in.Name(), part: p}
		for _, c := range l.constants {
			s.constants = append(s.constants, constantColumn(c.value))
		}
		if r.pruned != nil {
			var b Batch
			passes := l.pruner.NewSieve(l)
			s.rows.sieve = func() bool { return passes(s.fill(&b)) }
		}
		scanners = append(scanners, s)
	}
	return scanners
}

// Seekable reports whether the input is a plain file in a binary format. Scanners may then be called after Begin.
func (v *Survey) Seekable() bool { return v.binary != nil && v.sample.section != nil }

// stream returns a reader of a plain file that reports its progress, or nil for any other input.
func (s *sample) stream() io.Reader {
	if s.section == nil {
		return nil
	}
	return progressReader{io.NewSectionReader(s.section, 0, s.section.Size()), s.advance}
}

type progressReader struct {
	io.Reader
	advance func(bytes int64)
}

func (r progressReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.advance(int64(n))
	return n, err
}

// byLines reports whether the rows of a binary format have to be written as lines and decoded again.
func (l *Layout) byLines() bool { return l.filter != nil || l.oneHot }

// columnsOf returns, for each column of the source, whether one of the chosen fields is read from it.
func (l *Layout) columnsOf(chosen func(field int) bool) []bool {
	needed := make([]bool, l.width)
	for _, w := range l.wanted {
		if _, constant := l.Constant(w.field); !constant && chosen(w.field) {
			needed[w.number] = true
		}
	}
	return needed
}

// Row returns the number of the first record to which it has advanced, or of the record at which reading failed.
func (s *Scanner) Row() int64 { return s.rows.first }

// Unit returns the number, from 0, of the stretch of the input in which those records are, and whether they are its last.
// One scanner has all of a unit, and has its units in order.
func (s *Scanner) Unit() (number int, ended bool) { return s.rows.unit, s.rows.last }

// Close releases what the scanner holds, and lets the others end.
func (s *Scanner) Close() { s.part.close() }

func nextRows(p part, r *rows) (err error) {
	defer recoverDamage(&err)
	return p.next(r)
}

// Advance moves to the next records. It returns false if there are no more, or with an error.
// If ctx has ended, so that the input may have been cut anywhere, the input's errors are its end.
func (s *Scanner) Advance(ctx context.Context) (more bool, _ error) {
	switch err := nextRows(s.part, &s.rows); {
	case errors.Is(err, io.EOF) || err != nil && ctx.Err() != nil:
		return false, nil
	case err != nil:
		return false, message.Errorf("%s: %w", s.name, err)
	}
	return true, nil
}

// Scan calls use for the records to which s has advanced.
func (r *Reader) Scan(s *Scanner, use func(*Batch) error) error {
	if l := s.layout; l.byLines() {
		s.lines.text = s.lines.append(s.lines.text[:0], &s.rows)
		return r.Read(l, source.Chunk{Data: s.lines.text, Line: s.rows.first}, use)
	}
	return use(s.fill(&r.batch))
}

// fill makes b the batch of the scanner's rows, and returns it.
func (s *Scanner) fill(b *Batch) *Batch {
	l := s.layout
	b.reset(len(l.Fields), min(s.rows.count, batchRows))
	b.Len, b.rows, b.line, b.origins, b.stored = s.rows.count, &s.rows, s.rows.run, b.origins[:0], resized(b.stored, len(l.Fields))
	for _, w := range l.wanted {
		b.stored[w.field] = storedField{column: &s.rows.columns[w.number]}
	}
	for i, c := range l.constants {
		s.constants[i].resizeConstant(b.Len)
		b.stored[c.field] = storedField{column: &s.constants[i]}
	}
	return b
}
