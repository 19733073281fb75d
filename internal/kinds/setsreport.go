package kinds

import (
	"cmp"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/itemset"
)

func (m *mining) threshold(s *itemset.Summary) int64 {
	return max(1, m.query.At(s.Total(), s.Scale()).Threshold)
}

func (m *mining) Report(v summary.View) (*report.Report, error) {
	return m.reportFrom(v, m.threshold(v.States[0].(*itemsets).Summary))
}

// reportFrom lists the rows that reach a threshold.
func (m *mining) reportFrom(v summary.View, threshold int64) (*report.Report, error) {
	s, want := v.States[0].(*itemsets).Summary, m.sets
	want.Threshold, want.Limit = threshold, m.query.Limit
	r := &report.Report{Total: s.Total(), Scale: s.Scale(), MaxError: s.MaxError(), Weight: v.Header.Weight.Name}
	var err error
	if m.answer == answerRules {
		err = m.listRules(r, s, want)
	} else {
		err = m.listSets(r, s, want, v.Header)
	}
	if err != nil {
		return nil, m.explain(err)
	}
	if most := s.MaxSize(); m.saved && most > 0 && (want.MaxSize == 0 || want.MaxSize > most) {
		r.Complete = false
		r.Notes = append(r.Notes, message.Errorf("a summary was saved with %s, so sets of more than %s are missing", maxSize, report.Plural(int64(most), "item")))
	}
	return r, nil
}

func (m *mining) listRules(r *report.Report, s *itemset.Summary, want itemset.Query) error {
	q := m.rules
	q.Query, q.MinConfidence = want, cmp.Or(m.confidence, defaultConfidence).Float()
	rules, err := s.Rules(q)
	r.Kind, r.Columns, r.Complete = report.Rules, []string{"if", "then"}, rules.Complete
	r.Rows = report.Rows{Len: rules.Len(), At: func(i int) report.Row {
		rule := rules.At(i)
		return report.Row{
			Key: itemValues(rule.If), Then: itemValues(rule.Then), Lower: rule.Lower, Upper: rule.Upper, Certain: rule.Certain,
			Confidence: report.Interval(rule.Confidence), Lift: report.Interval(rule.Lift),
		}
	}}
	return err
}

func (m *mining) listSets(r *report.Report, s *itemset.Summary, want itemset.Query, h *summary.Header) error {
	sets, err := s.Sets(want)
	keyOf := itemValues
	r.Kind, r.Columns, r.Complete = report.Sets, []string{"items"}, sets.Complete
	if m.answer == answerCube {
		r.Kind, r.Columns = report.Cube, h.Names()
		keyOf = func(items []string) []report.Value { return cubeKey(items, len(h.Columns)) }
	}
	r.Rows = report.Rows{Len: sets.Len(), At: func(i int) report.Row {
		set := sets.At(i)
		return report.Row{Key: keyOf(set.Items), Lower: set.Lower, Upper: set.Upper, Certain: set.Certain}
	}}
	return err
}

func itemValues(items []string) []report.Value {
	all := make([]report.Value, len(items))
	for i, item := range items {
		all[i].Text = item
	}
	return all
}

func (m *mining) Columns(h *summary.Header) []summary.Column {
	text := func(name string) summary.Column { return summary.Column{Name: name, Type: value.Text} }
	count := countColumns(h)
	switch m.answer {
	case answerCube:
		return slices.Concat(h.Columns, []summary.Column{text("by")}, count)
	case answerSets:
		return append([]summary.Column{text("items"), {Name: "size", Type: value.Integer}}, count...)
	}
	confidence, lift := summary.Estimate("confidence", value.Float), summary.Estimate("lift", value.Float)
	return slices.Concat([]summary.Column{text("antecedent"), text("consequent"), count[0], confidence[0], lift[0]}, count[1:], confidence[1:], lift[1:])
}

func (m *mining) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	list := func(items []report.Value) value.Value { return value.OfText(report.List(items)) }
	return answerFrom(m, v, out, f, func(r *report.Report, row report.Row) {
		switch m.answer {
		case answerCube:
			putKey(out, row.Key, v.Header)
			out.Put(list(itemValues(r.By(row))))
			putCount(out, r, row, v.Header)
		case answerSets:
			out.Put(list(row.Key), value.OfInt(int64(len(row.Key))))
			putCount(out, r, row, v.Header)
		default:
			count, confidence, lift := value.OfInt(row.Lower), value.OfFloat(row.Confidence.Lower), value.OfFloat(row.Lift.Lower)
			out.Put(list(row.Key), list(row.Then), count, confidence, lift, count, value.OfInt(row.Upper),
				confidence, value.OfFloat(row.Confidence.Upper), lift, value.OfFloat(min(row.Lift.Upper, math.MaxFloat64)))
		}
	})
}
