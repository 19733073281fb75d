package kinds

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/quantile"
)

// listedQuantiles are those that weir merge gives for a summary of quantiles.
var listedQuantiles = []float64{0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 1}

var (
	quantileColumns = append([]summary.Column{{Name: "quantile", Type: value.Float}}, summary.Estimate("value", value.Float)...)

	greenwaldKhanna = library(envelope.GreenwaldKhanna, quantileColumns, answerQuantiles[*quantile.GK])
	ddSketch        = library(envelope.DDSketch, quantileColumns, answerQuantiles[*quantile.DDSketch])

	kll = library(envelope.KLL, quantileColumns, func(s *quantile.KLL, params *envelope.Reader, out *value.Builder, f *summary.Facts) {
		answerQuantiles(s, params, out, f)
		_, delta := params.Float(), params.Float()
		if f.Estimates > 0 {
			f.Delta = delta
		}
	})

	dyadic = library(envelope.Dyadic, quantileColumns, func(s *quantile.Dyadic, params *envelope.Reader, out *value.Builder, f *summary.Facts) {
		answerQuantiles(dyadicFloats{s}, params, out, f)
	})
)

func answerQuantiles[S interface {
	Total() int64
	Quantile(float64) quantile.Estimate
}](s S, _ *envelope.Reader, out *value.Builder, f *summary.Facts) {
	f.Counted, f.Total = true, s.Total()
	if s.Total() <= 0 {
		return
	}
	for _, phi := range listedQuantiles {
		e := s.Quantile(phi)
		if e.Lower != e.Upper {
			f.Estimates++
		}
		out.Put(value.OfFloat(phi), finite(e.Value), finite(e.Lower), finite(e.Upper))
		out.End(0, 1)
	}
}

// dyadicFloats gives the quantiles of whole numbers as floats, with the bounds rounded outwards.
type dyadicFloats struct{ *quantile.Dyadic }

func (d dyadicFloats) Quantile(phi float64) quantile.Estimate {
	whole, _ := d.Dyadic.Quantile(phi)
	e := quantile.Estimate{Value: float64(whole.Value), Lower: float64(whole.Lower), Upper: float64(whole.Upper)}
	if whole.Upper > 1<<53 {
		e.Lower, e.Upper = math.Nextafter(e.Lower, 0), math.Nextafter(e.Upper, math.Inf(1))
	}
	return e
}
