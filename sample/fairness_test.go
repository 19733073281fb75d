package sample

import (
	"math"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// checkChiSquare fails if counts are too far from their shares, at a level of about 10⁻⁵.
func checkChiSquare(t *testing.T, counts, shares []float64) {
	t.Helper()
	var total, whole, statistic float64
	for i := range counts {
		total, whole = total+counts[i], whole+shares[i]
	}
	for i, n := range counts {
		want := total * shares[i] / whole
		statistic += (n - want) * (n - want) / want
	}
	// Wilson and Hilferty's approximation of the quantile.
	df := float64(len(counts) - 1)
	if limit := df * math.Pow(1-2/(9*df)+4.3*math.Sqrt(2/(9*df)), 3); !(statistic <= limit) {
		t.Errorf("chi-square is %.0f, over %.0f: %v", statistic, limit, counts)
	}
}

// moments tallies estimates of one sum.
type moments struct{ n, errors, squares, claimed float64 }

func (m *moments) add(e Estimate, want float64) {
	m.n++
	m.errors += e.Value - want
	m.squares += (e.Value - want) * (e.Value - want)
	m.claimed += e.StandardError * e.StandardError
}

func (m *moments) checkUnbiased(t *testing.T) {
	t.Helper()
	if !(math.Abs(m.errors) <= 4.3*math.Sqrt(m.squares)) {
		t.Errorf("the mean error is %v, with a standard error of %v", m.errors/m.n, math.Sqrt(m.squares)/m.n)
	}
}

func (m *moments) checkVariance(t *testing.T) {
	t.Helper()
	if ratio := m.claimed / m.squares; !(ratio > 0.85 && ratio < 1.15) {
		t.Errorf("the variance claimed is %v of the real one", ratio)
	}
}

// checkUniform draws samples of the items from first up to n. Testing pairs as
// well as items catches shards that choose the same positions as each other.
func checkUniform(t *testing.T, d design, first, n int, draw func(seed uint64) sampler) {
	t.Helper()
	size := n - first
	singles, pairs := make([]float64, size), make([]float64, size*size)
	var sums moments
	for seed := range uint64(4000) {
		s := draw(seed)
		var seen []int
		for item := range s.All() {
			i := number(item) - first
			singles[i]++
			for _, j := range seen {
				pairs[min(i, j)*size+max(i, j)]++
			}
			seen = append(seen, i)
		}
		sums.add(s.Sum(valueOf), float64((first+n-1)*size/2))
	}
	var counts, shares, even []float64
	for i := range size {
		even = append(even, 1)
		for j := range i {
			share := 1.0
			if m := float64(size / 2); d.name == "stratified" && i%2 == j%2 {
				share = (3 * 2 / (m * (m - 1))) / (3 * 3 / (m * m))
			}
			counts, shares = append(counts, pairs[j*size+i]), append(shares, share)
		}
	}
	checkChiSquare(t, singles, even)
	checkChiSquare(t, counts, shares)
	sums.checkUnbiased(t)
}

func TestUniform(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		for _, n := range []int{8, 14, 40} {
			checkUniform(t, d, d.first(n), n, func(seed uint64) sampler { return d.feed(d.build(3, seed), 0, n) })
		}
	})
}

func TestUniformAfterMergingShardsWithOneSeed(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		if d.merge == nil {
			t.Skip("it does not merge")
		}
		checkUniform(t, d, 0, 12, func(seed uint64) sampler {
			s := d.feed(d.build(3, seed), 0, 6)
			return must(s, d.merge(s, d.feed(d.build(3, seed), 6, 12)))
		})
		checkUniform(t, d, d.first(24), 24, func(seed uint64) sampler {
			rng := streamtest.Rand(seed)
			var tree func(from, to, depth int) sampler
			tree = func(from, to, depth int) sampler {
				if depth == 0 {
					return d.feed(d.build(3, seed), from, to)
				}
				end := to - rng.IntN((to-from)/2+1)
				cut := from + rng.IntN(end-from+1)
				s := tree(from, cut, depth-1)
				return d.feed(must(s, d.merge(s, d.reload(tree(cut, end, depth-1)))), end, to)
			}
			return tree(0, 24, 2)
		})
	})
}

