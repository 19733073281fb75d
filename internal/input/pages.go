package input

import (
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/timestamp"
)

// Pages is a stream that is handed over a page at a time. What is detected about
// it comes from one sample, so the same pages always give the same records.
type Pages struct {
	Name string
	Input
	Sample record.Page
}

// Plan returns the layout of the sample for some fields.
func (p *Pages) Plan(fields ...string) (*record.Layout, error) {
	return p.Sample.Plan(p.Name, p.Spec, fields)
}

// TimeFields returns the fields that give the time of a record: those named, or else those detected, if any.
func (p *Pages) TimeFields(named []string) ([]string, error) {
	if named != nil {
		return named, nil
	}
	fields, err := timeFields(p.Input, nil, func(spec record.Spec) (*record.Layout, error) {
		return p.Sample.Plan(p.Name, spec, []string{record.All})
	})
	if fields == nil {
		return nil, err
	}
	// A field that only a few records have is not their time, whatever it is called.
	l, err := p.Plan(fields[0])
	if err != nil {
		return nil, err
	}
	votes := 0
	l.Peek(func(b *record.Batch) {
		for _, text := range b.Field(0) {
			votes += 2*min(len(text), 1) - 1
		}
	})
	if votes < 0 {
		return nil, nil
	}
	return fields, nil
}

// Finished is false, since more pages can always come.
func (*Pages) Finished() bool { return false }

// Sampled is false, for the same reason.
func (*Pages) Sampled() bool { return false }

// Size is 0, as for a pipe.
func (*Pages) Size() int64 { return 0 }

// A PageReader reads some fields of pages.
type PageReader struct {
	Pages
	// Order, if it is not nil, carries the order of the times from each page to the next.
	Order *timestamp.Order

	fields []string
	usual  *record.Layout // for the shape of the sample
	reader record.Reader
	times  timeReader
}

// Reader returns a reader of some fields, which also fills in times if any fields are named for them.
func (p *Pages) Reader(fields, time []string) *PageReader {
	r := &PageReader{Pages: *p, fields: fields}
	r.Time, r.Timed = time, time != nil
	return r
}

func (r *PageReader) layoutOf(p record.Page) (_ *record.Layout, err error) {
	if !p.Equal(r.Sample.Shape) {
		return p.Plan(r.Name, r.Spec, r.fields)
	}
	if r.usual == nil {
		r.usual, err = r.Plan(r.fields...)
	}
	return r.usual, err
}

// Read gives the records of a page to consume. Its notes and errors name lines, of which the first is line.
func (r *PageReader) Read(p record.Page, line int64, consume Consumer) (Reading, error) {
	l, err := r.layoutOf(p)
	if err != nil {
		return Reading{}, err
	}
	timed, err := r.times.use(l, &r.Input)
	if err != nil {
		return Reading{}, err
	}
	r.times.unordered = r.Order == nil
	if r.Order != nil {
		r.times.order = *r.Order
		defer func() { *r.Order = r.times.order }()
	}
	if p.Body, err = l.Rewritten(p.Body); err != nil {
		return Reading{}, err
	}
	var all Faults
	err = r.reader.Read(l, source.Chunk{Data: p.Body, Line: line}, func(b *record.Batch) error {
		malformed := len(b.Faults)
		if timed {
			r.times.fill(b)
		}
		decoded := len(b.Faults)
		if err := consume(l, b); err != nil {
			return err
		}
		for i := malformed; i < len(b.Faults); i++ { // a value that would stop a command must not stop a stream
			b.Faults[i].Effect = min(b.Faults[i].Effect, record.Unusable)
		}
		return all.add(r.Name, b, decoded, r.Strict)
	})
	return Reading{Records: all.records, Skipped: all.Skipped(), Notes: all.Notes(true)}, err
}
