package sample

import (
	"iter"
	"math"
)

// An Estimate is the Horvitz-Thompson estimate of a sum over all the items that
// a sample was drawn from. StandardError is itself estimated from the sample,
// so it is too small if the sample missed a few very large values. It is 0 if
// the sample holds everything, and +Inf if it holds under two items of more.
type Estimate struct{ Value, StandardError float64 }

// uniformSum estimates from a sample in which all sets of its size were equally likely.
func uniformSum(items iter.Seq[Item], population int64, value func(Item) float64) Estimate {
	var k, sum, mean, squares float64
	for item := range items {
		// Welford's update, since the sum of squares cancels badly.
		y := value(item)
		k++
		sum += y
		distance := y - mean
		mean += distance / k
		squares += distance * (y - mean)
	}
	switch n := float64(population); {
	case k == n:
		return Estimate{sum, 0}
	case k < 2:
		return Estimate{sum * n, math.Inf(1)}
	default:
		return Estimate{sum * (n / k), math.Sqrt(n * (n - k) / k * squares / (k - 1))}
	}
}

// independentSum estimates from a sample whose items' shares of the estimate
// are uncorrelated. That is so of independent choices, and also of the k items
// under a threshold set by the next, once k is 2 or more.
func independentSum(items iter.Seq[Item], complete bool, value func(Item) float64) Estimate {
	var k int
	var sum, variance float64
	for item := range items {
		share := value(item) / item.Probability
		k++
		sum += share
		variance += share * share * (1 - item.Probability)
	}
	switch {
	case complete:
		return Estimate{sum, 0}
	case k < 2:
		return Estimate{sum, math.Inf(1)}
	default:
		return Estimate{sum, math.Sqrt(variance)}
	}
}
