// Mine times package itemset as peers.py times pyfim: from baskets of strings
// in memory to a pass over every frequent set.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/itemset"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: mine FILE COUNT")
	}
	var baskets [][]string
	for line := range strings.Lines(string(must(os.ReadFile(os.Args[1])))) {
		baskets = append(baskets, strings.Fields(line))
	}
	count := must(strconv.ParseInt(os.Args[2], 10, 64))

	start := time.Now()
	s, sets := must(itemset.New(0, itemset.WithMinCount(count))), 0
	for _, basket := range baskets {
		must(0, s.AddStrings(basket...))
	}
	for _, err := range s.All(count) {
		sets += must(1, err)
	}
	fmt.Printf(`{"seconds": %g, "rows": [["%d"]]}`, time.Since(start).Seconds(), sets)
}
