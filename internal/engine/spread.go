package engine

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math/big"
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// A Spread is a job that is done a part at a time, by whatever can run those and move
// their outcomes. It has one of its fields, and can be sent as JSON.
type Spread struct {
	Top     *Top     `json:",omitempty"`
	Sets    *Sets    `json:",omitempty"`
	Cube    *Cube    `json:",omitempty"`
	Profile *Profile `json:",omitempty"`
}

// NewSpread refuses a job that cannot be done in parts.
func NewSpread(job any) (*Spread, error) {
	var s Spread
	var timing Timing
	var exact bool
	switch j := job.(type) {
	case *Top:
		s.Top, timing, exact = j, j.Timing, j.Exact
	case *Sets:
		s.Sets, timing, exact = j, j.Timing, j.Exact
	case *Cube:
		s.Cube, timing, exact = j, j.Timing, j.Exact
	case *Profile:
		s.Profile = j
	}
	switch paths := s.Paths(); {
	case !timing.plain():
		return nil, misuse.Errorf("a cluster reads parts of files in any order, so %s, %s, %s, %s, %s and %s are for weir alone", option.Window, option.Last, option.Name("half-life"), option.Every, option.Follow, option.State)
	case exact:
		return nil, misuse.Errorf("a cluster reads its input once, so %s is for weir alone; %s keeps counts exact for longer", option.Exact, option.Memory)
	case len(paths) == 0 || slices.Contains(paths, source.Stdin) || slices.ContainsFunc(paths, kafka.Is):
		return nil, misuse.Errorf("name some files or globs: a cluster's workers cannot read standard input or a topic")
	}
	return &s, nil
}

// A Job is anything that the engine can run.
type Job interface {
	Run(context.Context, *Progress) (*Result, error)
}

// open returns a copy of the job, its parts that can be changed, and the merge that gives its answer.
func (s *Spread) open() (Job, *Input, *Resources, *Merge) {
	switch {
	case s.Top != nil:
		j := *s.Top
		return &j, &j.Input, &j.Resources, &Merge{Query: j.Query, LimitGiven: true, Resources: j.Resources}
	case s.Sets != nil:
		j := *s.Sets
		return &j, &j.Input, &j.Resources, &Merge{Query: j.Query, SetQuery: j.SetQuery, Resources: j.Resources}
	case s.Cube != nil:
		j := *s.Cube
		return &j, &j.Input, &j.Resources, &Merge{Query: j.Query, SetQuery: j.SetQuery, Resources: j.Resources}
	}
	j := *s.Profile
	return &j, &j.Input, &j.Resources, &Merge{Query: Query{Limit: j.Limit}, LimitGiven: true, Resources: j.Resources}
}

// Paths returns the files or globs that the job names.
func (s *Spread) Paths() []string {
	_, in, _, _ := s.open()
	return in.Paths
}

// Splits reports whether a file may be cut between any two records.
func (s *Spread) Splits() bool { return s.Sets == nil || len(s.Sets.Basket) == 0 }

// A Part is a range of the bytes of a file. Each part looks at the file's start first, so all read it alike.
type Part struct {
	Path           string
	Size, From, To int64
	Index, Count   int // among all the parts of the job
}

// A part is one that is being read.
type part struct {
	Part
	file    source.File
	records int64
	doubt   error // what would be wrong with the job if it were so of every part
}

// share returns the query for so many parts of all: their floors add up, so they get only their share of its least count.
func (q Query) share(parts, all int) Query {
	if q.MinCount != "" && parts < all {
		share := new(big.Rat).Mul(q.MinCount.Rat(), big.NewRat(int64(parts), int64(all)))
		q.MinCount = decimal.Exact(share.Add(share, big.NewRat(1, 1e12)).FloatString(12))
	}
	return q
}

// An Outcome is what has come of some parts.
type Outcome struct {
	Index, Parts, Count int // of the first; how many they are; and how many the job has
	Summary             []byte
	Notes               []string
	Records             int64 // that were counted or skipped
	// Doubt is the error to give unless some part with records has none.
	Doubt, Error string
	Usage        bool // the error is a misuse.Error

	Sent int64 // bytes of summaries, to here
}

