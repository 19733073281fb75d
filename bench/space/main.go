// Space redoes the space table of Manku and Motwani's paper: the most entries
// that each algorithm holds over 10^7 keys, with s = 10ε and δ = 10^-4.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"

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
}

// peak looks between adds, so it misses a key that is pruned by the add that brought it.
func peak(s *freq.Summary, keys []uint64) (most int) {
	for _, key := range keys {
		_ = s.AddUint64(key) // plain counts cannot overflow
		most = max(most, s.Len())
	}
	return most
}
