package plan

import (
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
)

// RawBytes is the most that a summary keeps of the rows themselves, so that a small window has exact ends.
const RawBytes = 16 << 20

// bound returns about the most bytes that a summary takes, and the least that it must be allowed.
func (op *Summary) bound() (most, least int64) {
	traits := op.Spec.Describe()
	for _, w := range op.Windows {
		least += traits.Bytes
		if w != nil {
			most += traits.Bytes*w.Panes() + RawBytes
		}
	}
	switch most += least; {
	case traits.EmptyBytes > 0 && traits.EmptyBytes == traits.Bytes:
		return most, most
	case traits.Adapts:
		return min(most, op.Memory), 0
	}
	return most, least
}

// shareMemory gives each summary its part of the budget, half of which is left for merging and for rows.
func (p *planner) shareMemory() {
	var all []*Node
	for n := range p.plan.Root.All() {
		if _, ok := n.Op.(*Summary); ok {
			all = append(all, n)
		}
	}
	for _, n := range all {
		if !p.bindSummary(n, p.Memory/int64(2*len(all))) {
			return
		}
		if _, least := n.Op.(*Summary).bound(); least > p.Memory {
			p.Fail(n.Span, "this needs %s, which is more than %s: allow a larger error with WITH ERROR, or give more memory", report.Size(least), option.Memory)
		}
	}
}
