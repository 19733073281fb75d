// Package cluster does a job a part at a time, for whatever can run those parts on other machines
// and move their outcomes. It works for every kind of summary that merges.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/summary"
)

// A Job is one that can be done in parts. It can be sent as JSON.
type Job struct {
	KindName string
	engine.Job
}

// NewJob refuses a job that cannot be done in parts.
func NewJob(j *engine.Job) (*Job, error) {
	switch {
	case !j.Plain() || j.Kind.Window > 0:
		return nil, misuse.Errorf("a cluster reads parts of files in any order, so %s, %s, %s, %s, %s and %s are for weir alone",
			option.Window, option.Last, option.HalfLife, option.Every, option.Follow, option.State)
	case j.Exact:
		return nil, misuse.Errorf("a cluster reads its input once, so %s is for weir alone; %s keeps counts exact for longer", option.Exact, option.Memory)
	case len(j.Paths) == 0 || slices.Contains(j.Paths, source.Stdin) || slices.ContainsFunc(j.Paths, kafka.Is):
		return nil, misuse.Errorf("name some files or globs: a cluster's workers cannot read standard input or a topic")
	}
	spec, err := j.Bind()
	if err != nil {
		return nil, err
	} else if why := spec.Describe().NoMerge; why != nil {
		return nil, misuse.Errorf("a cluster merges the summaries of parts, and these cannot be merged: %w", why)
	}
	job := &Job{j.Kind.Name, *j}
	job.Kind = nil // it is found again by its name, wherever the job is sent
	return job, nil
}

func (j *Job) kind() *summary.Kind { return summary.Find(kinds.All, j.KindName) }

// Splits reports whether a file may be cut between any two records.
func (j *Job) Splits() bool { return !j.Args.Has(option.Basket) }

// A Part is a range of the bytes of a file. Each part looks at the file's start first, so all read it alike.
type Part struct {
	Path           string
	Size, From, To int64
	Index, Count   int // among all the parts of the job
}

// An Outcome is the merged result of some parts.
type Outcome struct {
	Index, Parts, Count int // the number of the first part, how many parts these are, and how many the job has
	Summary             []byte
	Notes               []string
	Records             int64 // that were counted or skipped
	// Doubt is the error to give unless some part with records has none.
	Doubt, Error string
	Usage        bool // the error is a misuse.Error

	Sent int64 // the bytes of all the summaries that have been sent to make this one
}

func failed(index int, err error) Outcome {
	_, usage := errors.AsType[misuse.Error](err)
	return Outcome{Index: index, Error: err.Error(), Usage: usage}
}

// Summarize does the job for one part, whose file is read through r. It has one worker unless the job gives a number.
func (j *Job) Summarize(ctx context.Context, of Part, r io.ReaderAt) Outcome {
	job := j.Job
	job.Kind, job.Threads, job.Portion = j.kind(), cmp.Or(job.Threads, 1), summary.Portion{Index: of.Index, Parts: 1, Total: of.Count}
	job.Part = &input.Part{File: source.Remote(of.Path, r, of.Size), From: of.From, To: of.To}
	result, err := job.Run(ctx, new(input.Progress))
	if errors.Is(err, record.ErrUnclosed) && of.To < of.Size {
		err = message.Errorf("%w within this part of the file; if it is a very long cell, give %s", err, option.SplitSize.Is("0"))
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return failed(of.Index, err)
	}
	o := Outcome{Index: of.Index, Parts: 1, Count: of.Count, Notes: message.SpellAll(result.Warnings, message.Flags), Records: job.Part.Records}
	if o.Summary, err = result.Summary.MarshalBinary(); err != nil {
		return failed(of.Index, err)
	} else if doubt := job.Part.Doubt; doubt != nil {
		o.Doubt = doubt.Error()
	}
	o.Sent = int64(len(o.Summary))
	return o
}

// Combine merges some outcomes, in the order of their parts.
func (j *Job) Combine(outcomes []Outcome) Outcome {
	slices.SortFunc(outcomes, func(a, b Outcome) int { return a.Index - b.Index })
	all := Outcome{Index: outcomes[0].Index, Count: outcomes[0].Count}
	var summaries [][]byte
	for _, o := range outcomes {
		if o.Error != "" {
			return o
		}
		if o.Records > 0 { // an empty file does not even know its columns
			summaries = append(summaries, o.Summary)
			if all.Records == 0 || o.Doubt == "" {
				all.Doubt = o.Doubt
			}
		}
		all.Parts, all.Records, all.Sent = all.Parts+o.Parts, all.Records+o.Records, all.Sent+o.Sent
		for _, note := range o.Notes {
			if !slices.Contains(all.Notes, note) && len(all.Notes) < 4*input.ShownFaults {
				all.Notes = append(all.Notes, note)
			}
		}
	}
	if summaries == nil {
		summaries = [][]byte{outcomes[0].Summary}
	}
	merged, err := j.merge(&all, summaries...)
	if err == nil {
		all.Summary, err = merged.MarshalBinary()
	}
	if err != nil {
		return failed(all.Index, err)
	}
	all.Sent += int64(len(all.Summary))
	return all
}

// merge returns the union of some summaries, which answers what the job asks.
func (j *Job) merge(of *Outcome, summaries ...[]byte) (*summary.Summary, error) {
	u := summary.Union{Kinds: kinds.All, Args: summary.Args{},
		Setting: summary.Setting{Resources: j.Resources, Portion: summary.Portion{Index: of.Index, Parts: of.Parts, Total: of.Count}}}
	for _, p := range j.kind().MergeParams() {
		if j.Args.Has(p.Name) {
			u.Args[p.Name] = j.Args[p.Name]
		}
	}
	for _, data := range summaries {
		if err := u.Add(data); err != nil {
			return nil, err
		}
	}
	return u.Summary()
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
func (j *Job) Result(o Outcome) (*engine.Result, error) {
	if err := o.Err(); err != nil {
		return nil, err
	} else if o.Doubt != "" {
		return nil, errors.New(o.Doubt)
	}
	all, err := j.merge(&o, o.Summary)
	if err != nil {
		return nil, err
	}
	var warnings []error
	for _, note := range o.Notes {
		warnings = append(warnings, errors.New(note))
	}
	return engine.NewResult(all, warnings), nil
}
