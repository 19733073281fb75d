package kinds

import (
	"slices"
	"strconv"
	"sync"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/profile"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// profileValues is how many top values a column shows when nothing says otherwise.
const profileValues = 3

var profileLimit = summary.LimitParam.With("top values to show for each column; 0 is all (default: 3)")

var profileKind = &summary.Kind{
	Name:     "profile",
	Envelope: envelope.Profile,
	Help: summary.Help{
		Short: "What is in each column",
		Long: `Describe every column in one pass and fixed memory: its type, its missing and
distinct values and the most frequent ones, and for numbers their range, mean,
deviation, percentiles and histogram. A figure marked ~ is an estimate, and
-o json gives its interval.`,
		Example: `  weir profile orders.csv
  weir profile -k status,bytes -n 5 access.log
  weir profile --window 10m --follow access.log
  weir profile -o json events.jsonl.gz`,
	},
	Takes:  summary.Columns,
	Params: []*summary.Param{summary.KeyParam.With("the fields to describe, by name or number (default: all)"), profileLimit},
	Bind:   bindProfile,
	Open: func(_ summary.Saved, a summary.Args, s summary.Setting) (summary.Spec, error) {
		return bindProfile(a, s)
	},
	OpenParams: []*summary.Param{profileLimit},
}

type profileSpec struct {
	summary.Traits
	summary.Resources
	limit int

	chosen sync.Once
	detail profile.Detail // for all the states, since they must merge
}

func bindProfile(a summary.Args, s summary.Setting) (summary.Spec, error) {
	q, err := summary.QueryOf(a, profileValues)
	traits := summary.Traits{AnyColumns: true, Adapts: true, Grows: true, Bytes: s.Budget(), Explain: "profile; Lossy Counting, HyperLogLog, KLL and DDSketch for each column"}
	return &profileSpec{Traits: traits, Resources: s.Resources, limit: q.Limit}, err
}

const (
	// narrowTable is the most columns for which coarse sketches and the reserve would need more memory than fine ones.
	narrowTable = 180
	// wideReserve is kept from the columns of a wider table, which may fill the budget, for the rest of the process.
	wideReserve = 28 << 20
)

// Admit leaves workers idle if the memory cannot hold every column for each. If it cannot hold those of
// the first input even once, the sketches are coarse.
func (s *profileSpec) Admit(h *summary.Header) (int, error) {
	columns := int64(len(h.Columns))
	if columns == 0 {
		return s.Resources.Workers(), nil
	}
	room := s.Budget()
	if columns > narrowTable {
		room -= wideReserve
	}
	s.chosen.Do(func() {
		if columns > narrowTable && columns*profile.Fine.LeastColumn() > s.Budget() {
			s.detail = profile.Coarse
		}
	})
	each := columns * s.detail.LeastColumn()
	if s.detail == profile.Fine && each <= s.Budget() {
		room = max(room, each) // Coarse sketches would not merge with fine ones, so these may use the reserve.
	}
	if each > room {
		const megabyte = 1 << 20
		need := each + s.Budget() - room
		return 0, misuse.Errorf("the %d columns of %s need %s; give that, or choose some with %s",
			len(h.Columns), h.Input, option.Memory.Is(report.Size((need+megabyte-1)/megabyte*megabyte)), option.Key)
	}
	return int(min(int64(s.Resources.Workers()), room/each)), nil
}

type profileState struct {
	*profile.Table
	spec    *profileSpec
	share   summary.Share
	header  *summary.Header // of the last batch
	columns []*profile.Column

	size, sizedAt int64 // its bytes, as of that many records
}

func (s *profileSpec) New(share summary.Share) (summary.State, error) {
	return &profileState{Table: new(profile.Table), spec: s, share: share}, nil
}

func (s *profileSpec) Load(data []byte, share summary.Share) (summary.State, error) {
	t, err := profile.Load(data, s.Budget()/int64(max(2, share.Parts)))
	return &profileState{Table: t, spec: s, share: share}, err
}

func (p *profileState) Add(b *summary.Batch) error {
	if p.header != b.Header {
		if err := p.findColumns(b.Header); err != nil {
			return err
		}
	}
	if b.Weights != nil {
		return b.Repeat(p.Add)
	}
	p.Records += int64(len(b.Rows))
	for c, column := range p.columns {
		if err := column.Add(b.Texts(c), b.Header.Marks[c]); err != nil {
			return err
		}
	}
	return nil
}

func (p *profileState) findColumns(h *summary.Header) error {
	parts, err := p.spec.Admit(h)
	if err != nil {
		return err
	}
	if p.share.Pane || p.share.Parts < parts {
		parts = p.share.Parts
	}
	if len(h.Columns) > 0 {
		p.Detail = p.spec.detail
	}
	// A quarter is left for the readers, the answer and garbage, if the columns can do without it.
	budget := p.spec.Budget()
	p.header, p.columns = h, p.Find(h.Names(), budget/4*3/int64(parts*max(1, len(h.Columns))))
	if need := int64(len(p.Columns)) * p.Detail.LeastColumn(); need > budget {
		return misuse.Errorf("the inputs have %d columns between them, which need over %s: give more %s, or choose some with %s",
			len(p.Columns), report.Size(need), option.Memory, option.Key)
	}
	return nil
}

// Bytes is asked after every batch, and to visit each column that often would cost a wide table more than its records do.
func (p *profileState) Bytes() int64 {
	if p.size == 0 || p.Records-p.sizedAt > p.sizedAt/16 {
		p.size, p.sizedAt = p.Table.Bytes(), p.Records
	}
	return p.size
}

func (p *profileState) Merge(other summary.State) error {
	p.size = 0
	o := other.(*profileState).Table
	if p.share.Pane && p.share.Parts == 1 { // the merge of all the panes may take more than any of them
		p.ColumnMemory = p.spec.Budget() / int64(2*max(1, len(o.Columns)))
	}
	return p.Table.Merge(o)
}

func (p *profileState) Compact(pressure summary.Pressure) error {
	p.size = 0
	p.Table.Compact(pressure != summary.Lossless)
	return nil
}

// Finish gives the columns the order of the header, and adds those that had no record.
func (p *profileState) Finish(h *summary.Header) ([]error, error) {
	p.Order(h.Names())
	return nil, nil
}

func (s *profileSpec) Report(v summary.View) (*report.Report, error) {
	t := v.States[0].(*profileState).Table
	r := &report.Report{Kind: report.Profiles, Total: t.Records, Complete: true}
	estimated := 0
	for _, c := range t.Columns {
		p := t.Describe(c, s.limit)
		r.Columns, r.Profiles = append(r.Columns, c.Name), append(r.Profiles, p)
		r.MaxError, r.Complete = max(r.MaxError, p.MaxError), r.Complete && p.Complete
		if p.Estimated() {
			estimated++
		}
		if p.Ambiguous && len(r.Notes) < input.ShownFaults {
			r.Notes = append(r.Notes, message.Errorf("some values of %.40q may have a decimal point or a decimal comma, and are taken as text: say which with %s or %s",
				c.Name, option.Decimal.Is("point"), option.Decimal.Is("comma")))
		}
	}
	r.Delta = min(1, float64(estimated)/(1/profile.Delta))
	return r, nil
}

// Columns gives a row for each column of the input, with its most frequent value.
func (*profileSpec) Columns(*summary.Header) []summary.Column {
	plain := func(t value.Type, names ...string) (columns []summary.Column) {
		for _, name := range names {
			columns = append(columns, summary.Column{Name: name, Type: t})
		}
		return columns
	}
	columns := slices.Concat(plain(value.Text, "column", "type"), plain(value.Integer, "missing"), summary.Estimate("distinct", value.Integer),
		plain(value.Text, "top"), summary.Estimate("top_count", value.Integer), plain(value.Text, "earliest", "latest"), plain(value.Float, "min", "max", "mean", "deviation"))
	for _, percent := range report.Percentiles {
		columns = append(columns, summary.Estimate("p"+strconv.Itoa(percent), value.Float)...)
	}
	return columns
}

func (s *profileSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	r, err := s.Report(v)
	if err != nil {
		return err
	}
	*f = factsOf(r)
	f.Incomplete = false // every column has its row
	for _, p := range r.Profiles {
		if p.Estimated() {
			f.Estimates++
		}
		putProfile(out, p)
		out.End(0, 1)
	}
	return nil
}

func putProfile(out *value.Builder, p report.Profile) {
	whole := func(x float64) value.Value { return value.OfInt(int64(x)) }
	out.Put(value.OfText(p.Column), value.OfText(p.Type), value.OfInt(p.Missing), whole(p.Distinct.Value), whole(p.Distinct.Lower), whole(p.Distinct.Upper))
	if len(p.Top) > 0 {
		top := p.Top[0]
		out.Put(value.OfText(top.Key[0].Text), value.OfInt(top.Lower), value.OfInt(top.Lower), value.OfInt(top.Upper))
	} else {
		out.Put(value.None, value.None, value.None, value.None)
	}
	if p.Earliest != "" {
		out.Put(value.OfText(p.Earliest), value.OfText(p.Latest))
	} else {
		out.Put(value.None, value.None)
	}
	if n := p.Numbers; n != nil {
		out.Put(value.OfFloat(n.Min), value.OfFloat(n.Max), value.OfFloat(n.Mean), value.OfFloat(n.Deviation))
		for _, e := range n.Percentiles {
			out.Put(value.OfFloat(e.Value), value.OfFloat(e.Lower), value.OfFloat(e.Upper))
		}
	}
}
