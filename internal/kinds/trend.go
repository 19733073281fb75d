package kinds

import (
	"cmp"
	"slices"
	"time"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

var (
	fallingParam  = &summary.Param{Name: "falling", Type: summary.Toggle, Asks: true, Usage: "in a trend, list what is unusually rare instead"}
	baselineParam = &summary.Param{Name: "baseline", Type: summary.Span, Usage: "the span before the window to compare with (default: 24h)"}
)

var trend = &summary.Kind{
	Name:     "trend",
	Envelope: envelope.Items,
	Help: summary.Help{
		Short: "What is unusually frequent now",
		Long: `List the keys whose count in the latest window is most surprising, given their
share of the time before it. A key that is merely big is not listed, and a steady
stream shows nothing. Counts are taken at the cautious end of their intervals, so
approximation never makes a trend.`,
		Example: `  weir trend -k path --window 30m --baseline 24h access.log*
  weir trend -k category --falling events.jsonl
  weir trend -k path --window 5m --baseline 1h --follow access.log`,
	},
	Params:      []*summary.Param{summary.KeyParam, baselineParam, fallingParam, topLimit, summary.SupportParam, summary.MinCountParam, summary.EpsilonParam},
	Window:      30 * time.Minute,
	FillsScreen: true,
	Bind:        bindTrend,
	Open:        openKeys, OpenParams: keyQuestion,
}

// trendSpec compares the counts of a window with those of its baseline.
type trendSpec struct {
	summary.Traits
	tables
	query   summary.Query
	falling bool
}

func bindTrend(a summary.Args, s summary.Setting) (summary.Spec, error) {
	rows := topRows
	if s.SQL {
		rows = 0
	}
	q, err := summary.QueryOf(a, rows)
	if err != nil {
		return nil, err
	}
	c, err := newCounting(a, q, s)
	if err != nil {
		return nil, err
	}
	spec := &trendSpec{Traits: c.traits("trend", a), tables: c, query: q, falling: a.Bool(fallingParam.Name)}
	spec.Baseline, spec.Order = cmp.Or(a.Span(baselineParam.Name), 24*time.Hour), "score"
	return spec, nil
}

// Load also reads a pane of a stored query of format 1, where the table is within a string.
func (s *trendSpec) Load(data []byte, share summary.Share) (summary.State, error) {
	if !envelope.Is(data) {
		data = envelope.NewReader(data).Bytes("a table")
	}
	return s.tables.Load(data, share)
}

func (s *trendSpec) Report(v summary.View) (*report.Report, error) {
	recent := v.States[0].(*keyCounts)
	if err := recent.checkPromise(); err != nil {
		return nil, err
	}
	now, before := recent.Table, v.States[1].(*keyCounts).Table
	rows := trends(now, before, s.query, s.falling)
	r := keyReport(v.Header, now.Total(), 0, now.MaxError(), freq.Report{Complete: now.MaxError() == 0 && before.MaxError() == 0})
	r.Kind, r.BaselineTotal = report.Trend, before.Total()
	r.Rows = report.Rows{Len: len(rows), At: func(i int) report.Row {
		row := rows[i].Row
		row.Key = splitKey(v.Header, rows[i].Key)
		return row
	}}
	return r, nil
}

func (*trendSpec) Columns(h *summary.Header) []summary.Column {
	observed := summary.Estimate("observed", value.Integer)
	figures := []summary.Column{observed[0], {Name: "expected", Type: value.Float}, {Name: "ratio", Type: value.Float}, {Name: "score", Type: value.Float}}
	return slices.Concat(h.Columns, figures, observed[1:])
}

func (s *trendSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	return answerFrom(s, v, out, f, func(_ *report.Report, row report.Row) {
		c := row.Change
		putKey(out, row.Key, v.Header)
		out.Put(value.OfInt(c.Observed), value.OfFloat(c.Expected), value.OfFloat(c.Ratio), value.OfFloat(c.Score), value.OfInt(row.Lower), value.OfInt(row.Upper))
	})
}
