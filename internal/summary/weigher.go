package summary

import (
	"errors"
	"math"

	"github.com/weirstream/weir/internal/message"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

// The errors of a Weigher.
var (
	ErrDecimals = message.Errorf("a value has more than %d decimals", decimal.MaxScale)
	ErrOverflow = errors.New("a value does not fit in 64 bits")
)

// A Weigher gives the rows of SQL the weights that are in one of their columns. The zero value is ready to use.
type Weigher struct {
	scale   int // the most decimals so far
	rows    []int32
	weights []int64
	batch   Batch
}

// Weigh returns the rows of b in which arg is not NULL. If sums is true, the weight of each is
// multiplied by arg, which is an INTEGER or a FLOAT. The result is valid until the next call.
func (w *Weigher) Weigh(b *Batch, arg *value.Vector, sums bool) (*Batch, error) {
	floats := sums && arg.Type == value.Float
	if floats {
		if err := w.raiseScale(b, arg); err != nil {
			return nil, err
		}
	}
	w.rows, w.weights = w.rows[:0], bulk.Resize(w.weights, b.Len)
	unit := math.Pow10(w.scale)
	for _, i := range b.Rows {
		weight, fits := int64(1), true
		switch {
		case arg.Nulls[i]:
			continue
		case floats:
			units := math.Round(arg.At(i).Float() * unit)
			weight, fits = int64(units), math.Abs(units) < 1<<63
		case sums:
			weight = arg.Nums[i]
		}
		if b.Weights != nil && fits {
			weight, fits = expr.Product(weight, b.Weights[i])
		}
		if !fits {
			return nil, ErrOverflow
		}
		w.rows, w.weights[i] = append(w.rows, i), weight
	}
	b.scratch()
	w.batch = *b
	w.batch.Rows, w.batch.Weights, w.batch.Scale = w.rows, w.weights, w.scale
	return &w.batch, nil
}

// raiseScale finds how many decimals some floats have. A float that is within a few bits of a
// decimal, such as 1.1 times 3, is taken for that decimal.
func (w *Weigher) raiseScale(b *Batch, arg *value.Vector) error {
	for _, i := range b.Rows {
		for x := arg.At(i).Float(); !arg.Nulls[i] && math.Abs(math.Round(x*math.Pow10(w.scale))/math.Pow10(w.scale)-x) > 1e-15*math.Abs(x); w.scale++ {
			if w.scale == decimal.MaxScale {
				return ErrDecimals
			}
		}
	}
	return nil
}
