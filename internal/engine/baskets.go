package engine

import (
	"context"
	"errors"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
)

// wholeBaskets is whole for a job whose baskets span rows. Files are first read as if each basket's rows
// were together, which needs no copy of them, and again if they are not. A pipe can be read only once.
func (r *run) wholeBaskets(ctx context.Context) (*Result, error) {
	r.gathering.Done = ctx.Done()
	if r.reader.Rereadable() == nil {
		r.gathering.Mode = basket.Check
		if result, err := r.whole(ctx); !errors.Is(err, basket.ErrApart) || ctx.Err() != nil {
			return result, err
		}
	}
	r.gathering.Mode = basket.Hold
	return r.whole(ctx)
}

// spansRows reports whether the job's baskets are made of several rows.
func (r *run) spansRows() bool { return r.Kind.Takes == summary.Baskets && r.Args.Has(option.Basket) }

func (r *run) newBasketReader(sink basket.Sink) *basket.Reader {
	o := r.gathering
	o.Memory = r.Budget() / 8
	return basket.NewReader(summary.BasketsOf(r.Args), o, sink)
}
