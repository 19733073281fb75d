package sql

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
)

// Run runs a query that has been prepared, and returns its last report. Rows that
// need not wait go to out as they come, and earlier reports to the progress's Interim.
// If ctx ends first, the report is partial.
func (q *Query) Run(ctx context.Context, out io.Writer, style report.Style) (*report.Report, error) {
	if q.statement.Explain {
		return explain(q.plan), nil
	} else if q.statement.Describe {
		if _, err := q.verify(ctx, doubtful); err != nil {
			return nil, err
		}
		return describe(q.plan), nil
	}
	var notes []error
	restartable := !q.options.Repeats && !q.plan.Continuous && !slices.ContainsFunc(q.inputs, func(in *files) bool { return !in.Finished() })
	if err := q.planBaskets(restartable); err != nil {
		return nil, err
	}
	test := func(s *plan.Source) bool { return doubtful(s) && (!restartable || q.plan.Unknown) }
	for {
		if slices.ContainsFunc(q.plan.Sources, test) {
			more, err := q.verify(ctx, test)
			notes = append(notes, more...)
			if err != nil {
				return nil, err
			}
		}
		g := &gate{out: out, doubtful: slices.DeleteFunc(slices.Clone(q.plan.Sources), func(s *plan.Source) bool { return !doubtful(s) })}
		g.open.Store(!restartable)
		r, err := q.attempt(ctx, g, style, slices.Concat(notes, q.plan.Notes))
		switch {
		case err == nil:
			return r, g.release()
		case errors.Is(err, typed.ErrMisfit) || errors.Is(err, errUnverified):
			test = unverified
		case errors.Is(err, exec.ErrMemory) && q.plan.Unclosed && restartable && !g.open.Load():
			q.options.CloseBuckets, restartable = true, false
			if err := q.replan(); err != nil {
				return nil, err
			}
		case errors.Is(err, basket.ErrApart) && !g.open.Load() && ctx.Err() == nil:
			if err := q.holdBaskets(); err != nil {
				return nil, err
			}
		case errors.Is(err, exec.ErrMemory):
			return nil, q.outgrown(err)
		default:
			return nil, err
		}
	}
}

func (q *Query) outgrown(err error) error {
	at, _ := errors.AsType[*syntax.Error](err)
	advice := "try SELECT APPROXIMATE, which answers counts, sums, distinct counts and quantiles in fixed memory"
	if q.plan.Approximate {
		advice = "ask for fewer groups or a larger error; EXPLAIN shows what grows"
	}
	return at.Errorf("this outgrows %s %s: give more, or %s", option.Memory, report.Size(q.plan.Memory), advice)
}

// A gate holds output back for as long as the query may have to start again with other types.
type gate struct {
	out      io.Writer
	held     bytes.Buffer
	doubtful []*plan.Source // whose types must be verified before it opens
	open     atomic.Bool
}

var errUnverified = errors.New("the types must be verified first")

const mostHeld = 1 << 20

func (g *gate) Write(p []byte) (int, error) {
	if !g.open.Load() {
		if g.held.Len() < mostHeld {
			return g.held.Write(p)
		} else if len(g.doubtful) > 0 {
			return 0, errUnverified
		} else if err := g.release(); err != nil {
			return 0, err
		}
	}
	n, err := g.out.Write(p)
	if err != nil {
		return n, message.Errorf("cannot write the answer: %w", err)
	}
	return n, nil
}

// confirm says that every value of a source has fitted its type. A sort or a grouping
// that prints only then need not be done again, however long its output is.
func (g *gate) confirm(s *plan.Source) {
	guesses := s.Schema.(*files).guesses
	if !slices.ContainsFunc(s.Readings, func(r typed.Reading) bool { return !guesses[s.Fields[r.Field]].Known }) {
		g.doubtful = slices.DeleteFunc(g.doubtful, func(other *plan.Source) bool { return other == s })
	}
}

func (g *gate) release() error {
	if g.open.Swap(true) || g.held.Len() == 0 {
		return nil
	}
	_, err := g.Write(g.held.Bytes())
	return err
}

// placed adds the place in the query to an error about a field that no record had.
func placed(s *plan.Source, err error) error {
	if missing, ok := errors.AsType[*record.NoFieldError](err); ok {
		if at, doubted := s.Doubted[missing.Field]; doubted {
			return at.Errorf("%w", err)
		}
	}
	return err
}
