package plan

import (
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

// bucket looks for a key that rounds down the time of the stream. Groups of finished
// files are closed only if they must be: all cores can then work, and no record is late.
func (p *planner) bucket(n *Node, g *grouping, streaming bool) {
	input := n.Inputs[0]
	if g.op.Totals != nil || input.static() || !input.grows() {
		return
	}
	for i, key := range g.keys {
		key, sources := p.bucketOf(input, key)
		if sources == nil || slices.ContainsFunc(g.op.Sets, func(rolled uint64) bool { return rolled>>i&1 != 0 }) {
			continue
		}
		eager := streaming || p.CloseBuckets || slices.ContainsFunc(sources, func(s *Source) bool { return s.Ordered })
		if !eager && !slices.ContainsFunc(sources, func(s *Source) bool { return !s.Schema.Finished() }) {
			p.plan.Unclosed = true
			return
		}
		time, rounded := &expr.Column{Name: "time", Type: value.Timestamp}, key.Bucketed()
		g.op.Bucket = &Bucket{Key: i, Time: time, Lazy: !eager, Of: key.Replace(func(part *expr.Expr) *expr.Expr {
			if part == rounded {
				return expr.Ref(time)
			}
			return nil
		})}
		p.plan.addSpan(key.BucketWidth())
		for _, s := range sources {
			s.need = key.Span
		}
		return
	}
}

// bucketOf returns a key in terms of the scans below n, and their sources if it is a bucket of their time.
func (p *planner) bucketOf(n *Node, key *expr.Expr) (*expr.Expr, []*Source) {
	switch op := n.Op.(type) {
	case *Scan:
		time := key.Bucketed()
		if time != nil && (time.Op == "read" || time.Op == "cast" && time.Args[0].Type == value.Date) {
			time = time.Args[0]
		}
		if time == nil || p.origins[time.Column].scan != op || op.Source.Static {
			return key, nil
		}
		if fields, _ := op.Source.timeFields(); slices.Equal(fields, []string{p.origins[time.Column].Ask}) {
			return key, []*Source{op.Source}
		}
	case *Filter:
		return p.bucketOf(n.Inputs[0], key)
	case *Stream:
		if op.plain {
			return p.bucketOf(n.Inputs[0], key)
		}
	case *Project:
		if key = substituted(key, n.Out, op.Exprs); key.Size() <= mostPushed {
			return p.bucketOf(n.Inputs[0], key)
		}
	case *Join:
		if side := slices.IndexFunc(n.Inputs, (*Node).static); side >= 0 {
			return p.bucketOf(n.Inputs[1-side], key)
		}
	case *Union:
		left, these := p.bucketOf(n.Inputs[0], substituted(key, n.Out, n.Args[0]))
		right, those := p.bucketOf(n.Inputs[1], substituted(key, n.Out, n.Args[1]))
		if these != nil && those != nil && left.Op == right.Op && (left.Op == "cast" || left.Args[0].Equal(right.Args[0])) {
			return left, append(these, those...)
		}
	}
	return key, nil
}
