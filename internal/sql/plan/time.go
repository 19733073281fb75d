package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/sql/aggregate"
)

// addSpan notes the size of a window of time or of a bucket.
func (q *Query) addSpan(size int64) {
	q.Reach, q.Horizon = max(q.Reach, size), min(cmp.Or(q.Horizon, size), size)
}

// chooseClock sets the plan's clock, and decides which sources go by it.
func (p *planner) chooseClock(root *Node) {
	q, wanted, now := p.plan, false, false
	for n := range root.All() {
		switch op := n.Op.(type) {
		case *Window:
			now, q.EveryInstant = now || op.Size == 0, q.EveryInstant || combinesStreams(n, op.Rows)
			wanted = wanted || op.Size == 0 || slices.ContainsFunc(n.sources(), func(s *Source) bool { return s.Ordered })
			if !op.Rows && op.Size > 0 {
				for _, s := range n.sources() {
					s.need = n.Span
				}
				q.addSpan(op.Size)
				if op.Slide > 0 && !slices.Contains(q.Slides, op.Slide) {
					q.Slides = append(q.Slides, op.Slide)
				}
			}
		case *Project:
			q.EveryInstant = q.EveryInstant || op.tellsTime() && combinesStreams(n, false)
		case *Aggregate:
			if op.Bucket != nil && !slices.ContainsFunc(n.sources(), func(s *Source) bool { return s.Ordered }) &&
				!has[*Window](root, nil) && !has(root, func(s *Stream) bool { return !s.plain }) {
				op.Bucket.Grace = p.Grace
			}
			q.Buckets, q.Continuous = q.Buckets || op.Bucket != nil, q.Continuous || op.Bucket != nil && !op.Bucket.Lazy
		case *Stream:
			q.Continuous = true
			if !op.plain {
				q.Streams, q.EveryInstant = true, q.EveryInstant || !slides(n.Inputs[0], false)
				wanted = wanted || !slides(n.Inputs[0], true)
				p.checkSummaries(n)
			}
		}
	}
	q.BySlide, q.Horizon = bySlide(root), min(cmp.Or(q.Horizon, p.Replay, eventtime.MaxHorizon), eventtime.MaxHorizon)
	merges := !p.Legacy && needsMerge(root, false)
	if wanted || merges || q.EveryInstant && !q.Streams || p.Replay > 0 || slices.ContainsFunc(p.sources, func(s *Source) bool { return s.need.Source != nil }) {
		p.timeSources(root)
	}
	if merges && q.Clock == Timed && !q.Streams && scansTwice(root) {
		q.EveryInstant = true // or each scan would give a whole batch in turn
	}
	if q.Clock == NoClock && (q.EveryInstant || now) {
		q.Clock = Counted
	}
	if q.EveryInstant && !q.Buckets {
		q.Gate = gateOf(root)
	}
}

// gateOf returns the only window below root, if that is of rows, slides, and has the only stream for its input.
// It may be through filters and projections.
func gateOf(root *Node) *Window {
	var windows, streams []*Node
	for n := range root.All() {
		if _, ok := n.Op.(*Window); ok {
			windows = append(windows, n)
		} else if _, ok := n.Op.(*Scan); ok && !n.static() {
			streams = append(streams, n)
		}
	}
	if len(windows) != 1 || len(streams) != 1 {
		return nil
	}
	for below := range windows[0].Inputs[0].All() {
		switch below.Op.(type) {
		case *Filter, *Project, *Scan:
		default:
			return nil
		}
	}
	if w := windows[0].Op.(*Window); w.Rows && w.Slide > 0 && w.Partition == 0 {
		return w
	}
	return nil
}

// combinesStreams reports whether n makes rows from two streams together, as a join does. The times of such
// rows are right only if instants are processed one by one. If order is true, a union counts as well.
func combinesStreams(n *Node, order bool) bool {
	if stream, ok := n.Op.(*Stream); ok && !stream.plain {
		return false
	}
	_, unites := n.Op.(*Union)
	return len(n.Inputs) == 2 && !slices.ContainsFunc(n.Inputs, (*Node).static) && (order || !unites) ||
		slices.ContainsFunc(n.Inputs, func(input *Node) bool { return combinesStreams(input, order) })
}

// slides reports whether n changes only when a window of time slides. If rows is true, a window of rows counts
// as well.
func slides(n *Node, rows bool) bool {
	if w, ok := n.Op.(*Window); ok && w.Slide > 0 && (rows || !w.Rows) {
		return true
	}
	_, scans := n.Op.(*Scan)
	return n.static() || !scans && !slices.ContainsFunc(n.Inputs, func(input *Node) bool { return !slides(input, rows) })
}

