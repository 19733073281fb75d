package approximate

import (
	"cmp"
	"errors"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/summary"
)

// A tableShape is what the tables of counts and sums by key are like.
type tableShape struct {
	*aggregate.Grouping
	by      int // the call that the query is about
	query   summary.Query
	epsilon float64
	memory  int64 // for all the states of one input
	live    bool
}

func (s *tableShape) sets() []uint64 {
	if s.Sets == nil {
		return []uint64{0}
	}
	return s.Sets
}

// tables is a state with a table of Lossy Counting for each grouping set and call.
type tables struct {
	*tableShape
	all      []*kinds.Counts // for each set, one for each call
	weighers []summary.Weigher
}

// options returns those of the table for a call, in one of so many states.
func (s *tableShape) options(call, scale, parts int) []freq.Option {
	q := s.query
	if call != s.by {
		q = summary.Query{Limit: q.Limit}
	}
	return kinds.TableOptions(q, scale, parts, max(s.memory/int64(parts*len(s.sets())*len(s.Calls)), 16<<10), false)
}

// newTables returns a state whose tables come from fill.
func (s *tableShape) newTables(share summary.Share, fill func(c *kinds.Counts, call int) (*freq.Summary, error)) (_ *tables, err error) {
	t := &tables{tableShape: s}
	for i := range len(s.sets()) * len(s.Calls) {
		call := i % len(s.Calls)
		// Merges need the other half of ε.
		c := &kinds.Counts{Spare: s.epsilon / 2, Lean: s.live, Empty: func(scale int) (*freq.Summary, error) {
			return freq.NewLossy(s.epsilon, append(s.options(call, scale, share.Parts), freq.WithScale(scale))...)
		}}
		if c.Table, err = fill(c, call); err != nil {
			return nil, err
		}
		t.all = append(t.all, c)
	}
	return t, nil
}

func (s *tableShape) empty(share summary.Share) (*tables, error) {
	return s.newTables(share, func(c *kinds.Counts, _ int) (*freq.Summary, error) { return c.Empty(0) })
}

func (s *tableShape) load(data []byte, share summary.Share) (*tables, error) {
	r := envelope.NewReader(data)
	t, err := s.newTables(share, func(_ *kinds.Counts, call int) (*freq.Summary, error) {
		return kinds.LoadTable(r.Bytes("a table"), func(scale int) []freq.Option { return s.options(call, scale, share.Parts) })
	})
	return t, cmp.Or(r.Err(), err, r.Close())
}

func (t *tables) Add(b *summary.Batch) error {
	if t.weighers == nil {
		t.weighers = make([]summary.Weigher, len(t.Calls))
	}
	column := t.Keys
	for c, call := range t.Calls {
		rows, err := b, error(nil)
		if call.Arg != nil {
			rows, err = t.weighers[c].Weigh(b, b.Columns[column], call.Name == "sum")
			column++
		}
		for set, rolled := range t.sets() {
			if err == nil {
				err = t.all[set*len(t.Calls)+c].AddKeys(rows.Keys(t.Keys, rolled), rows)
			}
		}
		switch {
		case errors.Is(err, freq.ErrNegative):
			return call.Errorf("this cannot be bounded, because a value is negative; sum the positive and the negative ones apart, or leave out APPROXIMATE")
		case errors.Is(err, summary.ErrDecimals):
			return call.Errorf("this cannot be bounded, because %w; round it, as in sum(round(x, 6))", err)
		case err != nil:
			return call.Errorf("the total does not fit in 64 bits, in units of %d decimals; round the values", t.all[c].Table.Scale())
		}
	}
	return nil
}

func (t *tables) Merge(other summary.State) error {
	for i, from := range other.(*tables).all {
		if err := t.all[i].Merge(from); err != nil {
			return t.Calls[i%len(t.Calls)].Errorf("%w", err)
		}
	}
	return nil
}

func (t *tables) Bytes() (total int64) {
	for _, c := range t.all {
		total += c.Bytes()
	}
	return total
}

func (t *tables) Compact(p summary.Pressure) (err error) {
	t.weighers = nil
	for _, c := range t.all {
		err = cmp.Or(err, c.Compact(p))
	}
	return err
}

// MarshalBinary returns the tables without an envelope around them, since they are saved only within the state of a query.
func (t *tables) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	for _, c := range t.all {
		data, err := c.MarshalBinary()
		if err != nil {
			return nil, err
		}
		w.String(string(data))
	}
	return w, nil
}
