// Add times each algorithm of package freq against a Go map, on one thread,
// over the lines of a file held in memory.
package main

import (
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/freq"
)

const epsilon, delta = 0.0001, 0.0001

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: add FILE")
	}
	data, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	keys := strings.Fields(string(data))
	numbers := make([]uint64, len(keys))
	for i, key := range keys {
		numbers[i] = xxhash.Sum64String(key)
	}

	fmt.Println("| counter | ns an add | against the map | allocations an add |\n|---|---|---|---|")
	base := report("map[string]int64", len(keys), 0, func() { countInMap(keys) })
	for _, build := range []func() (*freq.Summary, error){
		func() (*freq.Summary, error) { return freq.NewLossy(epsilon) },
		func() (*freq.Summary, error) { return freq.NewEagerLossy(epsilon) },
		func() (*freq.Summary, error) { return freq.NewMisraGries(epsilon) },
		func() (*freq.Summary, error) { return freq.NewSticky(epsilon, delta) },
		func() (*freq.Summary, error) { return freq.NewCountMin(epsilon, delta) },
		func() (*freq.Summary, error) { return freq.NewCountSketch(epsilon, delta) },
	} {
		s, err := build()
		if err != nil {
			log.Fatal(err)
		}
		report(s.Algorithm(), len(keys), base, func() {
			s.Reset()
			for _, key := range keys {
				_ = s.AddString(key) // plain counts cannot overflow
			}
		})
	}
	base = report("map[uint64]int64", len(keys), 0, func() { countInMap(numbers) })
	report("lossy, uint64", len(keys), base, func() {
		var s freq.Summary
		for _, key := range numbers {
			_ = s.AddUint64(key)
		}
	})
}

func countInMap[K comparable](keys []K) {
	counts := map[K]int64{}
	for _, key := range keys {
		counts[key]++
	}
}

// report prints the best of three runs, and returns its nanoseconds an add.
func report(name string, adds int, base float64, run func()) float64 {
	best := time.Hour
	var before, after runtime.MemStats
	for range 3 {
		runtime.GC()
		runtime.ReadMemStats(&before)
		start := time.Now()
		run()
		best = min(best, time.Since(start))
		runtime.ReadMemStats(&after)
	}
	each := float64(best.Nanoseconds()) / float64(adds)
	if base == 0 {
		base = each
	}
	fmt.Printf("| %s | %.1f | %.1fx | %.4f |\n", name, each, base/each, float64(after.Mallocs-before.Mallocs)/float64(adds))
	return each
}
