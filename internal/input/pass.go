package input

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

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
}

func newTeam(workers []*Worker) *team { return &team{source.NewCrew(len(workers)), workers} }

// Pass reads every input once, with a worker for each consumer. With one, it
// reads them in order. With an error it still returns the warnings so far.
func (r *Reader) Pass(ctx context.Context, consumers []Consumer) (*Reading, error) {
	r.Progress.Pass.Add(1)
	r.Progress.Read.Store(0)
	workers := make([]*Worker, len(consumers))
	for i, consume := range consumers {
		if r.sequence != nil {
			consume = r.sequence.wrap(i, consume)
		}
		workers[i] = NewWorker(consume)
	}
	readings := make([][]*FileReading, len(r.Files))
	var failed atomic.Bool
	read := func(t *team, which []int) {
		for _, i := range which {
			if failed.Load() || ctx.Err() != nil && i > 0 {
				return
			}
			readings[i] = t.readFile(ctx, r, r.Files[i], &failed)
		}
	}
	plain, shares := r.assignFiles(len(workers))
	var wg sync.WaitGroup
	for i, share := range shares {
		wg.Go(func() { read(newTeam(workers[i*len(workers)/len(shares):(i+1)*len(workers)/len(shares)]), share) })
	}
	wg.Wait()
	read(newTeam(workers), plain)
	files := slices.Concat(readings...)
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

// assignFiles splits the inputs. Unpacking a file is work for one core, so compressed
// files are shared out by size among as many teams as can be. The rest are for
// all workers together.
func (r *Reader) assignFiles(workers int) (plain []int, shares [][]int) {
	var packed []int
	for i, f := range r.Files {
		if workers > 1 && len(r.Files) > 1 && f.Compressed() && r.sequence == nil {
			packed = append(packed, i)
		} else {
			plain = append(plain, i)
		}
	}
	slices.SortStableFunc(packed, func(a, b int) int { return cmp.Compare(r.Files[b].Size(), r.Files[a].Size()) })
	shares = make([][]int, min(workers, len(packed)))
	loads := make([]int64, len(shares))
	for _, i := range packed {
		lightest := slices.Index(loads, slices.Min(loads))
		shares[lightest], loads[lightest] = append(shares[lightest], i), loads[lightest]+r.Files[i].Size()
	}
	return plain, shares
}

// readFile returns a reading for a file, or for each of its members. It stops once anything has failed.
func (t *team) readFile(ctx context.Context, r *Reader, f source.File, failed *atomic.Bool) (readings []*FileReading) {
	for s, err := range r.surveys(ctx, f, &r.Progress.Read) {
		reading := &FileReading{Err: err}
		if err == nil && s.survey == nil {
			reading.Notes = s.In.Notes()
		} else if err == nil {
			reading = t.read(ctx, r, s)
		}
		readings = append(readings, reading)
		if reading.Err != nil {
			failed.Store(true)
		}
		if failed.Load() {
			break
		}
	}
	return readings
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
		if o.Layout.Form.Binary {
			workers = 1
		}
	}
	switch p := r.Input.Part; {
	case o.Layout.Form.Binary && p != nil && p.From > 0 && !o.In.IsMember():
		return nil // all of it is for the part that starts at 0
	case o.Layout.Form.Binary:
		if r.pruner != nil {
			o.Layout.Prune(r.pruner)
		}
		return t.scan(ctx, o, o.survey.Scanners(ctx, o.Layout, workers), &r.Input)
	case workers < len(t.workers):
		crew = source.NewCrew(workers)
	}
	return crew.Read(ctx, o.In, o.Layout.Cut, work)
}
