package quantile_test

import (
	"fmt"
	"log"

	"github.com/weirstream/weir/quantile"
)

func Example() {
	latencies, err := quantile.NewDDSketch(0.01)
	if err != nil {
		log.Fatal(err)
	}
	for ms := 1; ms <= 100000; ms++ {
		latencies.Add(float64(ms))
	}
	p99 := latencies.Quantile(0.99)
	fmt.Printf("p99 is about %.0f, and surely from %.0f to %.0f\n", p99.Value, p99.Lower, p99.Upper)
	// Output: p99 is about 98631, and surely from 97973 to 99297
}

func ExampleHistogram() {
	var sizes quantile.KLL
	for _, size := range []float64{1, 2, 2, 3, 5, 8, 13, 21, 34} {
		sizes.Add(size)
	}
	buckets, err := quantile.Histogram(&sizes, 3)
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range buckets {
		fmt.Printf("up to %v: %d to %d values\n", b.To, b.Lower, b.Upper)
	}
	// Output:
	// up to 2: 3 to 3 values
	// up to 8: 3 to 3 values
	// up to 34: 3 to 3 values
}
