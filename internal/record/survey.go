package record

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/source"
)

// A Survey is the start of an input, from which any number of layouts can be
// planned before one of them is read.
type Survey struct {
	in     *source.Input
	sample *sample
	binary *format
	format string // that the input has been turned into, if any
	form   Form
	sheet  *sheet // nil unless the input is a workbook
}

// ErrArchive is the error of NewSurvey for an input whose members must each be surveyed in its place.
var ErrArchive = errors.New("it is an archive")

// NewSurvey looks at the start of in, and unpacks and decodes it as need be. Of
// the fields it matters only whether any is named.
func NewSurvey(ctx context.Context, in *source.Input, spec Spec, fields []string) (*Survey, error) {
	v, q := &Survey{in: in, form: Form{Newline: "\n"}}, &query{Spec: spec, fields: fields}
	if in.Section() != nil && (q.auto() || q.Format == "parquet") {
		// The start of a Parquet file is of no use, and a table may have thousands of them.
		if head, _, _ := in.Peek(ctx, 16); isParquet(head) { // any error comes again below
			return v, v.useBinary(ctx, parquetFormat())
		}
	}
	switch container, err := in.Container(ctx); {
	case err != nil:
		return nil, err
	case container == source.Archive:
		return nil, ErrArchive
	case container == source.Workbook:
		return v, v.readSheet(ctx, q)
	}
	head, _, err := in.Peek(ctx, source.HeadSize)
	if err != nil {
		return nil, err
	}
	for _, f := range formats() {
		switch found := f.magic != nil && f.magic(head); {
		case found && (q.auto() || q.Format == f.name):
			return v, v.useBinary(ctx, f)
		case found:
			return nil, misuse.Errorf("%s is in the %s format, not %s", in.Name(), f.name, q.Format)
		case f.magic != nil && q.Format == f.name && len(head) > 0:
			return nil, message.Errorf("%s is not in the %s format; try leaving out %s", in.Name(), f.name, option.Format)
		case f.magic != nil && q.Format == f.name:
			v.format = "lines" // an empty input has no records in any format
		}
	}
	if err := refuseBinary(in.Name(), head); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(source.BOM)) {
		v.form.Mark = source.BOM
	}
	return v, v.readText(ctx, q)
}

func (v *Survey) useBinary(ctx context.Context, f format) error {
	in := v.in
	if f.name == "parquet" {
		in.Finish()
	}
	if f.name == "parquet" && in.IsMember() {
		if err := in.Spool(ctx); err != nil {
			return err
		}
	}
	v.binary, v.sample = &f, &sample{name: in.Name(), section: in.Section(), advance: in.Advance}
	return nil
}

func (v *Survey) readText(ctx context.Context, q *query) error {
	if v.in.IsTopic() {
		return v.readMessages(ctx, q)
	}
	declared, err := v.in.Text(ctx, q.Encoding)
	if err != nil {
		return err
	}
	head, _, err := v.in.Peek(ctx, source.HeadSize)
	if err != nil {
		return err
	}
	if first, _, _ := bytes.Cut(head, []byte{'\n'}); bytes.HasSuffix(first, []byte{'\r'}) {
		v.form.Newline = "\r\n"
	}
	if (q.Format == "jsonl" || q.auto() && (q.wantsFields() || q.Time != nil || q.Verbatim) && q.Pattern == "" && q.LogFormat == "" && q.Separator == "") && spreadJSON(head) {
		v.format, v.form.Array = "jsonl", bytes.TrimSpace(head)[0] == '['
		v.in.Transform(ctx, flattenJSON)
	}
	if s, err := v.sampleOfRecords(ctx, q); s != nil || err != nil {
		v.format, v.sample = "json-records", s
		return err
	}
	if v.sample, err = takeSample(ctx, v.in); err == nil {
		v.sample.declared = declared
	}
	return err
}

// Extend waits a moment for more of a live input, and reports whether the sample
// may yet grow, and whether it did.
func (v *Survey) Extend(ctx context.Context) (open, grew bool, err error) {
	if v.binary != nil || v.sample.all || len(v.sample.data) >= source.HeadSize/2 || len(v.sample.start) >= source.MaxRecord || v.format == "json-records" {
		return false, false, nil
	}
	v.in.Unsettle()
	s, err := takeSample(ctx, v.in)
	if err != nil {
		return false, false, err
	}
	grew, s.declared = len(s.data) > len(v.sample.data), v.sample.declared
	v.sample = s
	return !s.all, grew, nil
}

// Whole reports whether the sample is all that the input has.
func (v *Survey) Whole() bool { return v.sample.all }

// Plan returns the way to get some fields, and consumes nothing. Extra fields
// come last in a batch, and are not among the layout's Columns.
func (v *Survey) Plan(spec Spec, fields, extra []string) (*Layout, error) {
	q, s := &query{Spec: spec, fields: fields, extra: extra}, v.sample
	if v.binary != nil {
		return v.binary.takingLists().layout(s, q)
	}
	if v.sheet != nil {
		q.Separator, q.Comment = ",", cmp.Or(q.Comment, NoComments)
	}
	s.legacy = !s.declared && mayBeLegacy(s.data)
	if v.format != "" {
		q.Format = v.format
	}
	if q.Tabular {
		q.anchors = anchors(s, q)
	}
	planner := plan
	if v.in.IsTopic() {
		planner = planMessages
	}
	l, err := planner(s, q)
	if err != nil {
		return nil, v.sheet.explain(err)
	}
	if v.sheet != nil {
		v.sheet.describe(l)
	}
	l.Form.Mark, l.Form.Newline, l.Form.Array = v.form.Mark, v.form.Newline, v.form.Array
	l.Form.Empty = s.all && len(s.lines) == 0 && !v.form.Array
	return l, nil
}

// Begin readies the input to be read with one of the layouts.
func (v *Survey) Begin(ctx context.Context, l *Layout) {
	if v.binary != nil {
		v.in.Transform(ctx, l.lines)
	} else {
		v.in.Discard(l.skip)
	}
	if l.rewrite != nil {
		v.in.Transform(ctx, l.rewrite)
	}
}

// anchors returns the names that a job mentions and that a table's first full row has. If that row lacks
// some that the job needs, and another row may be a header and has them all, it returns those instead.
func anchors(s *sample, q *query) []string {
	g, err := bestGrid(s, q.with([]string{All}))
	if err != nil || len(g.rows) == 0 {
		return nil
	}
	lacks := func(name string) bool { return positions(name, g.rows[g.firstFull()].cells) == nil }
	needed := slices.DeleteFunc(slices.Clone(q.Needed), func(name string) bool { return !isName(name) })
	if slices.ContainsFunc(needed, lacks) && !q.messages {
		if other, err := bestGrid(s, q.with(needed)); err == nil {
			if _, found := other.namedRow(q.with(needed)); found {
				return needed
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(q.Mentioned), func(name string) bool { return !isName(name) || lacks(name) })
}
