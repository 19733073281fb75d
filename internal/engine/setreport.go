package engine

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/itemset"
)

// The answers that a summary of itemsets can give. They are stored with it.
const (
	AnswerSets  = "sets"
	AnswerRules = "rules"
	AnswerCube  = "cube"
)

const (
	defaultSupport    decimal.Exact = "1%"
	defaultConfidence decimal.Exact = "50%"
)

// A SetQuery says which itemsets or rules to report.
type SetQuery struct {
	Answer           string
	Kind             itemset.Kind
	MinSize, MaxSize int
	Containing       []string

	Confidence, MinLift decimal.Exact
	MaxThen             int
	Order               itemset.Order
}

func (q *SetQuery) check() error {
	if q.MaxSize > 0 && q.MinSize > q.MaxSize {
		return record.Usagef("--min-size %d is above --max-size %d", q.MinSize, q.MaxSize)
	}
	if q.MaxSize == 1 && q.Answer == AnswerRules {
		return record.Usagef("a rule has two items or more, so --max-size 1 leaves none")
	}
	return nil
}

func (q *SetQuery) explain(err error) error {
	switch {
	case !errors.Is(err, itemset.ErrTooMany):
		return err
	case q.Answer == AnswerSets && q.Kind == itemset.Frequent:
		return fmt.Errorf("%w to list them all: ask for --closed or --maximal sets, give a --max-size, or raise the threshold or --memory", err)
	case q.Answer == AnswerSets:
		return fmt.Errorf("%w, even for --closed or --maximal: give a --max-size, or raise the threshold or --memory", err)
	}
	return fmt.Errorf("%w: give a --max-size, or raise the threshold or --memory", err)
}

// A question is what a summary of itemsets was made to answer. A merge asks the
// same unless it is told otherwise.
type question struct {
	Answer     string        `json:"answer"`
	Support    decimal.Exact `json:"support,omitempty"`
	MinCount   decimal.Exact `json:"min_count,omitempty"`
	Confidence decimal.Exact `json:"confidence,omitempty"`
}

func (q *question) valid() bool {
	for _, number := range []decimal.Exact{q.Support, q.MinCount, q.Confidence} {
		if _, err := decimal.ParseExact(string(number)); err != nil && number != "" {
			return false
		}
	}
	return q.Answer == AnswerSets || q.Answer == AnswerRules || q.Answer == AnswerCube
}

// savedSets is a summary of itemsets.
type savedSets struct {
	summary *itemset.Summary
	notes   notes
}

func (s *savedSets) about() *notes            { return &s.notes }
func (s *savedSets) marshal() ([]byte, error) { return s.summary.MarshalBinary() }
func (s *savedSets) merge(other saved) error {
	defer other.(*savedSets).summary.Reset()
	return s.summary.Merge(other.(*savedSets).summary)
}

func (s *savedSets) answer(j *Merge) (*report.Report, error) {
	q, sq, asked := j.Query, j.SetQuery, cmp.Or(s.notes.Question, &question{Answer: AnswerSets})
	if q.Support == "" && q.MinCount == "" {
		if q.Support, q.MinCount = asked.Support, asked.MinCount; q.Support == "" && q.MinCount == "" {
			q.Support = defaultSupport
		}
	}
	if asked.Answer == AnswerCube && (sq.Answer != "" || sq.Containing != nil) {
		return nil, record.Usagef("these summaries are of a cube, which has no sets or rules")
	}
	sq.Answer, sq.Confidence = cmp.Or(sq.Answer, asked.Answer), cmp.Or(sq.Confidence, asked.Confidence)
	if err := sq.check(); err != nil {
		return nil, err
	}
	r, err := s.report(q, sq)
	if most := s.summary.MaxSize(); err == nil && most > 0 && (sq.MaxSize == 0 || sq.MaxSize > most) {
		r.Complete = r.Complete && sq.MaxSize == 0
		r.Notes = append(r.Notes, fmt.Sprintf("the summaries were saved with --max-size, and hold sets of up to %s", report.Plural(int64(most), "item")))
	}
	return r, err
}

func (s *savedSets) report(q Query, sq SetQuery) (*report.Report, error) {
	sum := s.summary
	want := itemset.Query{
		Threshold: max(1, q.at(sum.Total(), sum.Scale()).Threshold), Limit: q.Limit,
		Kind: sq.Kind, MinSize: sq.MinSize, MaxSize: sq.MaxSize, Containing: sq.Containing,
	}
	r := s.notes.report(sum.Total(), sum.Scale(), sum.MaxError())
	if sq.Answer == AnswerRules {
		rules, err := sum.Rules(itemset.RuleQuery{
			Query: want, MinConfidence: cmp.Or(sq.Confidence, defaultConfidence).Float(), MinLift: sq.MinLift.Float(), MaxThen: sq.MaxThen, Order: sq.Order,
		})
		r.Kind, r.Columns, r.Complete = report.Rules, []string{"if", "then"}, rules.Complete
		r.Rows = report.Rows{Len: rules.Len(), At: func(i int) report.Row {
			rule := rules.At(i)
			return report.Row{
				Key: values(rule.If), Then: values(rule.Then), Lower: rule.Lower, Upper: rule.Upper, Certain: rule.Certain,
				Confidence: report.Interval(rule.Confidence), Lift: report.Interval(rule.Lift),
			}
		}}
		return r, sq.explain(err)
	}

	sets, err := sum.Sets(want)
	key := values
	r.Kind, r.Columns, r.Complete = report.Sets, []string{"items"}, sets.Complete
	if sq.Answer == AnswerCube {
		r.Kind, r.Columns = report.Cube, s.notes.Columns
		key = func(items []string) []report.Value { return cubeKey(items, len(r.Columns)) }
	}
	r.Rows = report.Rows{Len: sets.Len(), At: func(i int) report.Row {
		set := sets.At(i)
		return report.Row{Key: key(set.Items), Lower: set.Lower, Upper: set.Upper, Certain: set.Certain}
	}}
	return r, sq.explain(err)
}

func values(items []string) []report.Value {
	all := make([]report.Value, len(items))
	for i, item := range items {
		all[i].Text = item
	}
	return all
}
