package input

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
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/syntax"
)

// WorkerBytes is the memory that a worker needs for its buffers.
const WorkerBytes = source.BufferSize + 128<<10

// A Reader reads the inputs of a job, once or several times.
type Reader struct {
	Input    Input
	Fields   []string
	Files    []source.File
	Progress *Progress
	where    *syntax.Expr
	env      *expr.Env
	held     atomic.Pointer[surveyed] // a pipe that was opened before the run
	censuses censuses
	sequence *Sequence     // nil unless a pass must deliver in order
	pruner   record.Pruner // of a query
	// Admit, if it is not nil, is called by a Pass for each input. It may refuse it, and says how many workers may read it.
	Admit func(l *record.Layout) (workers int, err error)
}

// NewReader finds the inputs, and opens none of them. Each batch that it reads has those fields first.
func NewReader(input Input, fields []string, progress *Progress) (*Reader, error) {
	r := &Reader{Input: input, Fields: fields, Progress: progress}
	var err error
	if r.env, err = input.Env(); err == nil && input.Where != "" {
		r.where, err = syntax.ParseExpr(&syntax.Source{Name: option.Where.String(), Text: input.Where})
	}
	if err != nil {
		return nil, misuse.Wrap(err)
	}
	if input.Part != nil {
		r.Files = []source.File{input.Part.File}
		return r, nil
	}
	paths := input.Paths
	if len(paths) == 0 {
		paths = []string{source.Stdin}
	}
	for i, path := range paths {
		if path == source.Stdin && slices.Contains(paths[:i], path) {
			return nil, misuse.Errorf("standard input is named twice")
		}
		files, err := source.Find(path)
		if err != nil && kafka.Is(path) {
			return nil, misuse.Wrap(err)
		} else if errors.Is(err, fs.ErrNotExist) && i == 0 && len(paths) > 1 && !strings.ContainsAny(path, `./\`) && slices.Equal(fields, []string{record.Whole}) {
			return nil, message.Errorf("%w; if it is a field, put %s before it", err, option.Key)
		} else if err != nil {
			return nil, err
		}
		r.Files = append(r.Files, files...)
	}
	var size int64
	known := true
	for _, f := range r.Files {
		size, known = size+f.Size(), known && f.Rereadable()
	}
	if known {
		progress.Size.Store(size)
	}
	return r, nil
}

// Rereadable returns nil if every input can be read again, and otherwise explains why --exact cannot work.
func (r *Reader) Rereadable() error {
	for _, f := range r.Files {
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
