package kinds

import (
	"cmp"
	"errors"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/itemset"
)

// itemsets is the state of sets, rules and cube.
type itemsets struct {
	*itemset.Summary
	spec  *mining
	share summary.Share
	cube  cubeItems
}

// resources returns the options for a state's threads and memory. A pane may take more than an
// equal share of the memory, since its window watches the sum of them all.
func (m *mining) resources(share summary.Share) []itemset.Option {
	options, s := []itemset.Option{itemset.WithThreads(m.setting.Threads)}, m.setting
	switch {
	case share.Pane && share.Parts > 1 && !m.saved:
		return append(options, itemset.WithMemory(s.Budget()/8))
	case share.Pane && !s.SQL && !m.saved:
		return append(options, itemset.WithMemory(s.Budget()/2))
	case s.Memory > 0:
		return append(options, itemset.WithMemory(s.Memory-input.WorkerBytes))
	}
	return options
}

// empty returns a summary for weights with that many decimals.
func (m *mining) empty(share summary.Share, scale int) (*itemset.Summary, error) {
	size := m.sets.MaxSize
	if m.sets.Kind != itemset.Frequent && size > 0 {
		size++ // whether a set is closed or maximal depends on the sets that are one larger
	}
	least, parts := m.query.LeastUnits(scale), max(share.Parts, m.setting.Portion.Total)
	options := append(m.resources(share), itemset.WithMaxSize(size), itemset.WithScale(scale), itemset.WithMinCount(min(least, (least-1)/int64(parts)+1)))
	if m.epsilon != "" {
		options = append(options, itemset.WithEpsilon(m.epsilon.Float()))
	}
	return itemset.New(m.query.Support.Float(), options...)
}

func (m *mining) New(share summary.Share) (summary.State, error) {
	if m.saved {
		s := cmp.Or(m.model, new(itemset.Summary)).Clone()
		s.Reset()
		return &itemsets{Summary: s, spec: m, share: share}, nil
	}
	s, err := m.empty(share, 0)
	return &itemsets{Summary: s, spec: m, share: share}, misuse.Wrap(err)
}

func (m *mining) Load(data []byte, share summary.Share) (summary.State, error) {
	s, err := itemset.Load(data, m.resources(share)...)
	if m.saved {
		m.model = cmp.Or(m.model, s)
	}
	return &itemsets{Summary: s, spec: m, share: share}, err
}

func (s *itemsets) Add(b *summary.Batch) error {
	if b.Scale > s.Scale() {
		finer, err := s.spec.empty(s.share, b.Scale)
		if err = cmp.Or(err, s.Summary.Merge(finer)); err != nil {
			return err
		}
	}
	weights, err := b.WeightsAt(s.Scale())
	if err != nil {
		return err
	}
	basket := func(j int) [][]byte { return b.Basket(b.Rows[j]) }
	if s.spec.answer == answerCube {
		basket = s.cube.baskets(b)
	}
	for j := range b.Rows {
		weight := int64(1)
		if weights != nil {
			weight = weights[j]
		}
		if err := s.AddWeighted(basket(j), weight); err != nil {
			return s.spec.explain(err)
		}
	}
	if parts := int64(s.share.Parts); parts > 1 && !s.share.Pane && s.Buffered() >= cubeBuffers/parts {
		return s.spec.explain(s.Flush())
	}
	return nil
}

func (s *itemsets) Merge(other summary.State) error {
	return s.spec.explain(s.Summary.Merge(other.(*itemsets).Summary))
}

// Compact folds the buffered baskets in only when that is needed, since a short batch makes every subset of a basket frequent.
func (s *itemsets) Compact(p summary.Pressure) error {
	if p != summary.Needed {
		return nil
	}
	return s.spec.explain(s.Flush())
}

func (s *itemsets) Bytes() int64 { return s.Buffered() }

// explain adds the way out to an error of package itemset.
func (m *mining) explain(err error) error {
	switch {
	case errors.Is(err, itemset.ErrEpsilon) && !m.saved:
		return message.Errorf("%s cannot be kept, because too many sets are above it: leave it out, which reports the error reached, "+
			"or give a larger one, more %s or a %s", option.Epsilon.Is(string(m.epsilon)), option.Memory, maxSize)
	case !errors.Is(err, itemset.ErrTooMany):
		return err
	case m.answer == answerSets && m.sets.Kind == itemset.Frequent:
		return message.Errorf("%w to list them all: ask for %s or %s sets, give a %s, or raise the threshold or %s",
			err, closed.Is("true"), maximal.Is("true"), maxSize, option.Memory)
	case m.answer == answerRules && m.rules.Order != itemset.ByCount && m.query.Limit > 0:
		return message.Errorf("%w to rank their rules by %s: give a %s, raise the threshold, or leave out %s", err, ruleOrders[m.rules.Order], maxSize, sortBy)
	case m.answer == answerRules && m.query.Limit == 0 && m.sets.Kind != itemset.Maximal:
		return message.Errorf("%w: give a %s, ask for only the first rules with %s, or raise the threshold or %s", err, maxSize, option.Limit, option.Memory)
	case m.answer == answerSets:
		return message.Errorf("%w, even for %s or %s: give a %s, or raise the threshold or %s", err, closed, maximal, maxSize, option.Memory)
	}
	return message.Errorf("%w: give a %s, or raise the threshold or %s", err, maxSize, option.Memory)
}
