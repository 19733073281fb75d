// Accuracy measures the error that each algorithm reaches in a given memory,
// against exact answers. Memory is the heap that a summary holds at the end.
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"runtime"
	"time"

	"github.com/weirstream/weir/bench/chart"
)

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: accuracy FIGURE KEYS BASKETS")
	}
	fmt.Println("| algorithm | setting | memory | error | ns an add |\n|---|---|---|---|---|")
	check(chart.Write(os.Args[1], items(lines(os.Args[2], 4_000_000)), itemsets(lines(os.Args[3], 300_000)), distinctCounts(), quantiles()))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func lines(path string, most int) [][]byte {
	all := bytes.SplitN(must(os.ReadFile(path)), []byte("\n"), most+1)
	return all[:len(all)-1]
}

func newPanel(title, y string) *chart.Panel {
	return &chart.Panel{Title: title, X: "memory, KB", Y: y + ", %", LogX: true, LogY: true}
}

func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// trial makes a summary of so many adds, and puts its memory and its error, a share, on the panel.
func trial[S any](p *chart.Panel, name, setting string, adds int, fill func() S, errorOf func(S) float64) {
	before, start := heap(), time.Now()
	s := fill()
	took, kilobytes := time.Since(start), (heap()-before)/1024
	point(p, name, setting, kilobytes, errorOf(s), float64(took)/float64(adds))
}

func point(p *chart.Panel, name, setting string, kilobytes, share, nanoseconds float64) {
	fmt.Printf("| %s | %s | %.0f KB | %.2g%% | %.0f |\n", name, setting, kilobytes, 100*share, nanoseconds)
	if share > 0 {
		p.Add(name, kilobytes, 100*share)
	}
}

func epsilonOf(epsilon float64) string { return fmt.Sprintf("ε = %.3g%%", 100*epsilon) }
