package quantile

import "fmt"

const maxBuckets = 1 << 20

// A Source is a summary of floats: a [KLL], a [GK] or a [DDSketch].
type Source interface {
	Total() int64
	Quantile(phi float64) Estimate
	Rank(x float64) (lower, upper int64)
}

// A Bucket holds the values above From and up to To; the first of a histogram
// holds From too. Their number lies from Lower to Upper.
type Bucket struct {
	From, To     float64
	Lower, Upper int64
}

// Histogram cuts the values from the minimum to the maximum into buckets of
// about equal counts. Equal values stay together, so ties can make the buckets
// uneven and fewer than asked for. An empty source has none.
func Histogram(source Source, buckets int) ([]Bucket, error) {
	if buckets < 1 || buckets > maxBuckets {
		return nil, fmt.Errorf("the number of buckets must be from 1 to %d, not %d", maxBuckets, buckets)
	}
	if source.Total() == 0 {
		return nil, nil
	}
	var histogram []Bucket
	var lowerBefore, upperBefore int64
	from := source.Quantile(0).Value
	for i := 1; i <= buckets; i++ {
		to := source.Quantile(float64(i) / float64(buckets)).Value
		if i > 1 && to <= from {
			continue
		}
		lower, upper := source.Rank(to)
		histogram = append(histogram, Bucket{from, to, max(lower-upperBefore, 0), upper - lowerBefore})
		from, lowerBefore, upperBefore = to, lower, upper
	}
	return histogram, nil
}
