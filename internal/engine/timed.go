package engine

import (
	"context"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/window"
)

// room is the memory in which the finished panes of a window stay exact.
func (r Resources) room() int64 {
	if r.Memory > 0 {
		return r.Memory / 2
	}
	return 24 << 20
}

func (r *run) mayBeLive() bool { return r.rereadable() != nil }

// keepers sets the plan's keeper, and the way to load one, for a family of plain summaries.
func (p *timedPlan) keepers(r *run, f family, res Resources) (err error) {
	if p.Window == 0 && p.Last == 0 {
		p.load = func(data []byte) (keeper, error) { return f.load(data, 1) }
		p.keeper, err = f.new(1)
		return err
	}
	g, err := p.geometry(r.mayBeLive())
	if err != nil {
		return err
	}
	if _, err := f.new(int(g.Panes())); err != nil {
		return misuse.Errorf("each of a window's %d panes has a share of the memory, and %w: change %s or %s", g.Panes(), err, option.Epsilon, option.Memory)
	}
	p.keeper = newPanes(g, f, p.Last > 0, 1, res.room())
	p.load = func(data []byte) (keeper, error) {
		e, err := envelope.Open(data, envelope.Panes)
		if err != nil {
			return nil, err
		}
		return loadPanes(e, f, res.room())
	}
	return nil
}

// runTimed is Run for a job with time flags.
func (j *Top) runTimed(ctx context.Context, r *run, c *counting, reader itemReader) (*Result, error) {
	algorithm := c.name
	if algorithm == algorithms[0].name {
		algorithm = ""
	}
	plan := timedPlan{
		Timing: j.Timing, ask: ask{Query: j.Query, Falling: j.Falling},
		describe: func(columns []string) notes { return (&reading{columns: columns}).save(reader.keyer.parts) },
		identity: identity("top", &j.Input, &j.Timing, "key", j.Key, "weight", j.Weight, "algorithm", algorithm, "epsilon", j.Epsilon),
	}
	var negative error
	if !c.linear || j.HalfLife > 0 {
		negative = negativeWeight(c.name)
	}
	plan.newGatherer = func() gatherer { return &keyGatherer{reader: reader, negative: negative} }
	var err error
	switch {
	case j.HalfLife > 0 && c.name != "lossy":
		return nil, misuse.Errorf("%s has its own form of the lossy algorithm, and takes no other", option.Name("half-life"))
	case j.HalfLife > 0:
		s := new(savedDecayed)
		s.summary, err = window.NewDecayed(j.HalfLife, c.epsilon)
		plan.keeper, plan.load = s, func(data []byte) (keeper, error) { return s, s.summary.UnmarshalBinary(data) }
	case j.Last > 0 && j.Weight == "" && c.name == "lossy":
		s := new(savedLast)
		s.summary, err = window.NewLast(j.Last, c.epsilon)
		plan.keeper, plan.load = s, func(data []byte) (keeper, error) { return s, s.summary.UnmarshalBinary(data) }
	default:
		if err := plan.keepers(r, c.family(j.Window > 0 || j.Last > 0), j.Resources); err != nil {
			return nil, err
		}
	}
	if err != nil {
		return nil, misuse.Errorf("%w", err)
	}
	if panes, ok := plan.keeper.(*savedPanes); ok && j.Window > 0 && !j.Repeats() && j.State == "" && len(r.files) == 1 && r.files[0].Size() > 0 {
		return c.slide(ctx, r, plan, panes, j.room())
	}
	return r.inSequence(ctx, plan)
}

// family returns the summaries for a job with time flags.
func (c *counting) family(sliding bool) family {
	epsilon, spare := c.epsilon, 0.0
	if sliding && c.name == "lossy" {
		epsilon, spare = epsilon/2, epsilon/2
	}
	options := func(scale, parts int) []freq.Option {
		memory := c.budget / 2
		if parts > 1 {
			memory = c.budget / 4 * 3 / int64(parts)
		}
		if !c.roomy && !c.linear && parts <= 128 {
			memory = max(memory, 4<<20) // few panes are ever that full at once
		}
		return TableOptions(c.query, scale, parts, max(memory, 16<<10), c.roomy && !c.linear && !sliding)
	}
	seed := c.seed
	wrap := func(s *freq.Summary, parts int) *savedItems {
		return &savedItems{summary: s, check: c.kept, spare: spare, empty: func(scale int) (*freq.Summary, error) {
			return c.new(epsilon, c.delta, append(options(scale, parts), freq.WithSeed(seed), freq.WithScale(scale), freq.WithSupport(c.query.Support.Float()))...)
		}}
	}
	return family{
		new: func(parts int) (_ keeper, err error) {
			s := wrap(nil, parts)
			s.summary, err = s.empty(0)
			return s, err
		},
		load: func(data []byte, parts int) (keeper, error) {
			s, err := freq.Load(data, options(0, parts)...)
			return wrap(s, parts), err
		},
	}
}
