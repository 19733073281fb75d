package weirbeam

import (
	"encoding"
	"math/rand/v2"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/itemset"
	"github.com/weirstream/weir/quantile"
)

// Summaries travel in their saved form. Beam finds a coder by its function's name, so none can be generic or a closure.
func init() {
	beam.RegisterCoder(reflect.TypeFor[*freq.Summary](), encodeItems, decodeItems)
	beam.RegisterCoder(reflect.TypeFor[*itemset.Summary](), encodeItemsets, decodeItemsets)
	beam.RegisterCoder(reflect.TypeFor[*distinct.HyperLogLog](), encodeDistinct, decodeDistinct)
	beam.RegisterCoder(reflect.TypeFor[*quantile.KLL](), encodeQuantiles, decodeQuantiles)
	register.Combiner2[*freq.Summary, string](new(itemsFn))
	register.Combiner2[*itemset.Summary, []string](new(itemsetsFn))
	register.Combiner2[*distinct.HyperLogLog, string](new(distinctFn))
	register.Combiner2[*quantile.KLL, float64](new(quantilesFn))
}

func encodeItems(s *freq.Summary) ([]byte, error)            { return s.MarshalBinary() }
func encodeItemsets(s *itemset.Summary) ([]byte, error)      { return s.MarshalBinary() }
func encodeDistinct(s *distinct.HyperLogLog) ([]byte, error) { return s.MarshalBinary() }
func encodeQuantiles(s *quantile.KLL) ([]byte, error)        { return s.MarshalBinary() }

func decodeItems(data []byte) (*freq.Summary, error)       { return freq.Load(data) }
func decodeItemsets(data []byte) (*itemset.Summary, error) { return itemset.Load(data) }
func decodeDistinct(data []byte) (*distinct.HyperLogLog, error) {
	return decode(new(distinct.HyperLogLog), data)
}
func decodeQuantiles(data []byte) (*quantile.KLL, error) { return decode(new(quantile.KLL), data) }

func decode[S encoding.BinaryUnmarshaler](s S, data []byte) (S, error) {
	return s, s.UnmarshalBinary(data)
}

type itemsFn struct{ Epsilon float64 }

func (f *itemsFn) CreateAccumulator() (*freq.Summary, error) { return freq.NewLossy(f.Epsilon) }

func (*itemsFn) AddInput(s *freq.Summary, key string) (*freq.Summary, error) {
	return s, s.AddString(key)
}

func (*itemsFn) MergeAccumulators(a, b *freq.Summary) (*freq.Summary, error) { return a, a.Merge(b) }

type itemsetsFn struct {
	Support float64
	MaxSize int
}

func (f *itemsetsFn) CreateAccumulator() (*itemset.Summary, error) {
	return itemset.New(f.Support, itemset.WithMaxSize(f.MaxSize), itemset.WithThreads(1)) // the runner has its own use for the cores
}

func (*itemsetsFn) AddInput(s *itemset.Summary, basket []string) (*itemset.Summary, error) {
	return s, s.AddStrings(basket...)
}

func (*itemsetsFn) MergeAccumulators(a, b *itemset.Summary) (*itemset.Summary, error) {
	return a, a.Merge(b)
}

type distinctFn struct{ Epsilon, Delta float64 }

func (f *distinctFn) CreateAccumulator() (*distinct.HyperLogLog, error) {
	return distinct.NewHyperLogLog(f.Epsilon, f.Delta)
}

func (*distinctFn) AddInput(s *distinct.HyperLogLog, key string) *distinct.HyperLogLog {
	s.AddString(key)
	return s
}

func (*distinctFn) MergeAccumulators(a, b *distinct.HyperLogLog) (*distinct.HyperLogLog, error) {
	return a, a.Merge(b)
}

type quantilesFn struct{ Epsilon, Delta float64 }

// CreateAccumulator gives each shard its own coin, since the errors of shards with the very
// same data would otherwise add up. So the answer may differ from run to run, within its bounds.
func (f *quantilesFn) CreateAccumulator() (*quantile.KLL, error) {
	return quantile.NewKLL(f.Epsilon, f.Delta, quantile.WithSeed(rand.Uint64()))
}

func (*quantilesFn) AddInput(s *quantile.KLL, x float64) *quantile.KLL {
	s.Add(x)
	return s
}

func (*quantilesFn) MergeAccumulators(a, b *quantile.KLL) (*quantile.KLL, error) {
	return a, a.Merge(b)
}
