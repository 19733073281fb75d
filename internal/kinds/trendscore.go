package kinds

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

const (
	// falseAlarm bounds the chance that a steady stream shows any trend in a report.
	falseAlarm = 0.001
	// leastRatio is the smallest change that is listed. A big key can change by less, more than chance explains, and nobody would care.
	leastRatio = 1.1
)

// A trendRow is a key whose count has changed.
type trendRow struct {
	Key string
	report.Row
}

// trends ranks keys by how surprising their count now is, given their share
// before. Each count is taken at the end of its interval that makes the change smallest.
func trends(now, before *freq.Summary, q summary.Query, falling bool) []trendRow {
	candidates, n1, n0 := now, float64(now.Total()), float64(before.Total())
	if falling {
		candidates = before
	}
	bar := math.Log(float64(now.Len()+before.Len()+1) / falseAlarm)
	want := q.At(candidates.Total(), 0)
	var rows []trendRow
	for candidate := range candidates.All() {
		if n1 == 0 || n0 == 0 || candidate.Lower < want.Threshold {
			continue
		}
		row := trendRow{candidate.Key, report.Row{Certain: true, Change: new(report.Change)}}
		c := row.Change
		row.Lower, row.Upper = now.Bounds([]byte(row.Key))
		c.BaselineLower, c.BaselineUpper = before.Bounds([]byte(row.Key))
		c.Observed, c.Expected = row.Lower, float64(c.BaselineUpper)
		if falling {
			c.Observed, c.Expected = row.Upper, float64(c.BaselineLower)
		}
		f1, f0 := float64(c.Observed), c.Expected
		// Half a record stands in for a key that the baseline never had, or always had.
		share := min(max(f0, 0.5), n0-0.5) / n0
		c.Expected, c.Ratio, c.Score = share*n1, f1/(share*n1), surprise(f1, n1, share)
		if changed := c.Ratio >= leastRatio && !falling || c.Ratio <= 1/leastRatio && falling; changed && evidence(f1, n1, f0, n0) >= bar {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(x, y trendRow) int {
		return cmp.Or(cmp.Compare(y.Change.Score, x.Change.Score), strings.Compare(x.Key, y.Key))
	})
	if want.Limit > 0 {
		rows = rows[:min(len(rows), want.Limit)]
	}
	return rows
}

// surprise is Kleinberg's measure: minus the logarithm of the binomial
// probability of k in n, when each has the chance p.
func surprise(k, n, p float64) float64 {
	logFactorial := func(x float64) float64 {
		l, _ := math.Lgamma(x + 1)
		return l
	}
	return -(logFactorial(n) - logFactorial(k) - logFactorial(n-k) + k*math.Log(p) + (n-k)*math.Log1p(-p))
}

// evidence is minus the logarithm of Chernoff's bound on the chance that a key's
// records would split so unevenly between the two spans if nothing had changed.
// Unlike surprise, it allows for the baseline's share being an estimate too.
func evidence(f1, n1, f0, n0 float64) float64 {
	term := func(f, n float64) float64 {
		if f == 0 {
			return 0
		}
		return f * math.Log(f/(f1+f0)*(n1+n0)/n)
	}
	return term(f1, n1) + term(f0, n0)
}
