package engine

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/syntax"
)

// Progress is how far a run has come. Another goroutine may read its counters.
type Progress struct {
	Pass    atomic.Int64 // from 1
	Read    atomic.Int64 // bytes, in this pass
	Size    atomic.Int64 // of a pass, or 0 if that is not known
	Records atomic.Int64 // counted so far, by a job with time flags

	// Interim, if it is not nil, takes each report before the last.
	Interim func(*report.Report) error
	// Warn, if it is not nil, takes a warning that cannot wait for a report.
	Warn func(error)
}

// workerBytes is what a worker needs apart from its summary.
const workerBytes = source.BufferSize + 128<<10

// A run reads the inputs of a job, once or several times.
type run struct {
	input    Input
	fields   []string
	files    []source.File
	progress *Progress
	where    *syntax.Expr
	env      *expr.Env
	held     atomic.Pointer[surveyed] // a pipe that was opened before the run
	// admit, if it is not nil, may refuse an input, and says how many workers may read it.
	admit func(name string, l *record.Layout) (workers int, err error)
}

func newRun(input Input, fields []string, progress *Progress) (*run, error) {
	r := &run{input: input, fields: fields, progress: progress}
	var err error
	if r.env, err = input.Env(); err == nil && input.Where != "" {
		r.where, err = syntax.ParseExpr(&syntax.Source{Name: option.Where.String(), Text: input.Where})
	}
	if err != nil {
		return nil, misuse.Wrap(err)
	}
	if input.part != nil {
		r.files = []source.File{input.part.file}
		return r, nil
	}
	paths := input.Paths
	if len(paths) == 0 {
		paths = []string{source.Stdin}
	}
	var size int64
	known := true
	for i, path := range paths {
		if path == source.Stdin && slices.Contains(paths[:i], path) {
			return nil, misuse.Errorf("standard input is named twice")
		}
		f, err := source.Stat(path)
		if err != nil && kafka.Is(path) {
			return nil, misuse.Wrap(err)
		} else if errors.Is(err, fs.ErrNotExist) && i == 0 && len(paths) > 1 && !strings.ContainsAny(path, `./\`) && slices.Equal(fields, []string{record.Whole}) {
			return nil, message.Errorf("%w; if it is a field, put %s before it", err, option.Key)
		} else if err != nil {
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
		if f.IsTopic() {
			return misuse.Errorf("%s reads the input a second time, but %s is a topic, whose messages may be deleted in between: "+
				"leave out %s and raise %s, which keeps counts exact for longer", option.Exact, f.Name(), option.Exact, option.Memory)
		} else if !f.Rereadable() {
			return misuse.Errorf("%s reads the input a second time, but %s is a pipe and can be read only once: "+
				"save it to a file first, or leave out %s and raise %s, which keeps counts exact for longer", option.Exact, f.Name(), option.Exact, option.Memory)
		}
	}
	return nil
}
