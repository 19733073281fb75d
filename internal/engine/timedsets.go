package engine

import (
	"context"
)

// Part returns the job of one of so many panes. That may take more than an equal
// share of the memory, since its window watches their sum.
func (m *Mining) Part(parts int) *Mining {
	shared := *m
	if parts > 1 {
		shared.Memory = workerBytes + m.budget()/8
		shared.parts = parts
	} else if m.Window > 0 || m.Last > 0 {
		shared.Memory = workerBytes + m.budget()/2
	}
	return &shared
}

// family returns the summaries for a job with time flags.
func (m *Mining) family() family {
	return family{
		buffers: m.budget() / 2,
		new: func(parts int) (keeper, error) {
			s, err := m.Part(parts).NewSummary(0)
			return &savedSets{summary: s, empty: m.Part(parts).NewSummary}, err
		},
		load: func(data []byte, parts int) (keeper, error) {
			s, err := loadSets(data, m.Part(parts).Resources)
			if err == nil {
				s.empty = m.Part(parts).NewSummary
			}
			return s, err
		},
	}
}

// mineTimed is mine for a job with time flags.
func (m *Mining) mineTimed(ctx context.Context, r *run, in miningInput, describe func([]string) notes) (*Result, error) {
	command := AnswerSets
	if m.Answer == AnswerCube {
		command = AnswerCube
	}
	plan := timedPlan{
		Timing: m.Timing, ask: ask{Query: m.Query, SetQuery: m.SetQuery}, describe: describe,
		newGatherer: func() gatherer { return newBasketGatherer(in.newReader) },
		identity:    identity(command, &in.Input, &m.Timing, append(in.identity, "max-size", m.MaxSize, "epsilon", m.Epsilon)...),
	}
	if err := plan.keepers(r, m.family(), m.Resources); err != nil {
		return nil, err
	}
	result, err := r.inSequence(ctx, plan)
	return result, m.explain(err)
}
