package standing

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A feed gives a stream's pages to one source of a run.
type feed struct {
	*plan.Source
	pulse
	index  int
	stream *stream
	reader *input.PageReader
	rows   *typed.Reader

	// evidence is the first records that had a value for an untyped field, for whoever wants them.
	evidence []byte
	notes    []string

	text    []byte
	encoded [][]byte
	times   []int64
}

// A pulse is when a source last had records. Its JSON is part of the store's format.
type pulse struct {
	Last int64 `json:"last"`
	// Started is not 0 once it has had any. Format 1 has the time of the newest record here.
	Started int64 `json:"newest,omitempty"`
	// Unseen is the fields that the query names and that no record has had.
	Unseen []int `json:"unseen,omitempty"`
	// Untyped is those that are taken for text only because none has had a value.
	Untyped []int `json:"untyped,omitempty"`
}

func newFeeds(p *plan.Query, s setting) (feeds []*feed) {
	for i, source := range p.Sources {
		f := &feed{Source: source, pulse: pulse{Last: s.now}, index: i, stream: s.streams[fold(source.Name)]}
		f.reader, f.rows = s.pages(source.Declaration).Reader(source.Fields, source.TimeFields), typed.NewReader(source.Spelling(), source.Readings)
		for field, name := range source.Fields {
			if _, doubted := source.Doubted[name]; doubted {
				f.Unseen = append(f.Unseen, field)
			}
			guessed := slices.ContainsFunc(source.Readings, func(r typed.Reading) bool { return r.Field == field && r.Strict && r.Type == value.Text })
			if column, err := source.Schema.Field(syntax.Name{Text: typed.Title(name)}); guessed && err == nil && !column.Known {
				f.Untyped = append(f.Untyped, field)
			}
		}
		feeds = append(feeds, f)
	}
	return feeds
}

// take returns the warnings about a change's records.
func (f *feed) take(r *run, c *change) ([]string, error) {
	if r.Skipped += c.Skipped; c.Records == 0 || r.Flow.Enough() {
		return nil, nil
	}
	now := c.entry.Time
	f.notes = nil
	reading, err := f.reader.Read(c.page(), 1, func(l *record.Layout, b *record.Batch) error {
		f.observe(l, b)
		rows, err := f.rows.Read(l, b)
		if err != nil || len(rows.Rows) == 0 || r.Flow.Enough() {
			return err
		} else if r.Records += int64(len(rows.Rows)); !r.Timeline.Clocked(f.index) {
			return r.Flow.Push(f.index, rows)
		}
		f.encode(rows, now)
		f.Started = 1
		r.Timeline.Arrive(f.index, time.UnixMicro(now))
		return r.Timeline.Offer(f.index, f.encoded, f.times)
	})
	r.Skipped, f.Last = r.Skipped+reading.Skipped, now
	listed, _ := spellFaults(reading.Notes)
	return append(f.notes, listed...), err
}

// observe looks for the fields that have been lacking.
func (f *feed) observe(l *record.Layout, b *record.Batch) {
	f.Unseen = slices.DeleteFunc(f.Unseen, func(field int) bool {
		return slices.ContainsFunc(b.Field(field), func(text []byte) bool { return text != nil })
	})
	f.Untyped = slices.DeleteFunc(f.Untyped, func(field int) bool {
		if !slices.ContainsFunc(b.Field(field), func(text []byte) bool { return len(text) > 0 }) {
			return false
		}
		for i, text := range b.Field(field) {
			if len(text) > 0 && len(f.evidence) < enoughSample/2 {
				f.evidence = append(append(f.evidence, b.Record(i)...), '\n')
			}
		}
		guesser := typed.NewGuesser(f.Spelling(), len(f.Fields))
		guesser.Add(l, b)
		if t := guesser.Guesses()[field].Type; t != value.Text {
			f.notes = append(f.notes, fmt.Sprintf("%s had no value when types were guessed, so it is TEXT, though it looks like %s; CAST it, or declare the stream's columns", typed.Title(f.Fields[field]), t))
		}
		return true
	})
}

func (f *feed) encode(rows *value.Batch, now int64) {
	f.text, f.encoded, f.times = f.text[:0], f.encoded[:0], f.times[:0]
	for _, i := range rows.Rows {
		start, at := len(f.text), now
		if rows.Times != nil {
			at = rows.Times[i]
		}
		f.text = value.EncodeRow(f.text, rows.Columns, i)
		f.encoded, f.times = append(f.encoded, f.text[start:]), append(f.times, at)
	}
}

// pause tells the run how long the source has been quiet. Old records may well come slowly, so
// their time moves on with the clock only if their stream has a HEARTBEAT of its own.
// Other streams wait for them for as long as there is memory to spare.
func (f *feed) pause(r *run, now int64) error {
	switch quiet := now - f.Last; {
	case quiet <= 0:
	case f.TimeFields == nil, quiet >= cmp.Or(f.Heartbeat, plan.DefaultHeartbeat.Microseconds()) && (f.stream.create.Heartbeat != nil || r.Timeline.KeepsUp(f.index)):
		return r.Timeline.Pause(f.index, time.UnixMicro(now), time.Duration(quiet)*time.Microsecond)
	case f.stream.create.Heartbeat != nil:
	case quiet >= f.Heartbeat && (f.Started == 0 && r.Flow.Held() > 1<<20 || r.Flow.Held() > r.plan.Memory/8):
		return r.Timeline.MarkIdle(f.index)
	}
	return nil
}

// excuse takes a span out of the time that the source has been quiet. Records
// that could not be delivered in it must not turn out to be late.
func (f *feed) excuse(micros, now int64) {
	if f.TimeFields != nil {
		f.Last = min(f.Last+micros, now)
	}
}

func (f *feed) warnings() (notes []string) {
	for _, field := range f.Unseen {
		name := f.Fields[field]
		notes = append(notes, fmt.Sprintf("so far, no record of %s has had a %q%s", f.Name, typed.Title(name), suggestColumn(f.Source, name)))
	}
	return notes
}
