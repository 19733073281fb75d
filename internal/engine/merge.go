package engine

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/itemset"
)

// Merge is the job of answering a query from saved summaries of one kind.
type Merge struct {
	Paths []string
	Query
	LimitGiven bool // if not, the kind of summary decides
	SetQuery
	Resources
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Merge) Run(ctx context.Context, progress *Progress) (*Result, error) {
	r, err := newRun(Input{Paths: j.Paths}, nil, progress)
	if err != nil {
		return nil, err
	}
	var all saved
	var kind envelope.Kind
	for _, f := range r.files {
		err := eachSummary(ctx, f, progress, func(data []byte) error {
			e, err := envelope.Open(data, kind)
			if all == nil {
				e, err = envelope.Parse(data)
			}
			if err != nil {
				return err
			}
			next, err := j.load(e, data)
			if err == nil && all == nil {
				all, kind = next, e.Kind
			} else if err == nil {
				err = mergeSaved(all, next)
			}
			return err
		})
		if ctx.Err() != nil && all != nil {
			all.about().Partial = true
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return &Result{summary: all, answer: func() (*report.Report, error) { return all.answer(j) }}, nil
}

func (j *Merge) load(e envelope.Envelope, data []byte) (saved, error) {
	n, err := readNotes(e.Notes)
	if err != nil {
		return nil, err
	}
	if e.Kind == envelope.Itemsets {
		s, err := itemset.Load(data, summaryOptions(j.Resources)...)
		return &savedSets{s, n}, err
	}
	s, err := freq.Load(data, tableOptions(j.Query, 0, 1, j.budget()/2, j.Memory > 0)...)
	if err != nil {
		return nil, err
	}
	return &savedItems{s, n}, nil
}

func mergeSaved(all, next saved) error {
	union, err := all.about().merged(next.about())
	if err == nil {
		err = all.merge(next)
	}
	if err == nil {
		*all.about() = union
	}
	return err
}

// eachSummary calls use for each of the summaries that lie end to end in a file.
func eachSummary(ctx context.Context, f source.File, progress *Progress, use func([]byte) error) error {
	in, err := f.Open(&progress.Read)
	if err != nil {
		return err
	}
	defer in.Close()
	if err := in.Unpack(ctx); err != nil {
		return err
	}
	r := bufio.NewReader(in.Reader(ctx))
	var data bytes.Buffer
	for count := 0; ; count++ {
		head, err := r.Peek(64)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if len(head) == 0 && count > 0 {
			return nil
		}
		size, err := envelope.Size(head)
		if errors.Is(err, envelope.ErrForeign) && count == 0 {
			return fmt.Errorf("%s is %w; make one with --save", f.Name(), err)
		} else if errors.Is(err, envelope.ErrForeign) {
			err = envelope.Damaged("other data follows its end")
		}
		if err == nil {
			// The buffer grows only as bytes arrive, whatever size is claimed.
			data.Reset()
			if _, err := data.ReadFrom(io.LimitReader(r, size)); err != nil {
				return err
			}
			err = use(data.Bytes())
		}
		if err != nil {
			return fmt.Errorf("%s: %w", f.Name(), err)
		}
	}
}
