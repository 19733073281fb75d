package engine

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/follow"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A batcher turns the records of one worker into batches for a summary. It copies no text.
type batcher struct {
	run  *run
	emit func(*summary.Batch) error
	skip func(*summary.Batch) bool // if it is not nil, reports whether the summary has taken rows without their texts

	needsTimes bool // whether it is an error if an input has none

	chunk   int64          // the line on which the chunk of the last batch starts
	layout  *record.Layout // of the last batch
	sources []int          // the field that each column is, or wholeRecord
	batch   summary.Batch
	places  value.Places
	records [][]byte
	weights *weightReader  // nil if the job has no weight
	numbers *typed.Reader  // nil if it has no numeric fields
	numeric []int          // the columns that those are
	baskets *basket.Reader // nil if it takes none
	tally   *tally         // nil unless rows may be summed before the summary gets them
}

// wholeRecord stands in batcher.sources for the text of the record.
const wholeRecord = -1

func (r *run) newBatcher(emit func(*summary.Batch) error) *batcher {
	t := &batcher{run: r, emit: emit, numeric: r.numericFields()}
	if r.Args.Has(option.Weight) {
		t.weights = &weightReader{input: &r.Input, unit: &r.unit}
	}
	if t.numeric != nil {
		var readings []typed.Reading
		for _, field := range t.numeric {
			readings = append(readings, typed.Reading{Field: field, Type: value.Float, Declared: true})
		}
		t.numbers = typed.NewReader(r.Spelling(), readings)
	}
	if r.Kind.Takes == summary.Baskets {
		t.batch.Len, t.batch.Rows, t.batch.Times, t.batch.Lists = 1, []int32{0}, []int64{0}, [][][]byte{nil}
		t.baskets = r.newBasketReader(t.emitBasket)
	}
	return t
}

// emitBasket makes a batch of each basket, since the next one overwrites its items.
func (t *batcher) emitBasket(items [][]byte, at int64) error {
	t.batch.Lists[0], t.batch.Times[0] = items, at
	return t.emit(&t.batch)
}

func (t *batcher) useLayout(l *record.Layout) {
	r := t.run
	t.layout, t.batch.Header, t.sources = l, r.headerOf(l), t.sources[:0]
	if t.baskets != nil {
		return
	}
	columns, named := len(t.batch.Header.Columns), r.namedFields()
	for c := range columns {
		switch {
		case r.Kind.Takes != summary.Records || c < named:
			t.sources = append(t.sources, c)
		case l.Form.Binary:
			t.sources = append(t.sources, len(l.Columns)-l.Times-columns+c)
		default:
			t.sources = append(t.sources, wholeRecord)
		}
	}
	t.batch.Fields, t.batch.Columns = make([][][]byte, columns), make([]*value.Vector, columns)
	if w := t.weights; w != nil {
		field := r.weightField(len(l.Columns) - l.Times)
		w.use(l, field, r.markOf(l, field))
	}
}

// consume is the batcher's input.Consumer.
func (t *batcher) consume(l *record.Layout, b *record.Batch) error {
	if t.layout != l {
		t.useLayout(l)
	}
	if t.needsTimes && b.Times == nil && b.Len > 0 {
		return input.NoTime(l.Input)
	}
	t.chunk = b.ChunkLine()
	if t.baskets != nil {
		return t.baskets.Consume(l, b)
	}
	if err := t.fillRows(l, b); err != nil {
		return err
	} else if err := t.send(l, b); err != nil || t.tally == nil || !b.EndsDictionaries() {
		return err
	}
	return t.tally.flush()
}

// send gives the rows of the batch to the tally or to the summary.
func (t *batcher) send(l *record.Layout, b *record.Batch) error {
	if len(t.batch.Rows) == 0 || l.Form.Binary && t.skip != nil && t.skip(&t.batch) {
		return nil
	} else if t.tally != nil {
		if added, err := t.tally.add(b, t.sources, &t.batch); added || err != nil {
			return err
		}
	}
	t.fillTexts(l, b)
	err := t.batch.CheckWeights(t.run.traits)
	if err == nil {
		err = t.emit(&t.batch)
	}
	if bad, ok := errors.AsType[*summary.RowError](err); ok {
		b.Reject(int(bad.Row), record.Fatal, bad.Cause)
		return nil
	}
	return err
}

// useCommas writes the numbers of JSON or of a workbook like the texts in their column, for a kind that reads it all by one mark.
func useCommas(l *record.Layout, field int, texts [][]byte) {
	for i, text := range texts {
		if l.OwnPoint(field, text) {
			texts[i] = bytes.Replace(text, []byte{'.'}, []byte{','}, 1)
		}
	}
}

// fillTexts gives the batch its columns that are not numeric.
func (t *batcher) fillTexts(l *record.Layout, b *record.Batch) {
	out := &t.batch
	for c, field := range t.sources {
		if out.Columns[c] != nil {
			continue
		}
		if field != wholeRecord {
			out.Fields[c] = b.Field(field)
			if marks := out.Header.Marks; marks != nil && marks[c] == decimal.Comma {
				useCommas(l, field, out.Fields[c])
			}
			continue
		}
		t.records = t.records[:0]
		for i := range b.Len {
			t.records = append(t.records, b.Record(i))
		}
		out.Fields[c] = t.records
	}
}

// fillRows gives the batch all but its texts, and leaves out the records whose numbers or weights are bad.
func (t *batcher) fillRows(l *record.Layout, b *record.Batch) error {
	out := &t.batch
	out.Len, out.Rows, out.Times, out.Plain = b.Len, t.places.UpTo(b.Len), b.Times, b.Plain() && len(l.Computed) == 0
	if t.numbers != nil {
		read, err := t.numbers.Read(l, b)
		if err != nil {
			return err
		}
		out.Rows, out.Plain = read.Rows, false
		for i, c := range t.numeric {
			out.Columns[c] = read.Columns[i]
		}
	}
	if t.weights != nil {
		t.weights.read(b, out)
	}
	return nil
}

// finish ends the input, unless more of it may be unread, and returns warnings.
func (t *batcher) finish(more bool) ([]error, error) {
	if t.tally != nil {
		return nil, t.tally.flush()
	} else if t.baskets == nil {
		return nil, nil
	}
	if t.batch.Header == nil { // it was resumed with an open basket, and has had no records since
		t.batch.Header = t.run.namedHeader(t.run.reader.Fields, record.Form{})
	}
	return t.baskets.Finish(more)
}

// A collector is a batcher of one input that is read in order. It copies its batches to buffers.
type collector struct {
	*batcher
	into   *summary.Buffer
	series summary.Series
}

func (r *run) newCollector() follow.Collector {
	c := new(collector)
	c.batcher = r.newBatcher(func(b *summary.Batch) error { return c.into.Append(b) })
	if c.baskets != nil {
		return basketCollector{c}
	}
	return c
}

func (c *collector) NewBuffer() follow.Buffer { return &summary.Buffer{Series: &c.series} }

func (c *collector) Collect(l *record.Layout, b *record.Batch, into follow.Buffer) error {
	c.into = into.(*summary.Buffer)
	return c.consume(l, b)
}

// A basketCollector is a follow.Grouper.
type basketCollector struct{ *collector }

func (c basketCollector) Finish(more bool, into follow.Buffer) ([]error, error) {
	c.into = into.(*summary.Buffer)
	return c.finish(more)
}

func (c basketCollector) Unfinished() json.RawMessage       { return c.baskets.Unfinished() }
func (c basketCollector) Resume(open json.RawMessage) error { return c.baskets.Resume(open) }
