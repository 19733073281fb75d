package itemset

import "encoding/binary"

// A trie holds sets with bounds on their counts. It never changes: a fold reads
// one from start to end and writes the next.
//
// The items have an order, and a set is the path of its items in that order.
// There are no pointers. Each node has a block that lists its children, and the
// blocks follow each other in pre-order. Listing siblings together, where the
// paper interleaves them with their subtrees, tells a reader which items matter
// before it descends. Each root has chunks of its own, so that workers can take
// roots independently.
//
// The invariant: a set in the trie has a true count from lower to lower+delta,
// any other has at most the summary's floor, and delta <= floor < lower+delta.
// A fold turns every set's upper bound u into max(u + its count in the batch,
// the new floor). That keeps a subset's bound at or above its supersets', so
// every subset of a set in the trie is in the trie too.
type trie struct {
	names  []string  // of the items, which are numbered in their order
	roots  []node    // one for each item
	chunks [][]chunk // for each root, its block and its descendants'
	store  *store
	size   int64 // the number of sets
}

type node struct {
	lower, delta int64
	item         uint32

	// These are used only while the node is being made.
	slot    uint32 // where its item is counted
	tracked bool   // the old trie has it
	dropped int32  // siblings just before it in the old trie that did not stay
}

func (n *node) upper() int64 { return n.lower + n.delta }

const chunkSize = 16 << 10

// A blockWriter writes the blocks under one root at a time.
type blockWriter struct {
	store  *store
	data   []byte
	chunks []chunk
	err    error
}

// appendBlock appends the children of a node whose item is parent.
func appendBlock(b []byte, parent uint32, children []node) []byte {
	b = binary.AppendUvarint(b, uint64(len(children)))
	for i := range children {
		n := &children[i]
		b = binary.AppendUvarint(b, uint64(n.item-parent))
		b = binary.AppendUvarint(b, uint64(n.lower))
		b = binary.AppendUvarint(b, uint64(n.delta))
		parent = n.item
	}
	return b
}

func (w *blockWriter) write(parent uint32, children []node) {
	if w.data = appendBlock(w.data, parent, children); len(w.data) >= chunkSize {
		w.flush()
	}
}

func (w *blockWriter) flush() {
	if w.err == nil && len(w.data) > 0 {
		var c chunk
		c, w.err = w.store.put(w.data)
		w.chunks = append(w.chunks, c)
	}
	w.data = w.data[:0]
}

// finish returns the chunks of the root. One with no children has none.
func (w *blockWriter) finish() []chunk {
	if len(w.chunks) == 0 && len(w.data) == 1 {
		w.data = w.data[:0]
	}
	w.flush()
	chunks := w.chunks
	w.chunks = nil
	return chunks
}

// A blockReader reads the blocks under one root at a time. Past their end, or
// after an error, it reads empty blocks.
type blockReader struct {
	store  *store
	chunks []chunk
	data   []byte
	buf    []byte
	err    error
}

func (r *blockReader) open(t *trie, root int) {
	r.store, r.chunks, r.data = t.store, t.chunks[root], nil
}

func (r *blockReader) number() uint64 {
	if n := r.data[0]; n < 0x80 {
		r.data = r.data[1:]
		return uint64(n)
	}
	n, size := binary.Uvarint(r.data)
	r.data = r.data[size:]
	return n
}

// begin returns the number of children in the next block.
func (r *blockReader) begin() int {
	if len(r.data) == 0 {
		if len(r.chunks) == 0 || r.err != nil {
			return 0
		}
		if r.data, r.err = r.store.get(r.chunks[0], &r.buf); r.err != nil {
			return 0
		}
		r.chunks = r.chunks[1:]
	}
	return int(r.number())
}

// read appends the children of the next node, whose item is parent.
func (r *blockReader) read(children []node, parent uint32) []node {
	for range r.begin() {
		parent += uint32(r.number())
		children = append(children, node{item: parent, lower: int64(r.number()), delta: int64(r.number())})
	}
	return children
}

// skip passes the blocks of the next n nodes and of all their descendants.
func (r *blockReader) skip(n int) {
	for ; n > 0; n-- {
		children := r.begin()
		for range 3 * children {
			r.number()
		}
		n += children
	}
}

// walk calls visit for each set in pre-order, until it returns false. The path
// holds the set's items and is reused.
func (t *trie) walk(visit func(path []uint32, n *node) bool) error {
	var r blockReader
	var path []uint32
	var stack []node
	var descend func(n node) bool
	descend = func(n node) bool {
		path = append(path, n.item)
		start := len(stack)
		stack = append(stack, n)
		if !visit(path, &stack[start]) {
			return false
		}
		stack = r.read(stack, n.item)
		for i, end := start+1, len(stack); i < end; i++ {
			if !descend(stack[i]) {
				return false
			}
		}
		path, stack = path[:len(path)-1], stack[:start]
		return true
	}
	for i, root := range t.roots {
		if r.open(t, i); !descend(root) {
			break
		}
	}
	return r.err
}
