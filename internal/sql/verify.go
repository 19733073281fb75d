package sql

import (
	"context"
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// Types are guessed from the start of an input. That is nearly always right, so a
// query just runs, and holds its first output back. If a value does not fit, or the
// output gets too long to hold before they have all been read, the files are read for
// their types alone and the query starts again. So on finished files a column has the
// type of all its values.

// unverified reports whether reading a source to its end could change its types.
func unverified(s *plan.Source) bool {
	in := s.Schema.(*files)
	return in.Finished() && !in.verified && !s.Lists
}

// doubtful reports whether a change of types is so likely that the source should be checked before anything is
// printed.
func doubtful(s *plan.Source) bool {
	return unverified(s) && slices.ContainsFunc(s.Readings, func(r typed.Reading) bool {
		guess := s.Schema.(*files).guesses[s.Fields[r.Field]]
		return !r.Declared && r.Misfit != expr.Tried && !guess.Stated && (r.Type != value.Text || !guess.Known)
	})
}

// verify reads the chosen sources to their end to find their types, and plans the query again.
func (q *Query) verify(ctx context.Context, test func(*plan.Source) bool) (notes []error, _ error) {
	for _, s := range q.plan.Sources {
		if !test(s) {
			continue
		}
		in := s.Schema.(*files)
		guessers, consumers := make([]*typed.Guesser, q.Workers()), make([]input.Consumer, q.Workers())
		for i := range guessers {
			guessers[i] = typed.NewGuesser(s.Spelling(), len(s.Fields))
			consumers[i] = func(l *record.Layout, b *record.Batch) error {
				guessers[i].Add(l, b)
				return nil
			}
		}
		if _, err := in.table.Scan(ctx, s.Fields, nil, consumers); err != nil {
			return nil, placed(s, err)
		}
		for _, other := range guessers[1:] {
			guessers[0].Merge(other)
		}
		for i, guess := range guessers[0].Guesses()[:len(s.Fields)] {
			before := in.guesses[s.Fields[i]]
			if before.Mostly != value.Null && guess.Type != before.Type && slices.ContainsFunc(s.Readings, func(r typed.Reading) bool { return r.Field == i && r.Strict }) {
				notes = append(notes, changed(s, s.Fields[i], before, guess))
			}
			in.guesses[s.Fields[i]] = guess
		}
		in.verified = true
	}
	return notes, q.replan()
}

func changed(s *plan.Source, field string, before, after typed.Guess) error {
	note := fmt.Sprintf("%s: the first values of %s are %s, but it is read as %s", s.Title(), typed.Title(field), before.Type, after.Type)
	if after.Type == value.Text && after.Odd != "" {
		return message.Errorf("%s because of later ones such as %q", note, after.Odd)
	}
	return message.Errorf("%s because of later ones", note)
}
