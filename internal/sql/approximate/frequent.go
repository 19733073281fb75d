package approximate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// Frequent returns the summary for an aggregate whose calls are all counts and sums. It lists the
// groups that a query may want, by one of the calls, with the bounds after each result.
func Frequent(g *aggregate.Grouping, by int, q summary.Query, a Accuracy, s summary.Setting) summary.Spec {
	f := &frequent{tableShape: tableShape{g, by, q, a.Epsilon, s.Memory, s.Live}, promised: a.Promised}
	f.Adapts, f.Bytes = true, kinds.TableBytes(a.Epsilon, q.Limit)*int64(len(g.Calls)*len(f.sets()))
	if q.MinCount != "" {
		f.Bytes = max(f.Bytes, s.Memory) // a table grows rather than lose a key that has the count
	}
	f.Explain = " by " + g.Calls[by].String() + q.Explain() + "; Lossy Counting, error " + summary.Percent(a.Epsilon)
	return f
}

type frequent struct {
	laidOutByPlan
	tableShape
	promised decimal.Exact
}

func (s *frequent) New(share summary.Share) (summary.State, error) { return s.empty(share) }

func (s *frequent) Load(data []byte, share summary.Share) (summary.State, error) {
	return s.load(data, share)
}

func (s *frequent) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	t := v.States[0].(*tables)
	rows, sets := t.candidates(f), s.sets()
	if s.promised != "" && f.MaxError > s.promised.Ceil(f.Total) {
		return message.Errorf("an error of %s cannot be kept in this %s: give more, or allow about %s, or give none, which reports the error reached",
			s.promised, option.Memory, kinds.Enough(float64(f.MaxError)/float64(f.Total)))
	}
	f.Summed = s.summed()
	for _, row := range rows {
		set := row.Key.set
		summary.PutKey(out, row.Key.key, v.Header.Columns[:s.Keys], sets[set])
		if s.Sets != nil {
			out.Put(value.OfInt(int64(sets[set])))
		}
		for c, call := range s.Calls {
			table, lower, upper := t.all[set*len(s.Calls)+c].Table, row.Lower, row.Upper
			if c != s.by {
				lower, upper = table.Bounds(value.Bytes(row.Key.key))
			}
			if lower != upper {
				f.Estimates++
			}
			least := summary.Amount(lower, table.Scale(), call.Type)
			out.Put(least, least, summary.Amount(upper, table.Scale(), call.Type))
		}
		for _, c := range s.Totals {
			out.Put(summary.Amount(t.all[c].Table.Total(), t.all[c].Table.Scale(), s.Calls[c].Type))
		}
		out.End(0, 1)
	}
	return nil
}

// summed returns what the query's call adds up, or "" if it counts.
func (s *frequent) summed() string {
	if by := s.Calls[s.by]; by.Name == "sum" {
		return by.Arg.String()
	}
	return ""
}

func (s *frequent) Exports() bool { return s.Sets == nil && s.Keys > 0 }

// Export gives the table that groups are listed by, which is the same as that of weir top.
func (s *frequent) Export(state summary.State, h *summary.Header) (summary.State, *summary.Header) {
	return state.(*tables).all[s.by], &summary.Header{Columns: h.Columns[:s.Keys], Weight: summary.Column{Name: s.summed()}}
}

// A candidate is a group that may belong in an answer.
type candidate struct {
	set int
	key string
}

// candidates returns every group that the query may want, with all that tie for its last place.
func (t *tables) candidates(f *summary.Facts) []rank.Row[candidate] {
	by := t.by
	first := t.all[by].Table
	f.Counted, f.Total, f.Scale = true, first.Total(), first.Scale()
	want := t.query.At(f.Total, f.Scale)
	bar := want.Threshold
	for i := by; i < len(t.all); i += len(t.Calls) {
		f.MaxError = max(f.MaxError, t.all[i].Table.MaxError())
		if want.Limit == 0 {
			continue
		}
		if top := t.all[i].Table.TopAbove(want.Limit, want.Threshold).Rows; len(top) == want.Limit {
			bar = max(bar, top[want.Limit-1].Lower)
		}
	}
	var rows []rank.Row[candidate]
	for set := range t.sets() {
		for _, row := range t.all[set*len(t.Calls)+by].Table.TopAbove(0, bar).Rows {
			rows = append(rows, rank.Row[candidate]{Key: candidate{set, row.Key}, Lower: row.Lower, Upper: row.Upper})
		}
	}
	_, complete := rank.Select(slices.Values(rows), f.MaxError, want, func(a, b candidate) int { return cmp.Or(a.set-b.set, strings.Compare(a.key, b.key)) })
	f.Incomplete = !complete
	return rows
}
