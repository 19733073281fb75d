package aggregate

import (
	"bytes"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

// An extremeSlider is the Slider of min or max, which cannot be subtracted.
//
// Each group has a monotonic queue: the extremes of its panes in the order in which they leave,
// without those that a later one equals or beats. So the first is the result, and the second takes
// its place. A pane that enters last costs amortised constant time for each of its groups. The queues
// are linked lists in one array, so a group costs no allocation.
type extremeSlider struct {
	column   Column
	t        value.Type
	greatest bool

	queues []queue     // by group
	nodes  []queueNode // the first is not used, so that 0 is none
	texts  [][]byte    // by node, for a Text
	free   int32       // the first of a list of nodes that are not in use
	size   int         // of the texts

	result  []value.Value
	heirs   Values // the new results of the groups whose first nodes have left
	touched int32  // keeps the compiler from leaving out loads that only fill the cache
}

type queue struct{ first, last int32 }

type queueNode struct {
	num, leaves   int64
	before, after int32
}

func newExtremeSlider(c *Call, column Column) *extremeSlider {
	return &extremeSlider{column: column, t: c.Type, greatest: c.Name == "max", nodes: make([]queueNode, 1), texts: make([][]byte, 1)}
}

func (s *extremeSlider) Bytes() int64 {
	return int64(8*cap(s.queues) + 24*cap(s.nodes) + 24*cap(s.texts) + s.size)
}

func (s *extremeSlider) Enter(pane Column, to []int32, leaves int64) {
	s.column.Merge(pane, &Mapping{To: to})
	for from, id := range to {
		if int(id) >= len(s.queues) {
			s.queues = bulk.Extend(s.queues, int(id)+1)
		}
		if from%warmQueues == 0 {
			s.warm(to[from:])
		}
		s.result, _ = pane.Result(s.result[:0], int32(from)) // an extreme never fails
		if v := s.result[0]; !v.Null {
			s.insert(&s.queues[id], v, leaves)
		}
	}
}

func (s *extremeSlider) Leave(_ Column, to []int32, leaves int64) {
	h := &s.heirs
	h.Groups, h.Nums, h.Texts = h.Groups[:0], h.Nums[:0], h.Texts[:0]
	for from, id := range to {
		if from%warmQueues == 0 {
			s.warm(to[from:])
		}
		q := &s.queues[id]
		if q.first == 0 || s.nodes[q.first].leaves > leaves {
			continue
		}
		s.remove(q, q.first)
		s.column.Clear(id)
		switch {
		case q.first == 0:
		case s.t == value.Text:
			h.Groups, h.Texts = append(h.Groups, id), append(h.Texts, s.texts[q.first])
		default:
			h.Groups, h.Nums = append(h.Groups, id), append(h.Nums, s.nodes[q.first].num)
		}
	}
	if len(h.Groups) > 0 {
		s.column.Add(h)
	}
}

// warmQueues is how many queues are loaded into the cache at a time.
const warmQueues = 128

// warm loads the ends of the queues of the first groups into the cache, so that the misses overlap.
func (s *extremeSlider) warm(ids []int32) {
	touched := s.touched
	for _, id := range ids[:min(len(ids), warmQueues)] {
		if int(id) < len(s.queues) {
			touched += s.nodes[s.queues[id].first].after + s.nodes[s.queues[id].last].before
		}
	}
	s.touched = touched
}

// beats reports whether a value is better than that of a node.
func (s *extremeSlider) beats(v value.Value, node int32) bool {
	order := expr.Order(v, s.valueOf(node), s.t)
	return order != 0 && order > 0 == s.greatest
}

// insert leaves no two nodes of a queue with the same time.
func (s *extremeSlider) insert(q *queue, v value.Value, leaves int64) {
	before, after := q.last, int32(0)
	for before != 0 && s.nodes[before].leaves >= leaves {
		before, after = s.nodes[before].before, before
	}
	switch {
	case after != 0 && !s.beats(v, after):
		return
	case after != 0 && s.nodes[after].leaves == leaves:
		outdone := after
		after = s.nodes[after].after
		s.remove(q, outdone)
	}
	node := s.newNode(queueNode{v.Num, leaves, before, after}, v.Text)
	*s.linkAfter(q, before), *s.linkBefore(q, after) = node, node
	for before != 0 && !s.beats(s.valueOf(before), node) {
		s.remove(q, before)
		before = s.nodes[node].before
	}
}

func (s *extremeSlider) valueOf(node int32) value.Value {
	if s.t == value.Text {
		return value.Value{Text: s.texts[node]}
	}
	return value.OfInt(s.nodes[node].num)
}

// linkAfter returns the link to what comes after a node, or after none.
func (s *extremeSlider) linkAfter(q *queue, node int32) *int32 {
	if node == 0 {
		return &q.first
	}
	return &s.nodes[node].after
}

func (s *extremeSlider) linkBefore(q *queue, node int32) *int32 {
	if node == 0 {
		return &q.last
	}
	return &s.nodes[node].before
}

func (s *extremeSlider) newNode(n queueNode, text []byte) (node int32) {
	if s.free == 0 {
		s.free, s.nodes = int32(len(s.nodes)), append(bulk.Grow(s.nodes, 1), queueNode{})
	}
	node, s.free = s.free, s.nodes[s.free].after
	s.nodes[node] = n
	if s.t == value.Text {
		s.texts = append(s.texts, make([][]byte, len(s.nodes)-len(s.texts))...)
		s.texts[node], s.size = bytes.Clone(text), s.size+len(text)
	}
	return node
}

func (s *extremeSlider) remove(q *queue, node int32) {
	n := s.nodes[node]
	*s.linkAfter(q, n.before), *s.linkBefore(q, n.after) = n.after, n.before
	s.nodes[node].after, s.free = s.free, node
	if s.t == value.Text {
		s.texts[node], s.size = nil, s.size-len(s.texts[node])
	}
}
