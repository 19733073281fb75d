// Package sql runs SQL over files and pipes. It opens the inputs, has package
// plan make a plan of what package syntax has parsed, feeds the flow of package
// exec from the readers of packages input and follow, and prints.
package sql

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
)

// DefaultMemory is the budget of a query that is given none.
const DefaultMemory = 1 << 30

// A Job is some scripts, with the settings of their queries.
type Job struct {
	Scripts []*syntax.Source
	// Input is how to read a source, where its declaration does not say.
	input.Input
	Slack, Heartbeat *time.Duration
	Follow           bool
	Every            time.Duration
	// Accuracy has the epsilon, delta and seed for a summary that gives none of its own.
	Accuracy summary.Args
	summary.Resources
}

// A Query is a statement of a job that has a result.
type Query struct {
	*Job
	statement *syntax.Statement
	options   plan.Options
	progress  *input.Progress
	inputs    []*files
	pipes     map[string]bool // that the job has opened
	plan      *plan.Query
}

// options returns those of the job's queries, but for the catalog and the way to open inputs.
func (j *Job) options(env *expr.Env) plan.Options {
	o := plan.Options{Env: env, Kinds: kinds.All, Accuracy: j.Accuracy, Resources: j.Resources, Repeats: j.Follow || j.Every > 0}
	o.Baskets = basket.Check
	if !j.Follow {
		o.Replay = j.Every.Microseconds()
	}
	o.Defaults = plan.Declaration{Input: j.Input, Ordered: j.Time != nil || j.Slack != nil, Heartbeat: plan.DefaultHeartbeat.Microseconds()}
	if o.Memory == 0 {
		o.Memory = DefaultMemory
	}
	if j.Slack != nil {
		o.Defaults.Slack = j.Slack.Microseconds()
	}
	if j.Heartbeat != nil {
		o.Defaults.Heartbeat = j.Heartbeat.Microseconds()
	}
	return o
}

// Queries parses the scripts, and returns their queries in order. It reads no input.
func (j *Job) Queries() ([]*Query, error) {
	env, err := j.Env()
	if err != nil {
		return nil, misuse.Wrap(err)
	}
	var queries []*Query
	var declared []string // the names in declarations, which any later query may use
	o, pipes := j.options(env), map[string]bool{}
	for _, script := range j.Scripts {
		statements, err := syntax.Parse(script)
		if err != nil {
			return nil, misuse.Wrap(err)
		}
		for _, s := range statements {
			if s.Create == nil {
				s.Mentioned = append(s.Mentioned, declared...)
				queries = append(queries, &Query{Job: j, statement: s, options: o, pipes: pipes})
			} else if o.Catalog, err = o.Catalog.With(s.Create, o.Defaults); err != nil {
				return nil, misuse.Wrap(err)
			} else {
				declared = append(declared, s.Mentioned...)
			}
		}
	}
	if len(queries) == 0 {
		return nil, misuse.Errorf("there is no query to run; write one such as \"SELECT count(*) FROM 'access.log'\"")
	} else if len(queries) > 1 && j.Follow {
		return nil, misuse.Wrap(queries[1].statement.Query.Errorf("with %s the first query never ends, so there can be only one", option.Follow))
	}
	return queries, nil
}

// Prepare opens the query's inputs and plans it. Close must be called in any case.
func (q *Query) Prepare(ctx context.Context, progress *input.Progress) error {
	q.progress = progress
	q.options.Open = func(d *plan.Declaration, static bool) (plan.Schema, error) { return q.open(ctx, d, static) }
	for {
		err := q.replan()
		if missing, ok := errors.AsType[*plan.NoColumnError](err); !ok || !q.findHeader(missing.Name) {
			return err
		}
	}
}

// findHeader reports whether an input has a column after all, in a header that is not its first full row.
// A name that a query only mentions may be an alias or a column of another input, and may also be the
// text of some cell. So such a header is looked for only when the query would otherwise fail.
func (q *Query) findHeader(column string) bool {
	return slices.ContainsFunc(q.inputs, func(in *files) bool {
		return !in.Lists && in.table.FindHeader(column) && in.infer(in.Declaration, in.table) == nil
	})
}

func (q *Query) replan() (err error) {
	q.plan, err = plan.Build(q.statement.Query, q.options)
	if _, unread := errors.AsType[openError](err); unread {
		return err
	}
	return misuse.Wrap(err)
}

// Keeps reports whether the result is a relation that is printed again and again.
func (q *Query) Keeps() bool { return q.plan.Keeps && q.runs() }

// Repeats reports whether there may be several reports.
func (q *Query) Repeats() bool { return (q.plan.Keeps || q.plan.BySlide) && q.runs() }

func (q *Query) runs() bool { return !q.statement.Explain && !q.statement.Describe }

// Close releases the inputs.
func (q *Query) Close() {
	for _, in := range q.inputs {
		in.table.Close()
	}
}
