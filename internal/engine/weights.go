package engine

import (
	"errors"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// A weightReader parses the weights of one worker's records.
type weightReader struct {
	input    *input.Input
	unit     *weightUnit
	sample   weightSample // of the present input
	claimed  bool         // the unit of that sample is the run's
	currency string       // that of the run, once this worker has seen it
	layout   *record.Layout
	field    int
	mark     decimal.Mark
	// scale is the number of decimals in the weights. It rises when a batch needs more.
	scale int

	scales  []int // of each row's weight, as it was written
	rows    []int32
	weights []int64
	stored  value.Vector
}

// use prepares for a field of an input that has that decimal mark for plain numbers.
func (r *weightReader) use(l *record.Layout, field int, mark decimal.Mark) {
	r.layout, r.field, r.mark, r.sample, r.claimed = l, field, mark, weightSample{}, false
	if !l.Computed[field] {
		r.sample = sampleWeights(l, field)
	}
	if r.sample.unit != "" && r.input.Where != "" { // the records that are chosen may all have another unit
		r.sample.known = false
	}
	if r.sample.unit != "" && r.sample.mark != decimal.LikelyPoint && r.input.Decimal == decimal.LikelyPoint {
		r.mark = r.sample.mark
	}
}

// read gives the rows of a batch their weights, and leaves out those that have none.
func (r *weightReader) read(b *record.Batch, out *summary.Batch) {
	if r.readStored(b, out) {
		return
	}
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

var errNoWeight = errors.New("it has no weight")

// parse reads the weight of record i, or rejects the record.
func (r *weightReader) parse(b *record.Batch, i int, text []byte) (decimal.Amount, bool) {
	amount, unit, err := decimal.Amount{}, "", decimal.ErrSyntax
	mark := r.mark
	if !mark.TakesPoint() && r.layout.OwnPoint(r.field, text) {
		mark = decimal.Point
	}
	if r.sample.unit == "" {
		amount, err = decimal.Parse(text, mark)
	}
	if err != nil {
		amount, unit, err = decimal.ParseUnit(text, mark, r.sample.minutes)
	}
	switch {
	case err == nil && (!r.claimed || unit != r.sample.unit) && !r.admit(b, i, amount, unit):
		return amount, false
	case err == nil && !decimal.IsBare(text) && !r.admitCurrency(b, i, amount, text):
		return amount, false
	case err == nil && r.input.Precision != nil:
		amount = amount.Round(*r.input.Precision)
	case err == nil:
		if amount.Rounded {
			b.Reject(i, record.Kept, message.Errorf("its weight %.40q is rounded to %d decimals", text, decimal.MaxScale))
		}
	case isNoWeight(text):
		b.Reject(i, record.Omitted, errNoWeight)
	case errors.Is(err, decimal.ErrSyntax) && !r.otherMark(text), r.plain() && hasUnit(text):
		b.Reject(i, record.Unusable, message.Errorf("its weight %.40q %v", text, decimal.ErrSyntax))
	case errors.Is(err, decimal.ErrRange):
		b.Reject(i, record.Fatal, message.Errorf("its weight %.40q %v", text, err))
	default:
		b.Reject(i, record.Fatal, message.Errorf("its weight %.40q %v: say which with %s or %s", text, decimal.ErrAmbiguous, option.Decimal.Is("point"), option.Decimal.Is("comma")))
	}
	return amount, err == nil
}

// plain reports whether the weights of the input are known to be plain numbers.
func (r *weightReader) plain() bool { return r.sample.known && r.sample.unit == "" }

func hasUnit(text []byte) bool {
	_, unit, _ := decimal.CutUnit(text)
	return len(unit) > 0
}

// admit reports whether the weight of record i can be added to the others, and otherwise rejects the record.
func (r *weightReader) admit(b *record.Batch, i int, amount decimal.Amount, unit string) bool {
	text, others := b.Field(r.field)[i], r.sample.unit
	switch {
	case amount.Units == 0 && unit == "":
		return true
	case r.plain() && unit != "":
		b.Reject(i, record.Unusable, message.Errorf("its weight %.40q %v, as the others are", text, decimal.ErrSyntax))
		return false
	case unit == others || !r.sample.known:
		if others = r.unit.claim(unit); others == unit {
			r.claimed = r.sample.known || unit == r.sample.unit
			return true
		}
	}
	b.Reject(i, record.Fatal, message.Errorf("its weight %.40q cannot be added to the others, which are %s; choose the records of one unit with %s or %s",
		text, report.Amounts(others), option.Where, option.Grep))
	return false
}

// admitCurrency is admit for the currency sign of a weight. One with no sign goes with any, and so does 0.
func (r *weightReader) admitCurrency(b *record.Batch, i int, amount decimal.Amount, text []byte) bool {
	sign := decimal.Currency(text)
	if sign == "" || sign == r.currency || amount.Units == 0 {
		return true
	}
	if r.currency = r.unit.claimCurrency(sign); sign != r.currency {
		b.Reject(i, record.Fatal, message.Errorf("its weight %.40q cannot be added to the others, which are in %s; choose the records of one currency with %s or %s",
			text, report.Visible(r.currency), option.Where, option.Grep))
	}
	return sign == r.currency
}

// otherMark reports whether text is a number that contradicts the mark detected.
func (r *weightReader) otherMark(text []byte) bool {
	number, unit, rest := decimal.CutUnit(text)
	if len(rest) > 0 || len(unit) > 0 && r.plain() {
		return false
	}
	return r.input.Decimal == decimal.LikelyPoint && decimal.Evidence(number) != decimal.Unknown
}
