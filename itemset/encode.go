package itemset

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// AppendBinary appends the saved form of the summary to b. It includes the
// buffer, with raw baskets, and the whole trie. Every later release reads it,
// and so does the weir command.
func (s *Summary) AppendBinary(b []byte) ([]byte, error) {
	if s.ready(); s.recounted > 0 {
		return b, errRecount
	}
	var params, w envelope.Writer
	params.Float(s.support)
	params.Float(s.epsilon)
	params.Bool(s.promised)
	params.Count(s.minCount)
	params.Count(int64(s.maxSize))
	params.Count(int64(s.scale))

	w.Count(s.folded)
	w.Count(s.floor)
	w.Count(int64(len(s.trie.names)))
	var buf []byte
	for i, root := range s.trie.roots {
		w.String(s.trie.names[i])
		w.Count(root.lower)
		w.Count(root.delta)
		if len(s.trie.chunks[i]) == 0 {
			w.Count(0)
		}
		for _, c := range s.trie.chunks[i] {
			data, err := s.trie.store.get(c, &buf)
			if err != nil {
				return b, err
			}
			w = append(w, data...)
		}
	}
	w.Count(int64(s.buffer.items.Len()))
	for id := range uint32(s.buffer.items.Len()) {
		w.String(string(s.buffer.items.Key(id)))
	}
	w.Count(int64(s.buffer.baskets))
	for items, weight := range s.buffer.all() {
		w.Count(weight)
		w.Count(int64(len(items)))
		for _, id := range items {
			w.Count(int64(id))
		}
	}
	return envelope.Envelope{Kind: envelope.Itemsets, Params: params, Payload: w}.Append(b), nil
}

// MarshalBinary returns the saved form of the summary.
func (s *Summary) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the summary, settings included, with a saved one.
func (s *Summary) UnmarshalBinary(data []byte) error {
	loaded, err := Load(data)
	if err == nil {
		s.Reset()
		*s = *loaded
	}
	return err
}

// Load returns the summary saved in data, or an error that says whether data
// is damaged, too new or of another kind. Of the options it takes only
// [WithMemory], [WithThreads] and [WithTempDir]; the rest come from data. A
// buffer that is too large for the memory is folded at the next add.
func Load(data []byte, options ...Option) (*Summary, error) {
	e, err := envelope.Open(data, envelope.Itemsets)
	if err != nil {
		return nil, err
	}
	r := envelope.NewReader(e.Params)
	s := &Summary{config: config{
		support: r.Float(), epsilon: r.Float(), promised: r.Bool("the promise"),
		minCount: r.Count("the minimum count", math.MaxInt64),
		maxSize:  int(r.Count("the maximum size", math.MaxInt32)),
		scale:    int(r.Count("the scale", maxScale)),
	}}
	if err := s.check(); err != nil {
		r.Fail("%v", err)
	}
	if err := r.Close(); err != nil {
		return nil, err
	}
	var given config
	for _, option := range options {
		option(&given)
	}
	s.memory, s.threads, s.dir = given.memory, given.threads, given.dir
	if err := s.check(); err != nil {
		return nil, err
	}

	r = envelope.NewReader(e.Payload)
	s.folded = r.Count("the total", math.MaxInt64)
	s.floor = r.Count("the floor", s.folded)
	err = s.readTrie(r)
	if s.readBuffer(r); err == nil {
		err = r.Close()
	}
	if err != nil {
		s.Reset()
		return nil, err
	}
	return s, nil
}

// deepest is more items than a set in any trie can have: it would have too many subsets.
const deepest = 40

func (s *Summary) readTrie(r *envelope.Reader) error {
	t := &s.trie
	t.store = newStore(&s.config)
	out, items := blockWriter{store: t.store}, r.Len("the number of items", 4)
	counts := func(item uint32, most int64) node {
		n := node{item: item, lower: r.Count("a count", most)}
		if n.delta = r.Count("an error bound", min(s.floor, most-n.lower)); n.lower == 0 || n.upper() <= s.floor {
			r.Fail("a set is at or under the floor")
		}
		t.size++
		return n
	}
	var descend func(parent node, size int)
	descend = func(parent node, size int) {
		children, item := make([]node, r.Len("the number of sets", 4)), parent.item
		for i := 0; i < len(children) && r.Err() == nil; i++ {
			gap := r.Count("an item", int64(items-1)-int64(item))
			if item += uint32(gap); gap == 0 || size == deepest {
				r.Fail("it lists a set twice, or one that is too large")
			}
			children[i] = counts(item, parent.upper())
		}
		out.write(parent.item, children)
		for i := 0; i < len(children) && r.Err() == nil; i++ {
			descend(children[i], size+1)
		}
	}
	for i := 0; i < items && r.Err() == nil; i++ {
		name := string(r.Bytes("an item"))
		if i > 0 && name <= t.names[i-1] {
			r.Fail("its items are out of order, or %.40q is listed twice", name)
		}
		root := counts(uint32(i), s.folded)
		descend(root, 1)
		t.names, t.roots, t.chunks = append(t.names, name), append(t.roots, root), append(t.chunks, out.finish())
	}
	return out.err
}

func (s *Summary) readBuffer(r *envelope.Reader) {
	names := make([][]byte, r.Len("the number of buffered items", 1))
	for i := range names {
		names[i] = r.Bytes("an item")
	}
	var basket [][]byte
	for left := r.Len("the number of baskets", 2); left > 0 && r.Err() == nil; left-- {
		weight := r.Count("a weight", math.MaxInt64-s.Total())
		basket = basket[:0]
		for n := r.Len("the size of a basket", 1); n > 0; n-- {
			if id := r.Count("an item", int64(len(names)-1)); r.Err() == nil {
				basket = append(basket, names[id])
			}
		}
		if weight == 0 {
			r.Fail("a basket has no weight")
		} else {
			s.buffer.add(basket, weight)
		}
	}
	s.buffer.settle()
}
