// Bench measures Weir beside the tools it replaces, and checks that they agree.
// Run it from the root of the repository, on a quiet machine:
//
//	go run ./bench [-runs 5] [-scale 1] [-charts DIR] [-only TEXT] [SUITE...]
//
// It makes the workloads and a Python environment for the peers under
// bench/work, prints Markdown tables and draws charts. It needs python3, mawk, sort,
// gzip and iconv, and for the sketches Java 17 and Maven. It uses rg, igzip, bgzip and
// tshark if they are there.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
)

type suite struct {
	name string
	run  func(*lab) error
}

var suites = []suite{
	{"top", benchTop},
	{"goals", benchGoals},
	{"ordinary", benchOrdinary},
	{"capture", benchCapture},
	{"threads", benchThreads},
	{"gzip", benchGzip},
	{"start", benchStart},
	{"memory", benchMemory},
	{"window", benchWindow},
	{"sets", benchSets},
	{"curves", benchCurves},
	{"profile", benchProfile},
	{"sql", benchSQL},
	{"serve", benchServe},
	{"sketches", benchSketches},
	{"add", func(l *lab) error { return l.tool("add", nil, keys) }},
	{"space", func(l *lab) error { return l.charted("space") }},
	{"accuracy", func(l *lab) error { return l.charted("accuracy", keys, baskets) }},
}

func main() {
	log.SetFlags(0)
	l := &lab{}
	flag.StringVar(&l.dir, "dir", "bench/work", "folder for workloads and tools")
	flag.StringVar(&l.data, "data", os.Getenv("WEIR_TESTDATA"), "folder of public data, with the FIMI files in baskets/")
	flag.StringVar(&l.charts, "charts", "bench/work", "folder for the charts")
	flag.StringVar(&l.only, "only", "", "in the suites goals and ordinary, run only the rows whose names have this `text`")
	flag.IntVar(&l.runs, "runs", 5, "runs of each command; the fastest counts")
	flag.Float64Var(&l.scale, "scale", 1, "size of the workloads, relative to the standard")
	flag.Parse()
	for _, name := range flag.Args() {
		if !slices.ContainsFunc(suites, func(s suite) bool { return s.name == name }) {
			log.Fatalf("there is no suite %q", name)
		}
	}
	if err := l.prepare(); err != nil {
		log.Fatal(err)
	}
	for _, s := range suites {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), s.name) {
			fmt.Printf("\n## %s\n\n", s.name)
			start := readTicks()
			if err := s.run(l); err != nil {
				log.Fatalf("%s: %v", s.name, err)
			}
			reportSteal(start)
		}
	}
}
