package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

const sampleBy option.Name = "by"

var sampleKind = &summary.Kind{
	Name:     "sample",
	Envelope: envelope.RecordSample,
	Help: summary.Help{
		Short: "A fair sample of records",
		Long: `Print records drawn at random, each as likely as any other, whole and in their
own order and format. A table keeps its header. The same seed gives the same
sample.`,
		Example: `  weir sample -n 1000 orders.csv > some.csv
  weir sample -n 3 --by status access.log
  weir sample -n 100 --weight bytes --seed 7 access.log
  weir sample -n 1000 --save monday.weir access.log > /dev/null`,
	},
	Takes: summary.Records,
	Params: []*summary.Param{
		{Name: option.Limit, Short: "n", Type: summary.Count, Least: 1, Most: 1 << 30, Usage: "records to draw, from each group if there are groups (default: 10)"},
		{Name: sampleBy, Type: summary.Fields, Usage: "draw from each group of records that agree in these fields"},
		summary.WeightParam.With("draw each record with a chance in proportion to this field"),
		summary.SeedParam,
	},
	Bind: bindSample,
}

type sampleSpec struct {
	summary.Traits
	size, by int
	weighted bool
	seed     uint64
	budget   int64
}

func bindSample(a summary.Args, s summary.Setting) (summary.Spec, error) {
	spec := &sampleSpec{size: cmp.Or(a.Int(option.Limit), 10), by: len(a[sampleBy]), weighted: a.Has(option.Weight), budget: s.Budget(),
		seed: a.Uint64(option.Seed) + uint64(s.Portion.Index)<<42}
	// It has one worker, so that a seed gives the same sample on any machine.
	spec.Traits = summary.Traits{Serial: true, Grows: true, Adapts: true, Bytes: int64(spec.size) << 10,
		Explain:  fmt.Sprintf("sample of %d rows", spec.size),
		Negative: message.Errorf("its weight is negative, which cannot be a chance; leave such records out with %s", option.Where),
		Caution:  errors.New("the saved summary holds the records that were drawn; share it as you would the input"),
	}
	if spec.by > 0 {
		spec.Explain, spec.Bytes = spec.Explain+" from each group", spec.budget
	}
	return spec, nil
}

func (s *sampleSpec) New(summary.Share) (summary.State, error) {
	return &recordSample{spec: s}, nil
}

func (s *sampleSpec) Report(v summary.View) (*report.Report, error) {
	r := v.States[0].(*recordSample)
	drawn := &report.Sample{Mark: r.form.Mark, Header: r.form.Header, Newline: cmp.Or(r.form.Newline, "\n"), Array: r.form.Array, Records: r.drawn()}
	if s.by > 0 {
		drawn.Groups = len(r.groups)
	}
	rep := &report.Report{Kind: report.Records, Total: r.offered, Sample: drawn}
	if r.converted != "" {
		rep.Notes = []error{message.Errorf("records in the %s format are printed as CSV", r.converted)}
	}
	return rep, nil
}

func (s *sampleSpec) Columns(h *summary.Header) []summary.Column { return h.Columns[s.by:] }

// Answer is for SQL, whose rows were written as CSV when they were added.
func (s *sampleSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	r := v.States[0].(*recordSample)
	f.Counted, f.Total = true, r.offered
	for _, row := range r.drawn() {
		rest := string(row)
		for _, c := range s.Columns(v.Header) {
			var cell report.Value
			cell, rest = cutCell(rest)
			out.Put(summary.ParseText(cell, c.Type))
		}
		out.End(0, 1)
	}
	return nil
}

// appendRow appends cells as a row of CSV. A missing cell is empty, and an empty one is in quotes.
func appendRow(b []byte, cells int, cell func(i int) []byte) []byte {
	for i := range cells {
		if i > 0 {
			b = append(b, ',')
		}
		if text := cell(i); text != nil {
			b = append(b, report.Quoted(string(text))...)
		}
	}
	return b
}

// cutCell returns the first cell of what appendRow wrote, and the cells after it.
func cutCell(row string) (cell report.Value, rest string) {
	if !strings.HasPrefix(row, `"`) {
		cell.Text, rest, _ = strings.Cut(row, ",")
		cell.Missing = cell.Text == ""
		return cell, rest
	}
	var text strings.Builder
	for rest = row; strings.HasPrefix(rest, `"`); { // a doubled quote ends one stretch and starts the next
		if len(rest) < len(row) {
			text.WriteByte('"')
		}
		var stretch string
		stretch, rest, _ = strings.Cut(rest[1:], `"`)
		text.WriteString(stretch)
	}
	return report.Value{Text: text.String()}, strings.TrimPrefix(rest, ",")
}
