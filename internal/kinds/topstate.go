package kinds

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// keyCounts is the state of top and of trend.
type keyCounts struct {
	Counts
	plan  *counting // nil if it was saved, and is only being merged
	share summary.Share

	batches  int
	negative bool // whether any weight was

	raw    bool          // it was saved by the library, whose keys are plain bytes
	sketch []freq.Option // not nil if it is made of DataSketches sketches alone: the options to load it again with
}

func (k *keyCounts) Add(b *summary.Batch) error {
	if k.plan.linear && b.Weights != nil {
		k.negative = k.negative || slices.ContainsFunc(b.Rows, func(i int32) bool { return b.Weights[i] < 0 })
	}
	if err := k.Counts.Add(b); err != nil {
		return err
	}
	k.batches++
	if k.batches%256 == 0 && !k.share.Pane {
		return k.checkPromise() // so that a long run fails early
	}
	return nil
}

// checkPromise returns an error if the table is not within the ε that the user gave.
func (k *keyCounts) checkPromise() error {
	c := k.plan
	if c == nil || c.promised == "" || c.linear || k.Table.MaxError() <= c.promised.Ceil(k.Table.Total()) {
		return nil
	}
	return message.Errorf("%s cannot be kept in %s: give more %s, or an %s of about %s, or none, which reports the error reached",
		option.Epsilon.Is(string(c.promised)), report.Size(c.budget), option.Memory, option.Epsilon, Enough(float64(k.Table.MaxError())/float64(k.Table.Total())))
}

func (k *keyCounts) Finish(*summary.Header) ([]error, error) {
	if k.negative && k.plan.name == "count-min" && !k.plan.setting.Exact {
		return []error{message.Errorf("count-min's bounds need every key's sum to be 0 or more; if some may be negative, use %s", option.Algorithm.Is("count-sketch"))}, nil
	}
	return nil, k.checkPromise()
}

func (k *keyCounts) Merge(other summary.State) error {
	o := other.(*keyCounts)
	if err := cmp.Or(k.becomeWhole(o.Table.Scale()), k.matchKeys(o), k.matchAlgorithm(o)); err != nil {
		return err
	}
	k.negative, k.raw = k.negative || o.negative, k.raw && o.raw
	return k.Counts.Merge(&o.Counts)
}

// becomeWhole readies a worker's table to stand for all the workers. It has only its share of the
// memory and of the least count, so it moves to a new table if either of those matters.
func (k *keyCounts) becomeWhole(scale int) error {
	c := k.plan
	if c == nil || k.share.Pane || k.share.Parts == 1 || c.query.MinCount == "" && (!c.roomy || c.linear) {
		return nil
	}
	part := k.Table
	whole, err := c.newCounts(summary.Whole, max(scale, part.Scale()))
	if err != nil {
		return err
	}
	k.Counts, k.share = whole.Counts, whole.share
	return k.Table.Merge(part)
}

// matchKeys refuses to mix the library's keys with the command's if some would be taken for a missing field.
func (k *keyCounts) matchKeys(o *keyCounts) error {
	if k.raw == o.raw {
		return nil
	}
	raw := k
	if o.raw {
		raw = o
	}
	for row := range raw.Table.All() {
		if strings.HasPrefix(row.Key, string(key.Missing)) {
			return errors.New("a summary of binary keys from the library cannot be merged with one from the command")
		}
	}
	return nil
}

// savedTables loads the tables of saved summaries.
type savedTables struct {
	options []freq.Option
	budget  int64
	model   *freq.Summary // the first that was loaded
}

func (s *savedTables) New(summary.Share) (summary.State, error) {
	t := cmp.Or(s.model, new(freq.Summary)).Clone()
	t.Reset()
	return &keyCounts{Counts: Counts{Table: t}}, nil
}

func (s *savedTables) Load(data []byte, share summary.Share) (summary.State, error) {
	e, err := envelope.Parse(data)
	if err != nil {
		return nil, err
	}
	t, err := freq.Load(data, s.options...)
	s.model = cmp.Or(s.model, t)
	return &keyCounts{Counts: Counts{Table: t}, raw: len(e.Notes) == 0 && !share.Pane}, err
}
