package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A join is a symmetric hash join. Each row is paired with the rows that the other side has so far. It is also
// stored for later rows of the other side, unless that side has ended.
type join struct {
	*stage
	*plan.Join
	*joinState
	widths [2]int // of the columns that each side gives
	out    *value.Builder

	// A left join must know which pairs meet the conditions in Rest before it can write anything.
	trial    *value.Builder
	partners []*entry
	passed   []*entry
	keys     keyindex.Batch
	row      []byte
	own      []value.Value
}

type joinState struct {
	sides [2]side
	over  [2]bool
}

// A side is the rows of an input, by key.
type side struct {
	keys keyindex.Index
	rows []bag
	size int64 // of the rows
}

// mostWeight keeps sums of weights far from overflowing.
const mostWeight = 1 << 40

func newJoin(s *stage, op *plan.Join, emit Emit) *join {
	j := &join{stage: s, Join: op, joinState: new(joinState)}
	for i, input := range s.Inputs {
		j.widths[i] = len(input.Out) - op.Keys
	}
	switch types := plan.Types(s.Out); {
	case op.Rest == nil:
		j.out = value.NewBuilder(types, emit)
	case !op.Left:
		rest := newFilter(s, op.Rest, s.Out, emit)
		j.out = value.NewBuilder(types, func(b *value.Batch) error { return rest.push(0, b) })
	default:
		rest := s.compile(op.Rest, s.Out)
		j.out, j.trial = value.NewBuilder(types, emit), value.NewBuilder(types, func(b *value.Batch) error {
			rows, err := rest.Select(b)
			for _, i := range rows {
				j.passed = append(j.passed, j.partners[b.Times[i]])
			}
			return err
		})
	}
	return j
}

func (j *join) fork(input int, emit Emit) operator {
	if input != 0 || !j.over[1] {
		return nil
	}
	own := newJoin(j.stage, j.Join, emit)
	own.joinState = j.joinState
	return own
}

func (j *join) push(side int, b *value.Batch) error {
	columns, keys := b.Columns[:j.widths[side]], b.Columns[j.widths[side]:]
	own, other := &j.sides[side], &j.sides[1-side]
	j.keys.Encode(keys, b.Rows)
	j.keys.Warm(&other.keys)
	j.keys.Warm(&own.keys)
	for n, i := range b.Rows {
		if j.flow.aborted.Load() { // a row can match millions, and the conditions may reject them all
			return ErrAborted
		}
		key, hash := j.keys.At(n)
		j.own = j.own[:0]
		for _, v := range columns {
			j.own = append(j.own, v.At(i))
		}
		var matches int64
		keyed := !slices.ContainsFunc(keys, func(v *value.Vector) bool { return v.Nulls[i] })
		if partners := other.keys.Find(key, hash); keyed && partners >= 0 {
			var err error
			if matches, err = j.probe(side, &other.rows[partners], b.Time(i), b.Weight(i)); err != nil {
				return err
			}
		}
		if side == 0 && standsAlone(j.Join, matches != 0) {
			j.out.Put(j.own...)
			j.out.End(b.Time(i), b.Weight(i))
		}
		if keyed && !j.over[1-side] {
			j.row = value.EncodeRow(j.row[:0], columns, i)
			own.store(own.find(key, hash), value.String(j.row), b.Weight(i), matches)
		}
	}
	return j.out.Flush()
}

// standsAlone reports whether a left row goes out without a partner.
func standsAlone(op *plan.Join, matched bool) bool { return op.Left && matched == (op.Only == "semi") }

func pairWeight(s *stage, left, right int64) (int64, error) {
	product, fits := expr.Product(left, right)
	if !fits || max(product, -product) > mostWeight {
		return 0, s.Errorf("this join repeats a row more than a trillion times")
	}
	return product, nil
}

func (j *join) pair(out *value.Builder, side int, partner *entry, time, weight int64) {
	if side == 0 {
		out.Put(j.own...)
		out.PutRow(partner.row)
	} else {
		out.PutRow(partner.row)
		out.Put(j.own...)
	}
	out.End(time, weight)
}

// probe writes the pairs of a row and its matches, and returns the total weight of the matches.
func (j *join) probe(side int, partners *bag, time, weight int64) (matches int64, err error) {
	j.passed = slices.AppendSeq(j.passed[:0], partners.all())
	if j.trial != nil {
		j.partners, j.passed = j.passed, j.partners[:0]
		for i, e := range j.partners {
			j.pair(j.trial, side, e, int64(i), 1) // the match's index stands in for its time
		}
		if err := j.trial.Flush(); err != nil {
			return 0, err
		}
	}
	for _, e := range j.passed {
		var wasAlone, isAlone bool
		if j.Left && side == 1 {
			wasAlone, isAlone = standsAlone(j.Join, e.matches != 0), standsAlone(j.Join, e.matches+weight != 0)
			e.matches += weight
		}
		if wasAlone && !isAlone {
			j.out.Add(e.row, time, -e.weight)
		}
		if j.Only == "" {
			product, err := pairWeight(j.stage, weight, e.weight)
			if err != nil {
				return 0, err
			}
			j.pair(j.out, side, e, time, product)
		}
		if isAlone && !wasAlone {
			j.out.Add(e.row, time, e.weight)
		}
		matches += e.weight
	}
	return matches, j.out.Err()
}

func (s *side) find(key []byte, hash uint32) int32 {
	id := s.keys.Find(key, hash)
	if id < 0 {
		if id = s.keys.Insert(key, hash); int(id) == len(s.rows) {
			s.rows = append(s.rows, bag{})
		}
	}
	return id
}

func (s *side) store(id int32, row string, weight, matches int64) {
	rows := &s.rows[id]
	before := rows.size
	if e := rows.add(row, weight); e != nil {
		e.matches = matches
	}
	s.size += rows.size - before
	if rows.len() == 0 {
		s.keys.Remove(id)
		*rows = bag{}
	}
}

func (s *side) bytes() int64 { return s.keys.Bytes() + s.size + 48*int64(cap(s.rows)) }

func (j *join) ended(input int) error {
	j.over[input], j.sides[1-input] = true, side{}
	return nil
}

func (j *join) bytes() int64 { return j.sides[0].bytes() + j.sides[1].bytes() }

func (j *join) save(w *envelope.Writer) error {
	for input := range j.sides {
		s := &j.sides[input]
		w.Bool(j.over[input])
		w.Count(int64(s.keys.Len()))
		for id := range int32(len(s.rows)) {
			if s.keys.Has(id) {
				w.String(string(s.keys.Key(id)))
				s.rows[id].save(w)
			}
		}
	}
	w.Count(0) // the left rows that wait, as only those of a lookup join do
	return nil
}

func (j *join) load(r *envelope.Reader) {
	for input := range j.sides {
		s := &j.sides[input]
		j.over[input] = r.Bool("a flag")
		for range r.Len("the keys", 2) {
			key := r.Bytes("a key")
			id := s.find(key, keyindex.Hash(key))
			s.rows[id].load(r, j.inputTypes(input)[:j.widths[input]])
			s.size += s.rows[id].size
		}
	}
	r.Count("the rows", 0)
}
