package engine

import (
	"bytes"
	"errors"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
)

// items holds the keys and weights of a batch.
type items struct {
	keys    [][]byte
	weights []int64 // empty if all are 1
	records []int   // the place of each in its batch, if there are weights
}

// An itemReader turns one worker's batches into keys and weights. The key
// fields come first in a batch, and then the weight.
type itemReader struct {
	keyer     keyer
	weighted  bool
	given     decimal.Mark
	precision *int
	// scale is the number of decimals in the weights. It rises when a batch needs more.
	scale int

	layout  *record.Layout
	mark    decimal.Mark
	amounts []decimal.Amount
	items   items
}

func newItemReader(keyFields int, weight string, in *Input) itemReader {
	return itemReader{keyer: keyer{parts: keyFields}, weighted: weight != "", given: in.Decimal, precision: in.Precision}
}

func (r *itemReader) read(l *record.Layout, b *record.Batch) *items {
	it := r.weigh(l, b)
	if r.keyer.parts == 1 && b.Plain() && len(l.Computed) == 0 {
		it.keys = b.Field(0)
	} else {
		it.keys = r.keyer.read(b)
	}
	if r.weighted {
		for i, place := range it.records {
			it.keys[i] = it.keys[place]
		}
		it.keys = it.keys[:len(it.records)]
	}
	return it
}

// weigh is read without the keys.
func (r *itemReader) weigh(l *record.Layout, b *record.Batch) *items {
	it := &r.items
	if !r.weighted {
		return it
	}
	if r.layout != l {
		if r.layout, r.mark = l, r.given; r.given == decimal.LikelyPoint {
			r.mark = l.Mark(r.keyer.parts)
		}
	}
	r.amounts, it.records, it.weights = r.amounts[:0], it.records[:0], it.weights[:0]
	for i, text := range b.Field(r.keyer.parts) {
		if amount, ok := r.parse(b, i, text); ok {
			r.amounts, it.records, r.scale = append(r.amounts, amount), append(it.records, i), max(r.scale, amount.Scale)
		}
	}
	for i, amount := range r.amounts {
		weight, err := amount.At(r.scale)
		if err != nil {
			b.Reject(it.records[i], record.Fatal, message.Errorf("its weight, kept to %d decimals, %v; give a lower %s", r.scale, err, option.Precision))
		}
		it.weights = append(it.weights, weight)
	}
	return it
}

// parse reads the weight of record i, or rejects the record.
func (r *itemReader) parse(b *record.Batch, i int, text []byte) (decimal.Amount, bool) {
	amount, err := decimal.Parse(text, r.mark)
	switch {
	case err == nil && r.precision != nil:
		amount = amount.Round(*r.precision)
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
func (r *itemReader) otherMark(text []byte) bool {
	return r.given == decimal.LikelyPoint && decimal.Evidence(text) != decimal.Unknown
}

func (it *items) weight(i int) int64 {
	if len(it.weights) == 0 {
		return 1
	}
	return it.weights[i]
}

// record returns the place in its batch of item i.
func (it *items) record(i int) int {
	if len(it.records) == 0 {
		return i
	}
	return it.records[i]
}
