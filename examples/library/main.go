// Library shows Weir inside another program. It reads a basket of words from each
// line, and prints the commonest words and the sets that are in half of the baskets.
package main

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/itemset"
)

func main() {
	words, err := freq.NewLossy(0.0001)
	check(err)
	baskets, err := itemset.New(0.5)
	check(err)

	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		basket := strings.Fields(lines.Text())
		check(baskets.AddStrings(basket...))
		for _, word := range basket {
			check(words.AddString(word))
		}
	}
	check(lines.Err())

	for _, row := range words.Top(2).Rows {
		fmt.Printf("%s: %d to %d\n", row.Key, row.Lower, row.Upper)
	}
	sets, err := baskets.Sets(itemset.Query{Threshold: max(1, (baskets.Total()+1)/2), MinSize: 2})
	check(err)
	for set := range sets.All() {
		fmt.Printf("%v: %d to %d\n", set.Items, set.Lower, set.Upper)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
