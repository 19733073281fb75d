package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/weirstream/weir/bench/chart"
	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/moment"
	"github.com/weirstream/weir/quantile"
)

const values = 1_000_000

// distinctCounts takes the root mean square of the error over some seeds. No key
// repeats, so the second moment is the same number as the distinct count.
func distinctCounts() *chart.Panel {
	const delta, seeds = 0.01, 20
	p := newPanel("Distinct counts and second moments", "typical relative error")
	run := func(name string, epsilon float64, build func(seed uint64) (add func(uint64), estimate func() float64)) {
		var estimates [seeds]func() float64
		before, start := heap(), time.Now()
		for seed := range estimates {
			var add func(uint64)
			add, estimates[seed] = build(uint64(seed))
			for key := range uint64(values) {
				add(key)
			}
		}
		took, held, squares := time.Since(start), heap()-before, 0.0
		for _, estimate := range estimates {
			squares += math.Pow(estimate()/values-1, 2)
		}
		point(p, name, epsilonOf(epsilon), held/seeds/1024, math.Sqrt(squares/seeds), float64(took)/seeds/values)
	}
	for _, epsilon := range []float64{0.1, 0.05, 0.02, 0.01} {
		run("HyperLogLog", epsilon, func(seed uint64) (func(uint64), func() float64) {
			s := must(distinct.NewHyperLogLog(epsilon, delta, distinct.WithSeed(seed)))
			return s.AddUint64, func() float64 { return s.Count().Value }
		})
		run("theta", epsilon, func(seed uint64) (func(uint64), func() float64) {
			s := must(distinct.NewTheta(epsilon, delta, distinct.WithSeed(seed)))
			return s.AddUint64, func() float64 { return s.Count().Value }
		})
		run("distinct sample", epsilon, func(seed uint64) (func(uint64), func() float64) {
			s := must(distinct.NewSample(epsilon, delta, distinct.WithSeed(seed)))
			return s.AddUint64, func() float64 { return s.Count().Value }
		})
		run("AMS", epsilon, func(seed uint64) (func(uint64), func() float64) {
			s := must(moment.New(epsilon, delta, moment.WithSeed(seed)))
			return func(key uint64) { check(s.AddUint64(key)) }, func() float64 { return s.SecondMoment().Value }
		})
	}
	return p
}

// quantiles takes the worst error in rank of the percentiles of whole, log-normal numbers.
func quantiles() *chart.Panel {
	const delta, bits = 0.0001, 32
	rng, stream := rand.New(rand.NewPCG(1, 0)), make([]float64, values)
	for i := range stream {
		stream[i] = min(math.Floor(1e7*math.Exp(rng.NormFloat64())), 1<<bits-1)
	}
	sorted := slices.Sorted(slices.Values(stream))
	worst := func(quantile func(phi float64) float64) (most float64) {
		for percent := 1.0; percent < 100; percent++ {
			rank, _ := slices.BinarySearch(sorted, quantile(percent/100))
			most = max(most, math.Abs(float64(rank+1)/values-percent/100))
		}
		return most
	}
	type summary interface {
		quantile.Source
		Add(float64)
	}
	p := newPanel("Quantiles", "worst error in rank")
	run := func(name string, epsilon float64, build func() summary) {
		trial(p, name, epsilonOf(epsilon), values, func() summary {
			s := build()
			for _, x := range stream {
				s.Add(x)
			}
			return s
		}, func(s summary) float64 { return worst(func(phi float64) float64 { return s.Quantile(phi).Value }) })
	}
	for _, epsilon := range []float64{0.03, 0.01, 0.003, 0.001} {
		run("KLL", epsilon, func() summary { return must(quantile.NewKLL(epsilon, delta)) })
		run("GK", epsilon, func() summary { return must(quantile.NewGK(epsilon)) })
		run("DDSketch", epsilon, func() summary { return must(quantile.NewDDSketch(epsilon)) })
		trial(p, "dyadic", epsilonOf(epsilon), values, func() *quantile.Dyadic {
			s := must(quantile.NewDyadic(bits, epsilon, delta))
			for _, x := range stream {
				check(s.Add(uint64(x)))
			}
			return s
		}, func(s *quantile.Dyadic) float64 {
			return worst(func(phi float64) float64 { e, _ := s.Quantile(phi); return float64(e.Value) })
		})
	}
	return p
}
