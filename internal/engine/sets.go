package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/itemset"
)

// Sets is the job of finding frequent itemsets, or the rules among them.
type Sets struct {
	Input
	Baskets
	Mining
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Sets) Run(ctx context.Context, progress *Progress) (*Result, error) {
	if err := j.check(); err != nil {
		return nil, err
	}
	return j.mine(ctx, progress, miningInput{
		Input: j.Input, fields: j.fields(),
		identity: []any{"key", j.Key, "basket", j.Basket, "item", j.Item},
		describe: func(columns []string) notes {
			if len(j.Key) > 0 {
				return notes{Columns: columns[len(j.Basket):]}
			}
			return notes{Columns: []string{"item"}}
		},
		newReader: func(sink basketSink) basketOperator { return newBasketReader(j.Baskets, j.historyBytes(), sink) },
	})
}

// A miningInput is how a job gets its baskets.
type miningInput struct {
	Input
	fields    []string
	identity  []any // flags and their values
	describe  func(columns []string) notes
	newReader func(basketSink) basketOperator
}

// Mining is what the jobs that mine itemsets share.
type Mining struct {
	Query
	SetQuery
	Epsilon decimal.Exact
	Resources
	Timing
	Exact bool

	parts int // if a summary is of a pane or a part, how many there are
}

func (m *Mining) question() *question {
	return &question{m.Answer, m.Support, m.MinCount, m.Confidence, m.MaxSize}
}

func (m *Mining) historyBytes() int64 { return m.budget() / 8 }

// summaryOptions are those that do not depend on the query.
func summaryOptions(r Resources) []itemset.Option {
	options := []itemset.Option{itemset.WithThreads(r.Threads)}
	if r.Memory > 0 {
		options = append(options, itemset.WithMemory(r.Memory-workerBytes))
	}
	return options
}

// NewSummary returns an empty summary for weights with that many decimals.
func (m *Mining) NewSummary(scale int) (*itemset.Summary, error) {
	size := m.MaxSize
	if m.Kind != itemset.Frequent && size > 0 {
		size++ // a set is closed or maximal by virtue of those one larger
	}
	options := append(summaryOptions(m.Resources), itemset.WithMaxSize(size), itemset.WithScale(scale), itemset.WithMinCount(min(m.minCount(scale), (m.minCount(scale)-1)/int64(max(m.parts, 1))+1)))
	if m.Epsilon != "" {
		options = append(options, itemset.WithEpsilon(m.Epsilon.Float()))
	}
	return itemset.New(m.Support.Float(), options...)
}

// mine reads with one worker and keeps one summary, which uses all the cores
// when it folds. A summary for each worker would mean shorter batches, and
// those cost far more than reading does.
func (m *Mining) mine(ctx context.Context, progress *Progress, in miningInput) (*Result, error) {
	if m.Support == "" && m.MinCount == "" {
		m.Support = DefaultSupport
	}
	_, err := m.epsilon(m.Epsilon)
	if err = cmp.Or(err, m.SetQuery.check(), m.Timing.check(&in.Input, m.Exact)); err != nil {
		return nil, err
	}
	r, err := newRun(in.Input, in.fields, progress)
	if err == nil && m.Exact {
		err = r.rereadable()
	}
	if err != nil {
		return nil, err
	}
	if in.part != nil {
		m.parts = in.part.Count
	}
	s, err := m.NewSummary(0)
	if err != nil {
		return nil, misuse.Errorf("%w", err)
	}
	describe := func(columns []string) notes {
		n := in.describe(columns)
		n.Question = m.question()
		return n
	}
	if !m.plain() {
		return m.mineTimed(ctx, r, in, describe)
	}
	newReader := in.newReader
	first, err := m.feed(ctx, r, s, newReader)
	if err != nil {
		return nil, m.explain(err)
	}

	saved := &savedSets{summary: s, notes: describe(first.columns)}
	saved.Skipped, saved.Partial = first.skipped, first.partial
	result := &Result{summary: saved, notes: first.notes}
	result.answer = func() (*report.Report, error) {
		answering := *saved
		if m.Exact && s.MaxError() > 0 && !first.partial {
			if answering.summary, err = m.recount(ctx, r, s, first, newReader); errors.Is(err, errInterrupted) {
				answering.summary, answering.Partial, result.notes = s, true, append(result.notes, exactInterrupted)
			} else if err != nil {
				return nil, m.explain(err)
			}
		}
		return answering.report(ask{Query: m.Query, SetQuery: m.SetQuery})
	}
	return result, nil
}

func (m *Mining) feed(ctx context.Context, r *run, s *itemset.Summary, newReader func(basketSink) basketOperator) (*reading, error) {
	reader := newReader((&savedSets{summary: s, empty: m.NewSummary}).addBasket)
	reading, err := pass(ctx, r, []basketOperator{reader})
	if err != nil {
		return nil, err
	}
	notes, err := reader.finish(reading.partial)
	reading.notes = append(reading.notes, notes...)
	return reading, err
}

func (m *Mining) recount(ctx context.Context, r *run, s *itemset.Summary, first *reading, newReader func(basketSink) basketOperator) (*itemset.Summary, error) {
	exact, err := s.Recount(max(1, m.At(s.Total(), s.Scale()).Threshold))
	if err != nil {
		return nil, err
	}
	second, err := m.feed(ctx, r, exact, newReader)
	if err = first.repeatedBy(second, err); err == nil && exact.Total() != s.Total() {
		err = errChanged
	}
	return exact, err
}

func (m *Mining) explain(err error) error {
	if errors.Is(err, itemset.ErrEpsilon) {
		return message.Errorf("%s %s cannot be kept, because too many sets are above it: leave it out, which reports the error reached, "+
			"or give a larger one, more %s or a %s", option.Epsilon, m.Epsilon, option.Memory, option.Name("max-size"))
	}
	return m.SetQuery.explain(err)
}
