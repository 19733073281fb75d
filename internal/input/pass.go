package input

import (
	"context"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A Consumer takes the records of one worker. It may reject some, and must then leave them out.
type Consumer func(l *record.Layout, b *record.Batch) error

// A Reading is what has been learned of an input, apart from what the consumers took.
type Reading struct {
	Columns          []string // the input's own names for the fields
	Records, Skipped int64
	Partial          bool // whether reading was interrupted
	Notes            []error
}

// A team is workers that read inputs together, one input after another.
type team struct {
	crew    *source.Crew
	workers []*Worker
	proven  bool // the last input that had records was open to all of them
}

func newTeam(workers []*Worker) *team {
	return &team{crew: source.NewCrew(len(workers)), workers: workers}
}

// Pass reads every input once, with a worker for each consumer. With one, it
// reads them in order. With an error it still returns the warnings so far.
func (r *Reader) Pass(ctx context.Context, consumers []Consumer) (*Reading, error) {
	r.Progress.Pass.Add(1)
	r.Progress.Read.Store(0)
	workers := make([]*Worker, len(consumers))
	for i, consume := range consumers {
		workers[i] = NewWorker(consume)
	}
	files := r.readFiles(ctx, workers)
	all, err := Combine(files, ctx.Err() != nil)
	if all == nil {
		return &Reading{Notes: fewNotes(files)}, err
	} else if p := r.Input.Part; p != nil {
		p.Records, p.Doubt, err = all.Records+all.Skipped, err, nil
		for _, f := range files {
			p.Records += f.Faults.passedOver
		}
	}
	return all, err
}

func (t *team) read(ctx context.Context, r *Reader, s surveyed) *FileReading {
	o, err := r.prepare(ctx, s)
	if err == nil && !o.Layout.Form.Binary {
		err = r.begin(ctx, o)
	}
	workers := len(t.workers)
	if err == nil && r.Admit != nil {
		workers, err = r.Admit(o.Layout)
	}
	if err != nil {
		return &FileReading{Err: err}
	}
	if err := t.readRecords(ctx, r, o, min(workers, len(t.workers))); err != nil {
		return &FileReading{Notes: o.Layout.Notes, Err: err}
	}
	reading := Conclude(o.In, o.Layout, t.workers)
	if reading.Faults.records > 0 {
		t.proven = workers >= len(t.workers)
	}
	if p := r.Input.Part; p == nil || p.From == 0 { // a bad stretch says nothing of a file's format
		reading.Judge()
	}
	return reading
}

// readRecords reads an input with the first workers of the team.
func (t *team) readRecords(ctx context.Context, r *Reader, o *Opened, workers int) error {
	crew, work := t.crew, func(i int, c source.Chunk) error { return t.workers[i].Take(o, c, &r.Input) }
	if s := r.sequence; s != nil {
		s.restart()
		work = s.inTurn(work)
	}
	switch p := r.Input.Part; {
	case o.Layout.Form.Binary && p != nil && p.From > 0 && !o.In.IsMember():
		return nil // all of it is for the part that starts at 0
	case o.Layout.Form.Binary:
		return t.scan(ctx, r, o, workers)
	case workers < len(t.workers):
		crew = source.NewCrew(workers)
	}
	return crew.Read(ctx, o.In, o.Layout.Cut, work)
}
