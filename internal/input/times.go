package input

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// A timeReader fills in the times of one worker's batches, and removes the records that have none.
type timeReader struct {
	parser timestamp.Parser
	layout *record.Layout
	usable bool // the layout has times

	// learned is false while the parser has seen no value, since the start of the input had none.
	learned bool

	zoned     bool // the times are in a zone whose clocks may go back
	falling   bool // the newest records come first
	unordered bool // the batches do not follow one another, so their order tells nothing
	order     timestamp.Order

	stored value.Vector // its type is Null unless the format stores the times as they are wanted

	text        []byte // the last that was parsed; logs repeat it for many records
	time, shift int64
	joined      []byte
	times       []int64
	shifts      []int64
	kept        []int
}

// use prepares for an input, and reports whether it has times. A field that was
// only detected by its name is not believed unless it holds some.
func (t *timeReader) use(l *record.Layout, in *Input) (bool, error) {
	if t.layout == l {
		return t.usable, nil
	}
	var err error
	t.layout, t.usable, t.text = l, l.Times > 0, nil
	if t.parser, err = timestamp.NewParser(in.TimeFormat, in.Timezone); err != nil || !t.usable {
		return false, err
	}
	t.stored.Type = value.Null
	if stated := l.Types[len(l.Columns)-1]; l.Times == 1 && stated.Temporal() && in.TimeFormat == "" && in.Timezone == "" {
		t.stored.Type = stated
	}
	values := l.Samples(t.textOf)
	t.parser.Learn(values)
	t.learned, t.zoned = values != nil, in.Timezone != ""
	t.falling = t.zoned && t.parser.Falling(values)
	t.usable = in.Time != nil || in.TimeFormat != "" || values == nil
	for _, text := range values {
		_, err := t.parser.Parse(text)
		t.usable = t.usable || !errors.Is(err, timestamp.ErrSyntax)
	}
	return t.usable, nil
}

func (t *timeReader) textOf(b *record.Batch, i int) []byte {
	last := len(t.layout.Columns) - 1
	text := b.Field(last)[i]
	if t.layout.Times == 1 {
		return text
	}
	t.joined = t.joined[:0]
	for f := last - t.layout.Times + 1; f <= last; f++ {
		t.joined = append(append(t.joined, b.Field(f)[i]...), ' ')
	}
	t.joined = bytes.TrimRight(t.joined, " ")
	// Beside a date, a field called time may hold the date again. A short number there is no such thing.
	if _, err := t.parser.Parse(t.joined); errors.Is(err, timestamp.ErrSyntax) && !isShortNumber(text) {
		return text
	}
	return t.joined
}

func isShortNumber(text []byte) bool {
	whole, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte{'.'})
	_, ok := decimal.Digits(whole)
	return ok && len(whole) <= len("150405")
}

// learn gives the parser the values of the first batch that has any.
func (t *timeReader) learn(b *record.Batch) {
	var values [][]byte
	for i := range b.Len {
		if text := t.textOf(b, i); len(text) > 0 {
			values = append(values, bytes.Clone(text))
		}
	}
	t.parser.Learn(values)
	t.learned = values != nil
}

// fillStored takes the times of a binary format without their text, and reports whether it could.
func (t *timeReader) fillStored(b *record.Batch) bool {
	if t.stored.Type == value.Null {
		return false
	}
	loss := b.Numbers(len(t.layout.Columns)-1, &t.stored, false)
	if loss != record.Exact && loss != record.Nanoseconds || slices.Contains(t.stored.Nulls, true) {
		return false
	}
	b.Times = t.stored.Nums
	return true
}

func (t *timeReader) fill(b *record.Batch) {
	if t.fillStored(b) {
		return
	}
	if !t.learned {
		t.learn(b)
	}
	t.times, t.shifts, t.kept = bulk.Resize(t.times, b.Len), bulk.Resize(t.shifts, b.Len), bulk.Resize(t.kept, b.Len)
	times, shifts, kept, n := t.times, t.shifts, t.kept, 0
	texts := b.Field(len(t.layout.Columns) - 1)
	for i := 0; i < len(texts); {
		text, end := texts[i], i+1
		if t.layout.Times > 1 {
			text = t.textOf(b, i)
		}
		if (string(text) != string(t.text) || t.text == nil) && !t.parse(b, i, text) {
			i++
			continue
		}
		if t.layout.Times == 1 {
			end += bulk.Repeats(text, texts[end:])
		}
		for at, shift := t.time, t.shift; i < end; i, n = i+1, n+1 {
			times[n], shifts[n], kept[n] = at, shift, i
		}
	}
	b.Times = times[:n]
	if n < b.Len {
		b.Keep(kept[:n])
	}
	if !t.zoned || t.unordered {
		return
	}
	if i, doubt := t.order.Resolve(b.Times, shifts[:n], t.falling); doubt != nil {
		b.Notice(i, "repeated hour", message.Errorf("its time %.50q %w", t.textOf(b, i), doubt))
	}
}

// Order returns what the worker remembers of the times so far. The caller may replace it between chunks.
func (w *Worker) Order() *timestamp.Order { return &w.times.order }

func (t *timeReader) parse(b *record.Batch, i int, text []byte) bool {
	at, shift, err := t.parser.ParseBoth(text)
	switch {
	case err == nil:
		t.text, t.time, t.shift = append(t.text[:0], text...), at, shift
	case len(bytes.TrimSpace(text)) == 0:
		b.Reject(i, record.Omitted, errors.New("it has no time"))
	case errors.Is(err, timestamp.ErrSyntax):
		b.Reject(i, record.Unusable, message.Errorf("its time %.50q cannot be read; see %s", text, option.TimeFormat))
	default:
		b.Reject(i, record.Fatal, message.Errorf("its time %.50q %v", text, err))
	}
	return err == nil
}

// NoTime returns the error for an input that must have times and has none.
func NoTime(name string) error {
	return misuse.Errorf("%s has no field that is known to be a time: name one with %s, give %s if it is a log, or use %s for the latest records", name, option.Time, option.Format, option.Last)
}

// FirstTimes returns the times of the first records of a regular file, and whether it has times at all.
func (r *Reader) FirstTimes(ctx context.Context, f source.File) (times []int64, timed bool, err error) {
	o, err := r.Open(ctx, f, source.Finished)
	if err != nil {
		return nil, false, err
	}
	defer o.In.Close()
	var reader timeReader
	if timed, err = reader.use(o.Layout, &r.Input); !timed {
		return nil, false, err
	}
	chunk, _ := o.Cursor.Next(ctx) // whoever reads the file will meet any error again
	_ = new(record.Reader).Read(o.Layout, chunk, func(b *record.Batch) error {
		reader.fill(b)
		times = append(times, b.Times...)
		return nil
	})
	return times, true, nil
}
