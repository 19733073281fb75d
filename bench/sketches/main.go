// Sketches times the updates of frequent items, HyperLogLog and KLL, as Peer.java does for
// Apache DataSketches. It prints JSON: the seconds that an update takes in the
// best round, and the root mean square of the rounds' errors.
package main

import (
	"fmt"
	"hash/fnv"
	"log"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/quantile"
)

const (
	size   = 1 << 20
	rounds = 40

	frequentSize = 4 * size
)

// value is SplitMix64, so that both programs have the same input.
func value(round, i int) uint64 {
	x := uint64(round*size+i+1) * 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Each of these returns the time of size updates in one round, and the sketch's error as a share.
var works = map[string]func(round int) (time.Duration, float64){
	"hll-numbers": func(round int) (time.Duration, float64) {
		keys := make([]uint64, size)
		for i := range keys {
			keys[i] = value(round, i)
		}
		h, start := new(distinct.HyperLogLog), time.Now()
		for _, key := range keys {
			h.AddUint64(key)
		}
		return time.Since(start), h.Count().Value/size - 1
	},
	"hll-strings": func(round int) (time.Duration, float64) {
		keys := make([]string, size)
		for i := range keys {
			keys[i] = strconv.FormatUint(value(round, i), 16)
		}
		h, start := new(distinct.HyperLogLog), time.Now()
		for _, key := range keys {
			h.AddString(key)
		}
		return time.Since(start), h.Count().Value/size - 1
	},
	"kll": func(round int) (time.Duration, float64) {
		values := make([]float64, size)
		for i := range values {
			values[i] = float64(value(round, i)>>11) / (1 << 53)
		}
		s, start := new(quantile.KLL), time.Now()
		for _, x := range values {
			s.Add(x)
		}
		took, worst := time.Since(start), 0.0
		for percent := 1.0; percent < 100; percent++ {
			worst = max(worst, math.Abs(s.Quantile(percent/100).Value-percent/100))
		}
		return took, worst
	},
}

// frequent adds the first lines of a file, and takes the widest interval for its error.
func frequent(path string, asNumbers bool) func(int) (time.Duration, float64) {
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	keys := strings.SplitN(string(text), "\n", frequentSize+1)
	keys = keys[:len(keys)-1]
	numbers := make([]uint64, len(keys))
	for i, key := range keys {
		hash := fnv.New64a()
		hash.Write([]byte(key))
		numbers[i] = hash.Sum64()
	}
	return func(int) (time.Duration, float64) {
		s, start := new(freq.Summary), time.Now()
		if asNumbers {
			for _, key := range numbers {
				_ = s.AddUint64(key) // plain counts cannot overflow
			}
		} else {
			for _, key := range keys {
				_ = s.AddString(key)
			}
		}
		off := float64(s.MaxError()) / float64(len(keys)) // this also counts what was staged
		return time.Since(start) * size / time.Duration(len(keys)), off
	}
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: sketches WORK KEYS")
	}
	work := works[os.Args[1]]
	if kind, is := strings.CutPrefix(os.Args[1], "freq-"); is {
		work = frequent(os.Args[2], kind == "numbers")
	} else if work == nil {
		log.Fatal("there is no work ", os.Args[1])
	}
	best, squares := time.Hour, 0.0
	for round := range rounds {
		took, off := work(round)
		best, squares = min(best, took), squares+off*off
	}
	fmt.Printf(`{"seconds": %g, "rows": [["%.3g%%"]]}`+"\n", best.Seconds()/size, 100*math.Sqrt(squares/rounds))
}
