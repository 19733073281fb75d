package follow

import (
	"context"

	"github.com/weirstream/weir/internal/record"
)

// scannedRows is about how many records of a binary format go to the merge together.
const scannedRows = 8 << 10

// scan is loop for a finished file in a binary format, to whose places no later run will return.
func (r *fileReader) scan(ctx context.Context, s *record.Scanner, notes []error) (err error) {
	defer s.Close()
	d := r.decoders[0]
	for more := true; more && ctx.Err() == nil; {
		b := r.fresh()
		d.into = b.Buffer
		for first := s.Row(); more && s.Row() < first+scannedRows; {
			if more, err = s.Advance(ctx); more {
				err = d.worker.Scan(r.Opened, s, &r.merge.reader.Input)
			}
			if err != nil {
				return err
			}
		}
		b.faults, b.notes, notes = d.worker.TakeFaults(), notes, nil
		r.send(ctx, b)
	}
	if ctx.Err() != nil {
		return nil
	}
	return r.finish(ctx, r.fresh(), false)
}