func bySlide(n *Node) bool {
	switch op := n.Op.(type) {
	case *Project, *Filter:
		return bySlide(n.Inputs[0])
	case *Stream:
		return op.Kind == "rstream" && !op.plain && !n.static() && slides(n.Inputs[0], true)
	}
	return false
}

// checkSummaries refuses to work an approximate answer out anew for every record.
func (p *planner) checkSummaries(stream *Node) {
	for n := range stream.All() {
		if _, ok := n.Op.(*Summary); ok && !slides(n, true) {
			p.Fail(stream.Span, "an approximate answer cannot be made at every instant: give its window a SLIDE, or leave this out and use %s", option.Every)
		}
	}
}

func (p *planner) timeSources(root *Node) {
	q := p.plan
	var untimed []*Source
	for _, s := range p.sources {
		if s.Static {
			continue
		}
		var err error
		if s.TimeFields, err = s.timeFields(); err != nil && p.Err == nil {
			p.Err = err
		}
		needed := s.need.Source != nil
		switch s.Timed = s.TimeFields != nil || needed; {
		case needed && s.TimeFields == nil && s.Schema.Finished() && s.Schema.Size() > 0:
			p.Fail(s.need, "%s has no column that is known to be a time: name one with %s or ORDERED BY, give %s if it is a log, or use a window of ROWS", s.Title(), option.Time, option.Format)
		case s.Timed:
			q.Clock = Timed
		default:
			untimed = append(untimed, s)
		}
	}
	for _, s := range untimed {
		switch {
		case !s.Schema.Finished() || s.Schema.Size() == 0:
			s.Timed = q.Clock == Timed
		case q.Clock != Timed && p.Replay > 0:
			p.Fail(s.Span, "%s goes by the records' own time, and %s has no column that is known to be one: name it with %s or ORDERED BY", option.Every, s.Title(), option.Time)
		case q.Clock != Timed || !q.Streams && !q.EveryInstant:
		case s.Name == "" && !windowed(root, s):
			s.Static = true
		default:
			p.Fail(s.Span, "%s has no column that is known to be a time, so its rows cannot be put in order with the other streams: name one with ORDERED BY, or declare it a table", s.Title())
		}
	}
}

func windowed(root *Node, s *Source) bool {
	for n := range root.All() {
		if _, ok := n.Op.(*Window); ok && slices.Contains(n.sources(), s) {
			return true
		}
	}
	return false
}

// markLive marks the nodes whose output is needed as input comes. The others wait for the end of the input,
// and so never retract a row. Seen says whether the order of n's rows shows in the result.
func (p *planner) markLive(n *Node, live, seen bool) {
	n.Static = n.static()
	n.Live = live && !n.Static
	switch op := n.Op.(type) {
	case *Stream:
		live, seen = true, seen && op.plain
	case *Window:
		live = true
	case *Sort:
		seen = op.Order == nil
	case *Join:
		p.buildOnSmaller(n, op)
	case *SetOp:
		// Groups are made on all cores. But a pipe's rows should go out as they first appear.
		if op.Kind == "distinct" && !n.Live && size(n) < math.MaxInt64 {
			n.Op = &Aggregate{Grouping: aggregate.Grouping{Keys: len(n.Out)}, Sorted: seen}
			seen = false
		}
	case *Aggregate:
		op.Sorted, seen = seen || op.Bucket != nil, false
		p.groupPanes(n, op)
	case *Summary:
		seen = false
	}
	inputs := false
	for _, input := range n.Inputs {
		p.markLive(input, live, seen)
		inputs = inputs || input.Retracts
	}
	n.Retracts = n.Live && retracts(n, inputs)
	switch op := n.Op.(type) {
	case *Join:
		op.RightFirst = !n.Live || n.Inputs[1].Static
	case *Aggregate:
		for _, call := range op.Calls {
			call.Retracts = inputs
		}
	}
}

// size returns the bytes that n reads, or the largest int64 if an input has no end yet.
func size(n *Node) (bytes int64) {
	for _, s := range n.sources() {
		bytes += s.Schema.Size()
		if !s.Schema.Finished() {
			return math.MaxInt64
		}
	}
	return bytes
}

// buildOnSmaller puts the side of an inner join that is to be held on its right.
func (p *planner) buildOnSmaller(n *Node, op *Join) {
	left, right := n.Inputs[0], n.Inputs[1]
	swap := left.static() && !right.static()
	if p.plan.Clock == NoClock && !p.Repeats && !p.plan.Continuous {
		// Small inputs stay as they were written, which keeps the order of their rows.
		swap = size(right) > 1<<20 && size(right)/2 > size(left) && !has[*Aggregate](right, nil) && !has[*Window](n, nil)
	}
	if swap && !op.Left && !op.fixed {
		slices.Reverse(n.Inputs)
		slices.Reverse(n.Args)
	}
}
