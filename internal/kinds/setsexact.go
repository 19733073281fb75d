package kinds

import (
	"context"
	"errors"

	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/itemset"
)

// Recount counts the candidates of the first pass exactly.
func (m *mining) Recount(ctx context.Context, v summary.View, again summary.Rereader) (*report.Report, error) {
	first := v.States[0].(*itemsets)
	if first.MaxError() == 0 {
		return m.Report(v)
	}
	r, err := m.recountFrom(ctx, v, again, m.threshold(first.Summary))
	if errors.Is(err, itemset.ErrTooMany) && m.query.Limit > 0 && m.sets.Kind != itemset.Maximal && m.rules.Order != itemset.ByLift {
		return m.recountFirst(ctx, v, again)
	}
	return r, err
}

// recountFirst is for a limited answer that has too many candidates. It recounts only the sets that may reach the count of
// the last row. Exact counts may rule some rows out, as by their confidence, and then it tries a lower count.
func (m *mining) recountFirst(ctx context.Context, v summary.View, again summary.Rereader) (*report.Report, error) {
	first := v.States[0].(*itemsets)
	r, err := m.Report(v)
	if err != nil {
		return nil, err
	}
	if r.Rows.Len == m.query.Limit {
		threshold, least := r.Rows.At(r.Rows.Len-1).Lower, m.threshold(first.Summary)
		for step := first.MaxError(); threshold > least; threshold, step = threshold-step, 2*step {
			if r, err = m.recountFrom(ctx, v, again, threshold); err != nil || m.hasFirstRows(r) {
				return r, err
			}
		}
	}
	return nil, m.explain(itemset.ErrTooMany)
}

// hasFirstRows reports whether no row of a lower count could be among those of an exact answer.
func (m *mining) hasFirstRows(r *report.Report) bool {
	return r.Rows.Len == m.query.Limit && (m.answer != answerRules || m.rules.Order == itemset.ByCount || r.Rows.At(r.Rows.Len-1).Confidence.Lower == 1)
}

// recountFrom reads the input again, and lists the rows that reach a threshold.
func (m *mining) recountFrom(ctx context.Context, v summary.View, again summary.Rereader, threshold int64) (*report.Report, error) {
	first := v.States[0].(*itemsets)
	exact, err := first.Recount(threshold)
	if err != nil {
		return nil, m.explain(err)
	}
	second := &itemsets{Summary: exact, spec: m, share: summary.Whole}
	if err := again.Reread(ctx, []func(*summary.Batch) error{second.Add}); err != nil {
		return nil, err
	} else if exact.Total() != first.Total() {
		return nil, summary.ErrChanged
	}
	v.States = []summary.State{second}
	return m.reportFrom(v, threshold)
}
