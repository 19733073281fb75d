package rank

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestSelectTextAgreesWithSelect(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 400 {
		var rows []Row[string]
		seen, prefix := map[string]bool{}, strings.Repeat("p", []int{0, 0, 6, 13, 400}[round%5])
		for range random.IntN(1 << random.IntN(12)) {
			key := []byte(prefix[:len(prefix)-random.IntN(2)*random.IntN(len(prefix)+1)])
			for range random.IntN(18) {
				key = append(key, "\x00\x00a\xff"[random.IntN(4)])
			}
			lower := []int64{1, 1, 1, 0, -3, random.Int64N(500), math.MaxInt64 - 9, math.MinInt64 + 1}[random.IntN(1+round%8)]
			if !seen[string(key)] {
				seen[string(key)], rows = true, append(rows, Row[string]{Key: string(key), Lower: lower, Upper: lower + random.Int64N(int64(1+round%3))})
			}
		}
		q, floor := Query{Threshold: []int64{NoThreshold, 2}[random.IntN(2)], Limit: random.IntN(2) * random.IntN(1<<random.IntN(11))}, random.Int64N(3)
		want, wantComplete := Select(slices.Values(rows), floor, q, strings.Compare)
		got, complete := SelectText[Row[string]](func(yield func(Row[[]byte]) bool) {
			var lent []byte
			for _, row := range rows {
				lent = append(lent[:0], row.Key...)
				yield(Row[[]byte]{Key: lent, Lower: row.Lower, Upper: row.Upper})
			}
		}, floor, q)
		if !slices.Equal(got, want) || complete != wantComplete {
			t.Fatalf("round %d, %+v: got %v, %v, want %v, %v", round, q, got, complete, want, wantComplete)
		}
	}
}
