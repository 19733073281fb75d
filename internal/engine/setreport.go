package engine

import (
	"cmp"
	"errors"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/itemset"
)

// The answers that a summary of itemsets can give. They are stored with it.
const (
	AnswerSets  = "sets"
	AnswerRules = "rules"
	AnswerCube  = "cube"
)

// What is asked for when nothing says otherwise.
const (
	DefaultSupport    decimal.Exact = "1%"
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
		return misuse.Errorf("%s %d is above %s %d", option.Name("min-size"), q.MinSize, option.Name("max-size"), q.MaxSize)
	}
	if q.MaxSize == 1 && q.Answer == AnswerRules {
		return misuse.Errorf("a rule has two items or more, so %s 1 leaves none", option.Name("max-size"))
	}
	return nil
}

func (q *SetQuery) explain(err error) error {
	switch {
	case !errors.Is(err, itemset.ErrTooMany):
		return err
	case q.Answer == AnswerSets && q.Kind == itemset.Frequent:
		return message.Errorf("%w to list them all: ask for %s or %s sets, give a %s, or raise the threshold or %s", err, option.Name("closed"), option.Name("maximal"), option.Name("max-size"), option.Memory)
	case q.Answer == AnswerSets:
		return message.Errorf("%w, even for %s or %s: give a %s, or raise the threshold or %s", err, option.Name("closed"), option.Name("maximal"), option.Name("max-size"), option.Memory)
	}
	return message.Errorf("%w: give a %s, or raise the threshold or %s", err, option.Name("max-size"), option.Memory)
}

// A question is what a summary of itemsets was made to answer. A merge asks the
// same unless it is told otherwise.
type question struct {
	Answer     string        `json:"answer"`
	Support    decimal.Exact `json:"support,omitempty"`
	MinCount   decimal.Exact `json:"min_count,omitempty"`
	Confidence decimal.Exact `json:"confidence,omitempty"`
	MaxSize    int           `json:"max_size,omitempty"`
}

func (q *question) valid() bool {
	for _, number := range []decimal.Exact{q.Support, q.MinCount, q.Confidence} {
		if _, err := decimal.ParseExact(string(number)); err != nil && number != "" {
			return false
		}
	}
	return q.MaxSize >= 0 && (q.Answer == AnswerSets || q.Answer == AnswerRules || q.Answer == AnswerCube)
}

// savedSets is a summary of itemsets.
type savedSets struct {
	summary *itemset.Summary
	notes
	empty func(scale int) (*itemset.Summary, error) // for a keeper
}

func loadSets(data []byte, r Resources) (*savedSets, error) {
	s, err := itemset.Load(data, summaryOptions(r)...)
	return &savedSets{summary: s}, err
}

func (s *savedSets) marshal() ([]byte, error) { return s.summary.MarshalBinary() }
func (s *savedSets) merge(other saved) error  { return s.summary.Merge(other.(*savedSets).summary) }

// addBasket is a basketSink.
func (s *savedSets) addBasket(items [][]byte, weight int64, scale int, _ int64) (err error) {
	if scale > s.summary.Scale() {
		finer, err := s.empty(scale)
		if err = cmp.Or(err, s.summary.Merge(finer)); err != nil {
			return err
		}
	} else if weight, err = (decimal.Amount{Units: weight, Scale: scale}).At(s.summary.Scale()); err != nil {
		return itemset.ErrOverflow
	}
	return s.summary.AddWeighted(items, weight)
}

func (s *savedSets) add(e *events, from, to int) (err error) {
	for i := from; i < to && err == nil; i++ {
		err = s.addBasket(e.basket(i), e.weights[i], e.scale, 0)
	}
	return err
}

// Report answers the job's question from a summary.
func (m *Mining) Report(s *itemset.Summary) (*report.Report, error) {
	return (&savedSets{summary: s}).report(ask{Query: m.Query, SetQuery: m.SetQuery})
}

func (s *savedSets) report(a ask) (*report.Report, error) {
	sum, q, sq := s.summary, a.Query, a.SetQuery
	want := itemset.Query{
		Threshold: max(1, q.At(sum.Total(), sum.Scale()).Threshold), Limit: q.Limit,
		Kind: sq.Kind, MinSize: sq.MinSize, MaxSize: sq.MaxSize, Containing: sq.Containing,
	}
	r := s.newReport(sum.Total(), sum.Scale(), sum.MaxError())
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
		r.Kind, r.Columns = report.Cube, s.Columns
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
