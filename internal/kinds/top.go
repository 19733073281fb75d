package kinds

import (
	"slices"
	"unsafe"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// topRows is how many keys are listed when nothing says otherwise.
const topRows = 10

var (
	topLimit       = summary.LimitParam.With("rows to show; 0 is all (default: 10, or all with a threshold)")
	algorithmParam = &summary.Param{Name: option.Algorithm, Type: summary.Choice, Choices: algorithmNames(), Usage: "how to count"}
	// keyQuestion is what can be asked of any saved summary of keys.
	keyQuestion = []*summary.Param{summary.LimitParam, summary.SupportParam, summary.MinCountParam, fallingParam}
)

var top = &summary.Kind{
	Name:     "top",
	Envelope: envelope.Items,
	Help: summary.Help{
		Short: "The most frequent keys",
		Long: `List the most frequent keys, as sort | uniq -c | sort -rn | head would, but in
one pass and a few megabytes. With no FILE, or with -, it reads standard input.

Counts are exact up to 32,768 distinct keys. After that a count may be
shown as LOWER..UPPER, with the true count between the two, and ? marks a row
that is not proved to belong.`,
		Example: `  weir top words.txt                          whole lines
  weir top -k path access.log                 a field of a log, CSV or JSON file
  weir top -k 1,9 access.log                  fields as awk numbers them
  weir top -k client --weight bytes -s 1% access.log
  weir top -k user.country --grep error -o json events.jsonl
  weir top -k path --window 30m --follow access.log
  weir top -k path --save monday.weir access.log`,
	},
	Params: []*summary.Param{summary.KeyParam, topLimit, summary.SupportParam, summary.MinCountParam, summary.WeightParam,
		summary.EpsilonParam, algorithmParam, summary.DeltaParam, summary.SeedParam},
	Decays: true, Exact: true, FillsScreen: true,
	Bind: bindTop,
	Open: openKeys, OpenParams: keyQuestion,
	Foreign: dataSketches,
}

// tables is the half of a spec that makes its states. It differs between a summary that is being built and one that was saved.
type tables interface {
	New(summary.Share) (summary.State, error)
	Load([]byte, summary.Share) (summary.State, error)
}

// topSpec lists the most frequent keys of a *keyCounts.
type topSpec struct {
	summary.Traits
	tables
	query summary.Query
}

func bindTop(a summary.Args, s summary.Setting) (summary.Spec, error) {
	q, err := summary.QueryOf(a, topRows)
	if err != nil {
		return nil, err
	}
	c, err := newCounting(a, q.Of(s.Portion), s)
	if err != nil {
		return nil, err
	}
	spec := &topSpec{Traits: c.traits("top", a), tables: c, query: q}
	spec.Order, spec.Sums = "count", c.name == algorithms[0].name
	if a.Has(option.Weight) {
		spec.Order = "sum"
	}
	switch lossy := c.name == algorithms[0].name; {
	case s.HalfLife > 0 && !lossy:
		return nil, misuse.Errorf("%s has its own form of the lossy algorithm, and takes no other", option.HalfLife)
	case s.HalfLife > 0:
		return newDecayedSpec(spec, s.HalfLife, c.epsilon), nil
	case s.Last > 0 && lossy && !a.Has(option.Weight):
		last := newLastSpec(spec, s.Last, c.epsilon)
		if s.Once {
			last.room = s.Budget() / 4
		}
		return last, nil
	}
	return spec, nil
}

// openKeys opens a saved table, or a window of them, which is a trend if it has a baseline.
func openKeys(saved summary.Saved, a summary.Args, s summary.Setting) (summary.Spec, error) {
	spec, err := openTop(a, s)
	if err != nil || !saved.Baseline {
		return spec, err
	}
	return &trendSpec{tables: spec.tables, query: spec.query, falling: a.Bool(fallingParam.Name)}, nil
}

func openTop(a summary.Args, s summary.Setting) (*topSpec, error) {
	q, err := summary.QueryOf(a, topRows)
	return &topSpec{tables: &savedTables{budget: s.Budget(), options: TableOptions(q.Of(s.Portion), 0, 1, s.Budget()/2, s.Memory > 0)}, query: q}, err
}

func (s *topSpec) Columns(h *summary.Header) []summary.Column {
	return slices.Concat(h.Columns, countColumns(h))
}

func (s *topSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	return answerKeys(s, v, out, f)
}

// answerKeys is the Answer of a spec whose report lists keys with their counts.
func answerKeys(spec summary.Reporter, v summary.View, out *value.Builder, f *summary.Facts) error {
	return answerFrom(spec, v, out, f, func(r *report.Report, row report.Row) {
		putKey(out, row.Key, v.Header)
		putCount(out, r, row, v.Header)
	})
}

func (s *topSpec) Report(v summary.View) (*report.Report, error) {
	state := v.States[0].(*keyCounts)
	if err := state.checkPromise(); err != nil {
		return nil, err
	}
	t := state.Table
	want := s.query.At(t.Total(), t.Scale())
	return keyReport(v.Header, t.Total(), t.Scale(), t.MaxError(), t.TopAbove(want.Limit, want.Threshold)), nil
}

func keyReport(h *summary.Header, total int64, scale int, maxError int64, answer freq.Report) *report.Report {
	return &report.Report{Total: total, Scale: scale, MaxError: maxError, Weight: h.Weight.Name,
		Complete: answer.Complete, Delta: answer.Delta, Columns: h.Names(), Rows: keyRows(h, answer.Rows)}
}

func keyRows(h *summary.Header, rows []freq.Row) report.Rows {
	return report.Rows{Len: len(rows), At: func(i int) report.Row {
		if ahead := i + 16; ahead < len(rows) { // sorting has left the keys scattered over memory
			bulk.FetchPair(unsafe.Pointer(unsafe.StringData(rows[ahead].Key)), len(rows[ahead].Key)-1)
		}
		return report.Row{Key: splitKey(h, rows[i].Key), Lower: rows[i].Lower, Upper: rows[i].Upper, Certain: rows[i].Certain}
	}}
}

// splitKey returns the fields of a key.
func splitKey(h *summary.Header, encoded string) []report.Value {
	if h.Raw {
		return []report.Value{{Text: encoded}}
	}
	return key.Split(encoded, len(h.Columns))
}

func freqRows(rows []rank.Row[string]) []freq.Row {
	converted := make([]freq.Row, len(rows))
	for i, row := range rows {
		converted[i] = freq.Row(row)
	}
	return converted
}
