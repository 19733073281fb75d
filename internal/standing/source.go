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
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A sourceReader decodes a stream's batches into rows for one source of a query.
type sourceReader struct {
	*plan.Source
	activity
	index    int
	stream   *stream
	reader   *input.PageReader
	rows     *typed.Reader
	directed *bool // whether it reads a log with directives, once that has been asked

	// evidence holds the first records that had a value for an untyped field, so that the query can be planned
	// again with them.
	evidence []byte
	notes    []string

	copied value.Buffer
}

// An activity is what a source has received so far, and when. Its JSON is part of the store's format.
type activity struct {
	Last int64 `json:"last"`
	// Started is not 0 once the source has had a record. Format 1 stored the time of the newest record under
	// this name.
	Started int64 `json:"newest,omitempty"`
	// Unseen lists the fields that the query names and that no record has had.
	Unseen []int `json:"unseen,omitempty"`
	// Untyped lists the fields that are taken for text only because no record has had a value for them.
	Untyped []int `json:"untyped,omitempty"`
	// Order is what the times so far say of an hour that the clocks repeat.
	Order timestamp.Order `json:"order,omitzero"`
}

func newSourceReaders(p *plan.Query, s setting) (readers []*sourceReader) {
	for i, source := range p.Sources {
		f := &sourceReader{Source: source, activity: activity{Last: s.now}, index: i, stream: s.streams[fold(source.Name)]}
		f.reader, f.rows = s.pages(source.Declaration).Reader(source.Fields, source.TimeFields), typed.NewReader(source.Spelling(), source.Readings)
		f.reader.Order = &f.Order
		for field, name := range source.Fields {
			if _, doubted := source.Doubted[name]; doubted {
				f.Unseen = append(f.Unseen, field)
			}
			guessed := slices.ContainsFunc(source.Readings, func(r typed.Reading) bool { return r.Field == field && r.Strict && r.Type == value.Text })
			if column, err := source.Schema.Field(syntax.Name{Text: typed.Title(name)}); guessed && err == nil && !column.Known {
				f.Untyped = append(f.Untyped, field)
			}
		}
		readers = append(readers, f)
	}
	return readers
}

// take gives the records of a change to the query, and returns warnings about them.
func (f *sourceReader) take(r *execution, c *change) ([]string, error) {
	if !c.Unsifted || c.Records == 0 {
		r.Skipped += c.Skipped
	}
	if c.Records == 0 || r.Flow.Enough() {
		return nil, nil
	}
	now := c.entry.Time
	f.notes = nil
	reading, err := f.reader.Read(f.withDirective(c), 1, func(l *record.Layout, b *record.Batch) error {
		f.observe(l, b)
		rows, err := f.rows.Read(l, b)
		if err != nil || len(rows.Rows) == 0 || r.Flow.Enough() {
			return err
		}
		r.Records += int64(len(rows.Rows))
		if !r.Timeline.Clocked(f.index) {
			return r.Flow.Push(f.index, rows)
		}
		f.Started = 1
		r.Timeline.Arrive(f.index, time.UnixMicro(now))
		return r.Timeline.Offer(f.index, f.stamped(rows, now))
	})
	r.Skipped, f.Last = r.Skipped+reading.Skipped, now
	listed, _ := spellFaults(reading.Notes)
	return append(f.notes, listed...), err
}

// withDirective returns the page of a change. If the source reads a log whose fields an earlier message named, that message comes first.
func (f *sourceReader) withDirective(c *change) record.Page {
	page := c.page()
	if c.Directive == nil {
		return page
	}
	if f.directed == nil {
		l, err := f.reader.Plan(f.Fields...)
		f.directed = new(err == nil && l.HasDirectives())
	}
	if *f.directed {
		page.Body = slices.Concat(c.Directive, page.Body)
	}
	return page
}

// observe updates Unseen and Untyped from a batch.
func (f *sourceReader) observe(l *record.Layout, b *record.Batch) {
	f.Unseen = slices.DeleteFunc(f.Unseen, func(field int) bool {
		return slices.ContainsFunc(b.Field(field), func(text []byte) bool { return text != nil })
	})
	f.Untyped = slices.DeleteFunc(f.Untyped, func(field int) bool {
		if !slices.ContainsFunc(b.Field(field), func(text []byte) bool { return len(text) > 0 }) {
			return false
		}
		for i, text := range b.Field(field) {
			if len(text) > 0 && (len(f.evidence) < enoughSample/2 || f.reader.Sample.Messages) {
				f.evidence = append(append(f.evidence, b.Record(i)...), '\n')
				if f.reader.Sample.Messages {
					break // which other messages are in the batch is a matter of timing
				}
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

func (f *sourceReader) hasEvidence() bool { return f.evidence != nil }

// stamped returns some rows without gaps, and with their time of arrival if they have no other.
func (f *sourceReader) stamped(rows *value.Batch, now int64) *value.Batch {
	f.copied.Reset()
	f.copied.Append(rows)
	for i := 0; i < len(rows.Rows) && rows.Times == nil; i++ {
		f.copied.Times()[i] = now
	}
	return f.copied.Rows()
}

// pause tells the query how long the source has had no records. A replay of old records may come slowly, so
// its time moves on with the wall clock only if its stream declares a HEARTBEAT. Other streams wait for such a
// source for as long as there is memory to spare.
func (f *sourceReader) pause(r *execution, now int64) error {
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

// discountOutage takes a span out of the time that the source has had no records. Otherwise a heartbeat would
// move time on, and the records that could not be delivered would be late.
func (f *sourceReader) discountOutage(micros, now int64) {
	if f.TimeFields != nil {
		f.Last = min(f.Last+micros, now)
	}
}

func (f *sourceReader) warnings() (notes []string) {
	for _, field := range f.Unseen {
		name := f.Fields[field]
		notes = append(notes, fmt.Sprintf("so far, no record of %s has had a %q%s", f.Name, typed.Title(name), suggestColumn(f.Source, name)))
	}
	return notes
}