func TestStandardErrors(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		var sums moments
		for seed := range uint64(4000) {
			first := d.first(40)
			sums.add(d.feed(d.build(8, seed), 0, 40).Sum(valueOf), float64((first+39)*(40-first)/2))
		}
		sums.checkVariance(t)
	})
}

func TestMergingWithItselfIsUnbiased(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		if d.merge == nil {
			t.Skip("it does not merge")
		}
		var sums moments
		for seed := range uint64(3000) {
			s := d.feed(d.build(5, seed), 0, 12)
			sums.add(must(s, d.merge(s, s)).Sum(valueOf), 2*66)
		}
		sums.checkUnbiased(t)
	})
}

func TestWeightedDrawsInProportion(t *testing.T) {
	weights := []float64{1, 8, 2, 0.5, 20, 4, 1, 3}
	// The chance of being the first or the second draw.
	shares := make([]float64, len(weights))
	for i, w := range weights {
		for j, v := range weights {
			if j != i {
				shares[i] += w/39.5*v/(39.5-w) + v/39.5*w/(39.5-v)
			}
		}
	}
	for _, scale := range []float64{1, 1e-320, 1e306} {
		for _, cut := range []int{8, 4, 1} {
			counts := make([]float64, len(weights))
			var sums moments
			for seed := range uint64(4000) {
				shards := [2]*Weighted{must(NewWeighted(2, WithSeed(seed))), must(NewWeighted(2, WithSeed(seed)))}
				for i, w := range weights {
					ok(t, shards[min(i/cut, 1)].Add(spell(i), w*scale))
					ok(t, shards[0].Add(spell(-1), 0))
				}
				ok(t, shards[0].Merge(shards[1]))
				for item := range shards[0].All() {
					counts[number(item)]++
				}
				sums.add(shards[0].Sum(func(item Item) float64 { return item.Weight / scale }), 39.5)
			}
			checkChiSquare(t, counts, shares)
			sums.checkUnbiased(t)
		}
	}
}

func TestPairingIsUniformUnderDeletions(t *testing.T) {
	d := designs[len(designs)-1]
	for _, n := range []int{20, 23, 30} { // none, some and all of the deletions are paired
		checkUniform(t, d, 6, n, func(seed uint64) sampler {
			s := d.feed(d.build(7, seed), 0, 20).(*RandomPairing)
			for i := range 6 {
				ok(t, s.Delete(spell(i)))
			}
			return d.feed(d.reload(s), 20, n)
		})
	}
}

func TestPriorityIsUniformInAnyOrder(t *testing.T) {
	d := designs[4]
	checkUniform(t, d, d.first(40), 40, func(seed uint64) sampler {
		s := d.build(3, seed)
		for _, i := range streamtest.Rand(seed).Perm(40) {
			ok(t, d.add(s, i))
		}
		return s
	})
}

func TestIncomeExample(t *testing.T) {
	variances := map[float64]float64{}
	for seed := range uint64(50) {
		s := must(NewReservoir(2, WithSeed(seed)))
		for _, income := range []int{10000, 50000, 1000000} {
			s.Add(spell(income))
		}
		e := s.Sum(valueOf)
		variances[e.Value] = e.StandardError * e.StandardError
	}
	standardError := math.Sqrt((variances[90000] + variances[1515000] + variances[1575000]) / 3)
	if len(variances) != 3 || math.Round(standardError) != 686331 {
		t.Errorf("got estimates and variances %v, and a standard error of %v", variances, standardError)
	}
}

// The book prints 98% for this chance; it is 96.1%.
func TestBernoulliSizeIsBinomial(t *testing.T) {
	const trials = 2000
	var within float64
	for seed := range uint64(trials) {
		s := must(NewBernoulli(0.01, WithSeed(seed)))
		for range 10000 {
			s.Add(nil)
		}
		if n := len(s.records); n >= 80 && n <= 120 {
			within++
		}
	}
	if math.Abs(within/trials-0.961) > 0.013 {
		t.Errorf("%v of the samples have 80 to 120 items", within/trials)
	}
}
