package sample_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/weirstream/weir/sample"
)

func Example() {
	lines, err := sample.NewReservoir(1000)
	if err != nil {
		log.Fatal(err)
	}
	for i := range 100000 {
		lines.Add([]byte(strings.Repeat("x", i%100))) // 4,950,000 bytes in all
	}
	size := lines.Sum(func(line sample.Item) float64 { return float64(len(line.Data)) })
	fmt.Printf("%.1f MB, give or take %.1f\n", size.Value/1e6, size.StandardError/1e6)
	// Output: 5.0 MB, give or take 0.1
}
