package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// Progress is how far a run has come. Another goroutine may read it.
type Progress struct {
	Pass atomic.Int64 // from 1
	Read atomic.Int64 // bytes, in this pass
	Size atomic.Int64 // of a pass, or 0 if that is not known
}

// workerBytes is what a worker needs apart from its summary.
const workerBytes = source.BufferSize + 128<<10

// A run reads the inputs of a job, once or several times.
type run struct {
	input    Input
	fields   []string
	files    []source.File
	progress *Progress
}

func newRun(input Input, fields []string, progress *Progress) (*run, error) {
	r := &run{input: input, fields: fields, progress: progress}
	paths := input.Paths
	if len(paths) == 0 {
		paths = []string{source.Stdin}
	}
	var size int64
	known := true
	for i, path := range paths {
		if path == source.Stdin && slices.Contains(paths[:i], path) {
			return nil, record.Usagef("standard input is named twice")
		}
		f, err := source.Stat(path)
		if err != nil {
			return nil, err
		}
		r.files, size, known = append(r.files, f), size+f.Size(), known && f.Rereadable()
	}
	if known {
		progress.Size.Store(size)
	}
	return r, nil
}

// rereadable explains why --exact cannot work, if it cannot.
func (r *run) rereadable() error {
	for _, f := range r.files {
		if !f.Rereadable() {
			return record.Usagef("--exact reads the input a second time, but %s is a pipe and can be read only once: "+
				"save it to a file first, or leave out --exact and raise --memory, which keeps counts exact for longer", f.Name())
		}
	}
	return nil
}

// An operator takes the records of one worker.
type operator interface {
	// consume may reject records of the batch, and must then leave them out.
	consume(l *record.Layout, b *record.Batch) error
}

// A reading is what a pass learned apart from what its operators hold.
type reading struct {
	columns []string
	records int64
	skipped int64
	partial bool
	notes   []string
}

// A worker is the state of one goroutine during a pass.
type worker struct {
	reader record.Reader
	faults faults // of the present input
	seen   []bool // the fields that it has met a value for
}

// pass reads every input once, with a worker for each operator.
func pass[O operator](ctx context.Context, r *run, operators []O) (*reading, error) {
	r.progress.Pass.Add(1)
	r.progress.Read.Store(0)
	p := &passState{run: r, crew: source.NewCrew(len(operators)), unseen: map[int]error{}, seen: make([]bool, len(r.fields))}
	for _, op := range operators {
		p.operators, p.workers = append(p.operators, op), append(p.workers, &worker{seen: make([]bool, len(r.fields))})
	}
	for _, f := range r.files {
		if err := p.read(ctx, f); err != nil {
			return nil, err
		}
		if p.partial = ctx.Err() != nil; p.partial {
			break
		}
	}
	for _, field := range slices.Sorted(maps.Keys(p.unseen)) {
		if !p.seen[field] && p.faults.records+p.faults.skipped() > 0 && !p.partial {
			return nil, p.unseen[field]
		}
	}
	if p.faults.records == 0 && p.faults.skipped() > 0 && !p.partial {
		return nil, fmt.Errorf("every record was skipped; the first is %w", p.faults.first[0])
	}
	p.records, p.skipped, p.notes = p.faults.records, p.faults.skipped(), append(p.notes, p.faults.notes()...)
	return &p.reading, nil
}

type passState struct {
	*run
	reading
	crew      *source.Crew
	operators []operator
	workers   []*worker
	faults    faults
	unseen    map[int]error
	seen      []bool
}

func (p *passState) read(ctx context.Context, f source.File) error {
	in, err := f.Open(&p.progress.Read)
	if err != nil {
		return err
	}
	defer in.Close()
	layout, err := record.Inspect(ctx, in, p.input.Spec, p.fields)
	if err != nil {
		return err
	}
	err = p.crew.Read(ctx, in, layout.Cut, func(i int, c source.Chunk) error {
		w := p.workers[i]
		return w.reader.Read(layout, c, func(b *record.Batch) error {
			w.look(layout, b)
			decoded := len(b.Faults)
			if err := p.operators[i].consume(layout, b); err != nil {
				return err
			}
			return w.faults.add(f.Name(), b, decoded, p.input.Strict)
		})
	})
	if err != nil {
		return err
	}

	var file faults
	for _, w := range p.workers {
		file.merge(&w.faults)
		w.faults = faults{}
	}
	file.sort()
	p.learn(layout, file.records > 0)
	if malformed := file.counts[record.Malformed]; malformed > file.records {
		return mostlyBad(f.Name(), layout, &file)
	}
	p.faults.merge(&file)
	return nil
}

// look notes whether the batch has the fields that the sample lacked.
func (w *worker) look(l *record.Layout, b *record.Batch) {
	if len(l.Unseen) == 0 {
		return
	}
	for field := range l.Unseen {
		w.seen[field] = w.seen[field] || slices.ContainsFunc(b.Field(field), func(v []byte) bool { return v != nil })
	}
}

// learn takes what an input has shown about the fields.
func (p *passState) learn(l *record.Layout, hasRecords bool) {
	if p.faults.records == 0 && (hasRecords || p.columns == nil) {
		p.columns = l.Columns
	}
	if len(p.notes) < shownFaults {
		p.notes = append(p.notes, l.Notes...)
	}
	for field := range p.seen {
		err, doubted := l.Unseen[field]
		if doubted && p.unseen[field] == nil {
			p.unseen[field] = err
		}
		p.seen[field] = p.seen[field] || !doubted && hasRecords ||
			slices.ContainsFunc(p.workers, func(w *worker) bool { return w.seen[field] })
	}
}
