package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/bench/chart"
	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/itemset"
)

// items takes the widest interval of each summary, once it has checked a sample of them.
// Keys become numbers, which all the algorithms take.
func items(text [][]byte) *chart.Panel {
	const delta = 0.0001
	keys, exact := make([]uint64, len(text)), map[uint64]int64{}
	for i, key := range text {
		keys[i] = xxhash.Sum64(key)
		exact[keys[i]]++
	}
	p := newPanel("Frequent keys", "widest interval")
	run := func(name, setting string, build func() (*freq.Summary, error)) {
		trial(p, name, setting, len(keys), func() *freq.Summary {
			s := must(build())
			for _, key := range keys {
				check(s.AddUint64(key))
			}
			return s
		}, func(s *freq.Summary) float64 {
			for _, key := range keys[:1000] {
				if lower, upper := s.Bounds(binary.BigEndian.AppendUint64(nil, key)); exact[key] < lower || exact[key] > upper {
					log.Fatalf("%s, %s: %d is not from %d to %d", name, setting, exact[key], lower, upper)
				}
			}
			return float64(s.MaxError()) / float64(s.Total())
		})
	}
	for kilobytes := int64(32); kilobytes <= 8<<10; kilobytes *= 4 {
		run("lossy", fmt.Sprintf("%d KB", kilobytes), func() (*freq.Summary, error) {
			return freq.NewLossy(0.0001, freq.WithMemory(kilobytes<<10), freq.WithSlots(math.MaxInt32))
		})
	}
	for _, epsilon := range []float64{0.01, 0.001, 0.0001, 0.00001} {
		run("lossy-eager", epsilonOf(epsilon), func() (*freq.Summary, error) { return freq.NewEagerLossy(epsilon) })
		run("misra-gries", epsilonOf(epsilon), func() (*freq.Summary, error) { return freq.NewMisraGries(epsilon) })
		if epsilon >= 0.0001 {
			run("sticky", epsilonOf(epsilon), func() (*freq.Summary, error) { return freq.NewSticky(epsilon, delta) })
			run("count-min", epsilonOf(epsilon), func() (*freq.Summary, error) { return freq.NewCountMin(epsilon, delta) })
			run("count-sketch", epsilonOf(epsilon), func() (*freq.Summary, error) { return freq.NewCountSketch(epsilon, delta) })
		}
		if epsilon >= 0.001 {
			run("group-test", epsilonOf(epsilon), func() (*freq.Summary, error) { return freq.NewGroupTest(epsilon, delta) })
		}
	}
	return p
}

// itemsets takes the budget for the memory, since a summary holds more while it mines than at the end.
func itemsets(baskets [][]byte) *chart.Panel {
	p := newPanel("Itemsets", "widest interval")
	for _, support := range []float64{0.001, 0.01} {
		for kilobytes := int64(2 << 10); kilobytes <= 32<<10; kilobytes *= 2 {
			s, start := must(itemset.New(support, itemset.WithMemory(kilobytes<<10))), time.Now()
			for _, basket := range baskets {
				check(s.Add(bytes.Fields(basket)))
			}
			point(p, fmt.Sprintf("sets at %g%%", 100*support), fmt.Sprintf("%d KB", kilobytes), float64(kilobytes),
				float64(s.MaxError())/float64(s.Total()), float64(time.Since(start))/float64(len(baskets)))
			s.Reset()
		}
	}
	return p
}
