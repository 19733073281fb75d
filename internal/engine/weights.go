package engine

import (
	"bytes"
	"errors"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
)

// A weightReader parses the weights of one worker's records.
type weightReader struct {
	input *input.Input
	field int
	mark  decimal.Mark
	// scale is the number of decimals in the weights. It rises when a batch needs more.
	scale int

	scales  []int // of each row's weight, as it was written
	rows    []int32
	weights []int64
}

// read gives the rows of a batch their weights, and leaves out those that have none.
func (r *weightReader) read(b *record.Batch, out *summary.Batch) {
	texts := b.Field(r.field)
	r.scales, r.rows, r.weights = bulk.Resize(r.scales, b.Len), bulk.Resize(r.rows, b.Len), bulk.Resize(r.weights, b.Len)
	n, coarsest := 0, r.scale
	for _, i := range out.Rows {
		if amount, ok := r.parse(b, int(i), texts[i]); ok {
			r.scales[n], r.rows[n], r.weights[i] = amount.Scale, i, amount.Units
			n, coarsest, r.scale = n+1, min(coarsest, amount.Scale), max(r.scale, amount.Scale)
		}
	}
	r.rows = r.rows[:n]
	for j := 0; j < n && coarsest < r.scale; j++ {
		i := r.rows[j]
		weight, err := decimal.Amount{Units: r.weights[i], Scale: r.scales[j]}.At(r.scale)
		if err != nil {
			b.Reject(int(i), record.Fatal, message.Errorf("its weight, kept to %d decimals, %v; give a lower %s", r.scale, err, option.Precision))
		}
		r.weights[i] = weight
	}
	out.Rows, out.Weights, out.Scale = r.rows, r.weights, r.scale
}

// parse reads the weight of record i, or rejects the record.
func (r *weightReader) parse(b *record.Batch, i int, text []byte) (decimal.Amount, bool) {
	amount, err := decimal.Parse(text, r.mark)
	switch {
	case err == nil && r.input.Precision != nil:
		amount = amount.Round(*r.input.Precision)
	case err == nil:
		if amount.Rounded {
			b.Reject(i, record.Kept, message.Errorf("its weight %.40q is rounded to %d decimals", text, decimal.MaxScale))
		}
	case len(bytes.TrimSpace(text)) == 0:
		b.Reject(i, record.Omitted, errors.New("it has no weight"))
	case errors.Is(err, decimal.ErrSyntax) && !r.otherMark(text):
		b.Reject(i, record.Unusable, message.Errorf("its weight %.40q %v", text, err))
	case errors.Is(err, decimal.ErrRange):
		b.Reject(i, record.Fatal, message.Errorf("its weight %.40q %v", text, err))
	default:
		b.Reject(i, record.Fatal, message.Errorf("its weight %.40q %v: say which with %s or %s", text, decimal.ErrAmbiguous, option.Decimal.Is("point"), option.Decimal.Is("comma")))
	}
	return amount, err == nil
}

// otherMark reports whether text is a number that contradicts the mark detected.
func (r *weightReader) otherMark(text []byte) bool {
	return r.input.Decimal == decimal.LikelyPoint && decimal.Evidence(text) != decimal.Unknown
}
