package sql

import (
	"context"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/typed"
)

// printers are workers that each take rows of a source all the way to a draft of the output, as they can
// if the query only filters them, computes columns and looks rows up. The drafts are printed in order.
type printers struct {
	consumers []input.Consumer
	sequence  *input.Sequence
}

// newPrinters returns nil if the query does more than that with the source.
func (a *attempt) newPrinters(source int) *printers {
	if a.sheet == nil || a.Workers() == 1 {
		return nil
	}
	drafts := make([]*report.Draft, a.Workers())
	p := &printers{sequence: input.NewSequence(len(drafts), func(worker int) error { return a.sheet.Print(drafts[worker]) })}
	for i := range drafts {
		drafts[i] = a.sheet.NewDraft(func() error { return p.sequence.Deliver(i) })
		reader, push := a.reader(source), a.Flow.ForkToOutput(source, drafts[i].Add)
		if push == nil {
			return nil
		}
		p.consumers = append(p.consumers, func(l *record.Layout, b *record.Batch) error {
			rows, err := reader.Read(l, b)
			if err != nil || b.Excluded() {
				return err
			}
			return push(rows)
		})
	}
	return p
}

// print reads a source to its end.
func (a *attempt) print(ctx context.Context, source int, p *printers) error {
	s := a.plan.Sources[source]
	pruner := typed.Pruner(s.Spelling(), s.Readings, a.Flow.Condition(source))
	reading, err := s.Schema.(*files).table.ScanInSequence(ctx, s.Fields, pruner, p.consumers, p.sequence)
	a.Count(reading)
	if err != nil {
		return placed(s, err)
	}
	return a.Flow.End(source)
}
