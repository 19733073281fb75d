package kinds

import (
	"errors"
	"iter"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/sample"
)

var (
	itemColumns = []summary.Column{{Name: "item", Type: value.Text}, {Name: "probability", Type: value.Float}}

	bernoulli = library(envelope.Bernoulli, itemColumns, answerSample[*sample.Bernoulli](nil))
	reservoir = library(envelope.Reservoir, itemColumns, answerSample[*sample.Reservoir](nil))
	priority  = library(envelope.PrioritySample, itemColumns, answerSample[*sample.Priority](nil))

	weightedSample = library(envelope.WeightedSample, append(itemColumns[:2:2], summary.Column{Name: "weight", Type: value.Float}),
		answerSample[*sample.Weighted](func(item sample.Item) value.Value { return value.OfFloat(item.Weight) }))
	stratified = library(envelope.Stratified, append(itemColumns[:2:2], summary.Column{Name: "stratum", Type: value.Text}),
		answerSample[*sample.Stratified](func(item sample.Item) value.Value { return value.OfText(item.Stratum) }))

	chain = library(envelope.ChainSample, itemColumns, answerSample[*sample.Chain](nil),
		errors.New("a chain sample is of the last items of one stream, and two streams have no last items in common"))
	randomPairing = library(envelope.RandomPairing, itemColumns, answerSample[*sample.RandomPairing](nil),
		errors.New("a random-pairing sample pairs each deletion with a later insertion in the same stream"))
)

// answerSample lists the items of a sample. If extra is not nil, it gives one more column.
func answerSample[S interface {
	Total() int64
	All() iter.Seq[sample.Item]
}](extra func(sample.Item) value.Value) answerer[S] {
	return func(s S, _ *envelope.Reader, out *value.Builder, f *summary.Facts) {
		f.Counted, f.Total = true, s.Total()
		for item := range s.All() {
			out.Put(value.Value{Text: item.Data}, finite(item.Probability))
			if extra != nil {
				out.Put(extra(item))
			}
			out.End(0, 1)
		}
	}
}
