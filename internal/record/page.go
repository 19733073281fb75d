package record

import (
	"bytes"
	"context"
	"io"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// A Page is some records that are held whole, such as the body of a request.
// Nothing about its format is left to detect, so it always reads the same way.
// Its JSON is part of the store's format.
type Page struct {
	Shape
	Body []byte `json:"body,omitempty"` // whole lines of UTF-8, after any header
}

// A Shape is all that pages must share to be read with one layout.
type Shape struct {
	Format    string `json:"format,omitempty"`
	Separator string `json:"separator,omitempty"`
	Header    []byte `json:"header,omitempty"`
	// Messages means that each line is a message of a topic. Equal ignores it.
	Messages bool `json:"messages,omitempty"`
}

// Equal reports whether two shapes are the same.
func (s Shape) Equal(other Shape) bool {
	return s.Format == other.Format && s.Separator == other.Separator && bytes.Equal(s.Header, other.Header)
}

// headerAt returns the length of the comments above the row of names.
func (s Shape) headerAt() (size int) {
	for line := range bytes.Lines(s.Header) {
		if line[0] != '#' && !blank(line[:len(line)-1]) || size+len(line) == len(s.Header) {
			break
		}
		size += len(line)
	}
	return size
}

func (s Shape) columns() []string {
	if s.Header == nil {
		return nil
	} else if g := readGrid(newSample("", s.Header[s.headerAt():], true), dialect{separator: s.Separator[0], quotes: true}, 0); len(g.rows) > 0 {
		return g.rows[0].cells
	}
	return nil
}

// Has reports whether a table's header has a column.
func (s Shape) Has(name string) bool { return positions(name, s.columns()) != nil }

// Shares reports whether the headers of two tables have any column in common.
func (s Shape) Shares(other Shape) bool {
	own := s.columns()
	return slices.ContainsFunc(other.columns(), func(name string) bool { return positions(name, own) != nil })
}

// Open reports whether any record may bring a field that those before it lack.
func (s Shape) Open() bool { return s.Format == "" || s.Format == "jsonl" || s.Format == "logfmt" }

// Lines returns text as UTF-8 with a record on each line, from any encoding,
// line ending and layout of JSON. It may return data itself.
func Lines(name string, data []byte, spec Spec) ([]byte, error) {
	for _, f := range formats() {
		if f.magic != nil && (f.magic(data) || spec.Format == f.name) {
			return nil, message.Errorf("%s cannot be in the %s format, which is not text", name, f.name)
		}
	}
	if codec := source.Compression(data); codec != "" {
		return nil, message.Errorf("%s is compressed with %s; send it plain, or gzipped once", name, codec)
	} else if err := refuseBinary(name, data[:min(len(data), source.HeadSize)]); err != nil {
		return nil, err
	}
	ctx, v := context.Background(), &Survey{in: source.Memory(name, data)}
	if err := v.readText(ctx, &query{Spec: spec, fields: []string{All}}); err != nil {
		return nil, err
	} else if v.in.Section() != nil {
		return bytes.TrimPrefix(data, []byte(source.BOM)), nil
	}
	return io.ReadAll(v.in.Reader(ctx))
}

// NewPage works out the shape of some lines. A table's first row is its header unless
// the spec says otherwise, so one is detected only if tables is set.
func NewPage(name string, text []byte, spec Spec, tables bool) (Page, error) {
	p := Page{Shape{Format: spec.Format}, terminated(text)}
	s, q := newSample(name, p.Body[:min(len(p.Body), source.HeadSize)], len(p.Body) <= source.HeadSize), &query{Spec: spec, fields: []string{All}}
	if len(s.lines) == 0 && !s.all {
		s = newSample(name, p.Body, true)
	}
	switch {
	case spec.Pattern != "" || spec.LogFormat != "":
		p.Format = "lines"
	case spec.auto() && spec.Separator != "":
		p.Format = "csv"
	case spec.auto():
		p.Format = firstFit(s, q, tables && len(s.lines) > 1).name
	}
	if p.Format != "csv" && p.Format != "tsv" {
		return p, nil
	}
	q.Format = p.Format
	g, err := bestGrid(s, q)
	if err != nil {
		return p, err
	}
	p.Separator, p.Body = string(g.separator), p.Body[g.skip:]
	if spec.NoHeader || len(s.lines) == 0 {
		return p, nil
	}
	above := 0 // the comments stay with the header, since they show that the table has some
	if len(g.rows) > 0 && g.comments.commented {
		above = g.from - g.skip
	} else if len(g.rows) > 0 && !g.comments.guessed && g.hashed != nil {
		p.Body = p.Body[g.rows[0].start-g.skip:]
	}
	if above == 0 {
		p.Body = bytes.TrimLeft(p.Body, "\r\n")
	}
	size := g.first(p.Body[above:])
	if size == 0 && len(p.Body) > 0 {
		return p, message.Errorf("%s: cannot read the header, because its quotes do not pair up", name)
	}
	p.Header, p.Body = bytes.Clone(p.Body[:above+size]), p.Body[above+size:]
	return p, nil
}

// pageSample is how much of a page its layout and types are judged by.
const pageSample = 16 << 10

// Sample returns a copy of the page's first records, and after them those of an
// earlier sample for as long as there is room.
func (p Page) Sample(earlier Page) Page {
	head := func(body []byte, room int) []byte { return body[:byLine{}.whole(body[:min(len(body), room)])] }
	first := head(p.Body, p.sampleSize())
	if len(first) == 0 {
		first = p.Body[:byLine{}.first(p.Body)]
	}
	if len(first) < len(p.Body) || !p.Equal(earlier.Shape) {
		earlier.Body = nil
	}
	return Page{p.Shape, slices.Concat(first, head(earlier.Body, max(0, p.sampleSize()-len(first))))}
}

// Plan returns the way to get some fields from the Body of any page of this shape.
// A field that the shape cannot have is Unseen, and is missing from every record.
func (p Page) Plan(name string, spec Spec, fields []string) (*Layout, error) {
	noHeader := spec.NoHeader
	spec.Format, spec.Separator, spec.NoHeader, spec.Tabular = p.Format, p.Separator, p.Header == nil, true
	spec.paged, spec.headed, spec.headerAt, spec.messages = true, p.Header != nil, p.headerAt(), p.Messages
	if slices.ContainsFunc(fields, isList) && p.Format == "lines" {
		spec.Format, spec.NoHeader = "", noHeader
	}
	s := newSample(name, slices.Concat(p.Header, p.Sample(Page{}).Body), true)
	s.legacy = mayBeLegacy(s.data)
	l, err := plan(s, &query{Spec: spec, fields: fields})
	if err != nil && !slices.ContainsFunc(fields, isList) {
		l, err = planWithout(s, spec, fields)
	}
	if err == nil {
		l.Form.Empty = len(s.lines) == 0
	}
	return l, err
}

// planWithout asks for the whole record in place of each field that cannot be had.
func planWithout(s *sample, spec Spec, fields []string) (*Layout, error) {
	if !spec.Timed {
		spec.Time = nil
	}
	absent, alone := map[int]error{}, spec
	asked := slices.Concat(fields, spec.Time)
	alone.Timed, alone.Time = false, nil
	for i, field := range asked {
		if _, err := plan(s, &query{Spec: alone, fields: []string{field}}); err != nil {
			absent[i], asked[i] = err, Whole
		}
	}
	times := spec.Time
	if times != nil {
		spec.Time = asked[len(fields):]
	}
	l, err := plan(s, &query{Spec: spec, fields: asked[:len(fields)]})
	if err != nil {
		return nil, err
	}
	l.Unseen = map[int]error{}
	for i, name := range slices.Concat(fields, times) {
		at := i
		if i >= len(fields) {
			at += len(l.Fields) - len(asked) // All may have stood for many
		}
		if absent[i] != nil && at < len(l.Fields) {
			l.Unseen[at], l.Fields[at], l.Columns[at], l.absent = absent[i], name, name, append(l.absent, at)
		}
	}
	return l, nil
}