func failed(index int, err error) Outcome {
	_, usage := errors.AsType[misuse.Error](err)
	return Outcome{Index: index, Error: err.Error(), Usage: usage}
}

// Summarize does the job for one part, whose file is read through r. It has one worker unless the job gives a number.
func (s *Spread) Summarize(ctx context.Context, of Part, r io.ReaderAt) Outcome {
	job, in, resources, _ := s.open()
	p := &part{Part: of, file: source.Remote(of.Path, r, of.Size)}
	in.part, resources.Threads = p, cmp.Or(resources.Threads, 1)
	result, err := job.Run(ctx, new(Progress))
	if errors.Is(err, record.ErrUnclosed) && of.To < of.Size {
		err = message.Errorf("%w within this part of the file; if it is a very long cell, give %s", err, option.SplitSize.Is("0"))
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return failed(of.Index, err)
	}
	o := Outcome{Index: of.Index, Parts: 1, Count: of.Count, Notes: message.SpellAll(result.notes, message.Flags), Records: p.records}
	if o.Summary, err = encode(result.summary, result.summary.about()); err != nil {
		return failed(of.Index, err)
	} else if p.doubt != nil {
		o.Doubt = p.doubt.Error()
	}
	o.Sent = int64(len(o.Summary))
	return o
}

// Combine merges some outcomes, in the order of their parts.
func (s *Spread) Combine(outcomes []Outcome) Outcome {
	slices.SortFunc(outcomes, func(a, b Outcome) int { return a.Index - b.Index })
	all := Outcome{Index: outcomes[0].Index, Count: outcomes[0].Count}
	var summaries [][]byte
	for _, o := range outcomes {
		if o.Error != "" {
			return o
		}
		if o.Records > 0 { // an empty file does not even know its columns
			if summaries = append(summaries, o.Summary); all.Records == 0 || o.Doubt == "" {
				all.Doubt = o.Doubt
			}
		}
		all.Parts, all.Records, all.Sent = all.Parts+o.Parts, all.Records+o.Records, all.Sent+o.Sent
		for _, note := range o.Notes {
			if !slices.Contains(all.Notes, note) && len(all.Notes) < 4*shownFaults {
				all.Notes = append(all.Notes, note)
			}
		}
	}
	if summaries == nil {
		summaries = [][]byte{outcomes[0].Summary}
	}
	merged, _, err := s.merge(&all, summaries...)
	if err == nil {
		all.Summary, err = encode(merged, merged.about())
	}
	if err != nil {
		return failed(all.Index, err)
	}
	all.Sent += int64(len(all.Summary))
	return all
}

func (s *Spread) merge(of *Outcome, summaries ...[]byte) (saved, *Merge, error) {
	_, _, _, j := s.open()
	j.Query = j.share(of.Parts, of.Count)
	u := &union{job: j}
	for _, data := range summaries {
		if err := u.addEnvelope(data); err != nil {
			return nil, nil, err
		}
	}
	return u.all, j, nil
}

// Err returns why there is no summary, or nil.
func (o *Outcome) Err() error {
	if o.Usage {
		return misuse.Wrap(errors.New(o.Error))
	} else if o.Error != "" {
		return errors.New(o.Error)
	}
	return nil
}

// Result returns that of the job, given the outcome of all its parts.
func (s *Spread) Result(o Outcome) (*Result, error) {
	if err := o.Err(); err != nil {
		return nil, err
	} else if o.Doubt != "" {
		return nil, errors.New(o.Doubt)
	}
	all, j, err := s.merge(&o, o.Summary)
	if err != nil {
		return nil, err
	}
	var notes []error
	for _, note := range o.Notes {
		notes = append(notes, errors.New(note))
	}
	return &Result{summary: all, notes: notes, answer: func() (*report.Report, error) { return j.answer(all) }}, nil
}
