package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// slackRows holds the rows that wait for the watermark, in the order of their time and then of their number
// of arrival. Most come in that order and go to a queue, so only the rest pay for a heap. The zero value is empty.
type slackRows struct {
	inOrder rowQueue
	last    timedRow // of those, without its text
	behind  rowHeap
}

func (s *slackRows) push(t timedRow) {
	if s.inOrder.len > 0 && t.before(&s.last) {
		s.behind.push(t)
		return
	}
	s.inOrder.push(t)
	s.last.time, s.last.weight = t.time, t.weight
}

func (s *slackRows) first() int64 { return min(s.inOrder.first(), s.behind.first()) }

// pop returns the first row, which is valid until the next push.
func (s *slackRows) pop() timedRow {
	if s.inOrder.first() < s.behind.first() {
		return s.inOrder.pop()
	} else if s.inOrder.len == 0 {
		return s.behind.pop()
	}
	if next, _ := s.inOrder.at(s.inOrder.head); next.before(&s.behind.rows[0]) {
		return s.inOrder.pop()
	}
	return s.behind.pop()
}

func (s *slackRows) len() int     { return s.inOrder.len + len(s.behind.rows) }
func (s *slackRows) bytes() int64 { return s.inOrder.bytes() + s.behind.size }

func (s *slackRows) save(w *envelope.Writer) {
	saveRows(w, s.len(), slices.Values(append(slices.Collect(s.inOrder.all()), s.behind.rows...)))
}
