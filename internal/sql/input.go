package sql

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/sql/plan"
)

// files are the files or the pipe of a source, with the schema that they are found to have.
type files struct {
	schema
	static bool
	table  *input.Table
}

// An openError is about an input, and not about the query that names it.
type openError struct{ error }

func (e openError) Unwrap() error                   { return e.error }
func (e openError) Spell(s message.Spelling) string { return message.Spell(e.error, s) }

func (q *Query) open(ctx context.Context, d *plan.Declaration, static bool) (*files, error) {
	if i := slices.IndexFunc(q.inputs, func(in *files) bool { return in.Same(d) && in.static == static }); i >= 0 {
		return q.inputs[i], nil
	}
	if d.Paths == nil {
		return nil, message.Errorf("%s has no input; declare it with FROM and a path in single quotes, or FROM stdin", d.Name)
	}
	spec := d.Input
	spec.Tabular, spec.Mentioned = !d.Lists, q.statement.Mentioned
	var err error
	if spec.Paths, err = q.expand(d.Paths); err != nil {
		return nil, err
	}
	in := &files{static: static}
	if in.table, err = input.OpenTable(ctx, spec, q.Follow && !static, d.Columns == nil, q.progress); err != nil {
		return nil, openError{err}
	}
	q.inputs = append(q.inputs, in)
	if err := in.infer(d, in.table); err != nil {
		return nil, openError{err}
	}
	return in, nil
}

// expand returns some paths with ~ replaced. It refuses a pipe that has been named before.
func (q *Query) expand(paths []string) (files []string, _ error) {
	for _, path := range paths {
		if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
			path = filepath.Join(home, path[2:])
		}
		files = append(files, path)
	}
	for _, path := range files {
		if f, err := source.Stat(path); err == nil && !f.Rereadable() && !f.IsTopic() {
			if q.pipes[path] {
				return nil, message.Errorf("%s can be read only once; declare it once with CREATE STREAM and use that in one query, or save it to a file", f.Name())
			}
			q.pipes[path] = true
		}
	}
	return files, nil
}
