package itemset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// An Interval holds a true value that is not a count.
type Interval struct{ Lower, Upper float64 }

// A Rule says that baskets with the items of If tend to have those of Then.
type Rule struct {
	If, Then []string
	// Lower and Upper bound the count of If and Then together.
	Lower, Upper int64
	// Confidence is the share of the baskets with If that have Then.
	Confidence Interval
	// Lift is Confidence over the share of all baskets that have Then.
	Lift Interval
	// Certain means that the rule is proved to belong in the answer.
	Certain bool
}

// An Order ranks rules by the lower bound of one measure, descending. Ties go
// by count, and then by If and Then.
type Order int

const (
	// ByCount puts the most frequent rules first.
	ByCount Order = iota
	// ByConfidence puts the most reliable first.
	ByConfidence
	// ByLift puts those first whose sides are furthest from independent.
	ByLift
)

// A RuleQuery asks for rules. It needs a Threshold; any other field that is zero
// does not restrict the answer, except that MaxThen is then 1.
type RuleQuery struct {
	// Query chooses the sets, If and Then together, that rules are made from.
	// Its Limit applies to the rules.
	Query
	// MinConfidence is a share, from 0 to 1.
	MinConfidence, MinLift float64
	// MaxThen is the most items on the right of a rule. The left has at least one.
	MaxThen int
	Order   Order
}

// A ruleRow is three positions in a listing.
type ruleRow struct {
	both, left, right int32
	proved            bool
	rank              Interval // the measure of the query's order
}

// Rules answers q. It lists every rule that may meet the thresholds.
//
// If too many sets reach the threshold, a query with a Limit may still be answered: by count, or
// by confidence if enough rules always hold. A rare rule can have any lift, so that order needs them all.
func (s *Summary) Rules(q RuleQuery) (Report[Rule], error) {
	switch {
	case !(q.MinConfidence >= 0 && q.MinConfidence <= 1):
		return Report[Rule]{}, fmt.Errorf("the least confidence must be from 0 to 1, not %v", q.MinConfidence)
	case !(q.MinLift >= 0):
		return Report[Rule]{}, fmt.Errorf("the least lift must be 0 or more, not %v", q.MinLift)
	case q.MaxThen < 0 || q.Order < ByCount || q.Order > ByLift:
		return Report[Rule]{}, errors.New("the query has a negative MaxThen or an unknown order")
	}
	if err := q.check(); err != nil {
		return Report[Rule]{}, err
	}
	r, err := s.rules(q)
	if errors.Is(err, ErrTooMany) && q.Limit > 0 && q.Kind != Maximal && q.Order != ByLift {
		if first, found := s.firstRules(q); found {
			return first, nil
		}
	}
	return r, err
}

// firstRules looks for a higher threshold under which no rule could come before the last one wanted.
func (s *Summary) firstRules(q RuleQuery) (_ Report[Rule], found bool) {
	return searchThreshold(q.Threshold, s.Total(), func(threshold int64) (_ Report[Rule], enough bool, _ error) {
		q.Threshold = threshold
		r, err := s.rules(q)
		if err != nil || r.Len() < q.Limit {
			return r, false, err
		}
		last := r.At(q.Limit - 1)
		return r, last.Lower >= threshold && (q.Order == ByCount || last.Confidence.Lower == 1), nil
	})
}

func (s *Summary) rules(q RuleQuery) (Report[Rule], error) {
	l, missing, err := s.list(q.Threshold, q.reach())
	if err != nil {
		return Report[Rule]{}, err
	}
	m := ruleMaker{listing: l, q: &q, total: s.Total(), limit: int(s.answerLimit())}
	judge := s.judge(l, q.Query, missing)
	wanted, possible := l.numbers(q.Containing)
	for i := 0; i < len(l.sets) && possible; i++ {
		if listed, proved := judge(i); listed && q.fits(l.itemsOf(l.sets[i]), wanted) {
			if m.split(ruleRow{both: int32(i), proved: proved}, 0, nil); len(m.rows) > m.limit {
				return Report[Rule]{}, ErrTooMany
			}
		}
	}
	complete := m.order() && missing == 0
	return Report[Rule]{Complete: complete, len: len(m.rows), at: func(i int) Rule {
		row := m.rows[i]
		rule := m.measure(row)
		rule.If, rule.Then = l.spell(l.itemsOf(l.sets[row.left])), l.spell(l.itemsOf(l.sets[row.right]))
		rule.Certain = row.proved && (missing == 0 || q.Limit == 0)
		return rule
	}}, nil
}

