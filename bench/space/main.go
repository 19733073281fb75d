// Space redoes the space table of Manku and Motwani's paper: the most entries
// that each algorithm holds over 10^7 keys, with s = 10ε and δ = 10^-4.
// It also describes the paper's figure of the entries held as the stream grows.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/weirstream/weir/bench/chart"
	"github.com/weirstream/weir/freq"
)

const n = 10_000_000

// paper has, for each ε, the printed figures in the order of the columns.
var paper = []struct {
	epsilon float64
	entries [4]string
}{
	{0.001, [4]string{"419", "1K", "6K", "27K"}},
	{0.0005, [4]string{"709", "2K", "11K", "58K"}},
	{0.0001, [4]string{"2K", "10K", "37K", "322K"}},
	{0.00005, [4]string{"4K", "20K", "62K", "672K"}},
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: space FIGURE")
	}
	zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 0)), 1.25, 1, 1<<40)
	skewed, unique := make([]uint64, n), make([]uint64, n)
	for i := range skewed {
		skewed[i], unique[i] = zipf.Uint64(), uint64(i)
	}
	fmt.Println("| ε | lossy-eager, Zipf 1.25 | lossy-eager, unique | sticky, Zipf 1.25 | sticky, unique |\n|---|---|---|---|---|")
	for _, row := range paper {
		fmt.Printf("| %g%% |", 100*row.epsilon)
		for column, printed := range row.entries {
			s, err := freq.NewEagerLossy(row.epsilon)
			if column >= 2 {
				s, err = freq.NewSticky(row.epsilon, 0.0001)
			}
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf(" %d (paper: %s) |", peak(s, [][]uint64{skewed, unique}[column%2]), printed)
		}
		fmt.Println()
	}
	if err := chart.Write(os.Args[1], growth("Zipf 1.25", skewed), growth("No key repeats", unique)); err != nil {
		log.Fatal(err)
	}
}

// growth follows the entries at ε = 0.1% and s = 1%. Each point is the most since the one before.
func growth(title string, keys []uint64) *chart.Panel {
	const epsilon, points = 0.001, 400
	p := &chart.Panel{Title: title, X: "N, the length of the stream", Y: "entries", LogX: true, LogY: true}
	// The settings are constants, and valid.
	lossy, _ := freq.NewLossy(epsilon)
	eager, _ := freq.NewEagerLossy(epsilon)
	sticky, _ := freq.NewSticky(epsilon, 0.0001)
	for _, s := range []*freq.Summary{lossy, eager, sticky} {
		for point, done := 0.0, 0; point <= points; point++ {
			// A stretch takes in a whole bucket, or it would catch lossy-eager anywhere between empty and full.
			if end := int(100 * math.Pow(n/100, point/points)); end >= done+min(done, 1/epsilon) {
				p.Add(s.Algorithm(), float64(end), float64(peak(s, keys[done:end])))
				done = end
			}
		}
	}
	return p
}

// peak looks between adds, so it misses a key that is pruned by the add that brought it.
func peak(s *freq.Summary, keys []uint64) (most int) {
	for _, key := range keys {
		_ = s.AddUint64(key) // plain counts cannot overflow
		most = max(most, s.Len())
	}
	return most
}
