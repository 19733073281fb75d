// Sketches times the updates of HyperLogLog and KLL, as Peer.java does for
// Apache DataSketches. It prints JSON: the seconds that an update takes in the
// best round, and the root mean square of the rounds' errors.
package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"strconv"
	"time"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/quantile"
)

const (
	size   = 1 << 20
	rounds = 40
)

// value is SplitMix64, so that both programs have the same input.
func value(round, i int) uint64 {
	x := uint64(round*size+i+1) * 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Each of these returns the time of one round, and the sketch's error as a share.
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

func main() {
	if len(os.Args) != 2 || works[os.Args[1]] == nil {
		log.Fatal("usage: sketches hll-numbers|hll-strings|kll")
	}
	best, squares := time.Hour, 0.0
	for round := range rounds {
		took, off := works[os.Args[1]](round)
		best, squares = min(best, took), squares+off*off
	}
	fmt.Printf(`{"seconds": %g, "rows": [["%.2f%%"]]}`+"\n", best.Seconds()/size, 100*math.Sqrt(squares/rounds))
}