type ruleMaker struct {
	*listing
	q     *RuleQuery
	total int64
	limit int
	rows  []ruleRow
	left  []uint32
}

// split makes the rules of a set whose right side is then and more of the
// items from position from on. Moving an item to the right never raises the
// confidence, so it stops where that is too low.
func (m *ruleMaker) split(row ruleRow, from int, then []uint32) {
	items, proved := m.itemsOf(m.sets[row.both]), row.proved
	if len(then) == max(m.q.MaxThen, 1) || len(then) == len(items)-1 || len(m.rows) > m.limit {
		return
	}
	for i := from; i < len(items); i++ {
		right := append(then, items[i])
		m.left = slices.DeleteFunc(append(m.left[:0], items...), func(item uint32) bool { return slices.Contains(right, item) })
		if row.left, row.right = int32(m.find(m.left)), int32(m.find(right)); row.left < 0 || row.right < 0 {
			continue // only a forged file can lack a subset
		}
		rule := m.measure(row)
		if rule.Confidence.Upper < m.q.MinConfidence {
			continue
		}
		if rule.Lift.Upper >= m.q.MinLift {
			kept := row
			kept.proved = proved && rule.Lower >= m.q.Threshold && rule.Confidence.Lower >= m.q.MinConfidence && rule.Lift.Lower >= m.q.MinLift
			kept.rank = [...]Interval{{float64(rule.Lower), float64(rule.Upper)}, rule.Confidence, rule.Lift}[m.q.Order]
			m.rows = append(m.rows, kept)
		}
		m.split(row, i+1, right)
	}
}

// measure makes each figure with one division, so that a confidence of exactly
// 7 in 25 is the same float as 0.28.
func (m *ruleMaker) measure(row ruleRow) Rule {
	both, left, right, n := m.sets[row.both], m.sets[row.left], m.sets[row.right], float64(m.total)
	most, least := float64(min(both.upper, left.lower)), float64(both.lower)
	return Rule{
		Lower: both.lower, Upper: both.upper,
		Confidence: Interval{least / float64(left.upper), most / float64(left.lower)},
		Lift: Interval{
			least * n / (float64(left.upper) * float64(right.upper)),
			most * n / (float64(left.lower) * float64(right.lower)),
		},
	}
}

// order sorts the rules and applies the limit. It reports whether that is sure to have cut off none that belongs.
func (m *ruleMaker) order() bool {
	slices.SortFunc(m.rows, func(a, b ruleRow) int {
		if order := cmp.Or(cmp.Compare(b.rank.Lower, a.rank.Lower), cmp.Compare(m.sets[b.both].lower, m.sets[a.both].lower)); order != 0 {
			return order
		}
		if a.left != b.left {
			return slices.Compare(m.itemsOf(m.sets[a.left]), m.itemsOf(m.sets[b.left]))
		}
		return slices.Compare(m.itemsOf(m.sets[a.right]), m.itemsOf(m.sets[b.right]))
	})
	if m.q.Limit == 0 || len(m.rows) <= m.q.Limit {
		return true
	}
	rival, complete := math.Inf(-1), true
	for _, row := range m.rows[m.q.Limit:] {
		rival = max(rival, row.rank.Upper)
	}
	m.rows = m.rows[:m.q.Limit]
	for i := range m.rows {
		m.rows[i].proved = m.rows[i].proved && m.rows[i].rank.Lower >= rival
		complete = complete && m.rows[i].proved
	}
	return complete
}
