package itemset_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/weirstream/weir/itemset"
)

func Example() {
	s, err := itemset.New(0.5)
	if err != nil {
		log.Fatal(err)
	}
	for _, basket := range []string{"tea scone jam", "tea scone", "coffee", "tea cake"} {
		if err := s.AddStrings(strings.Fields(basket)...); err != nil {
			log.Fatal(err)
		}
	}
	half := itemset.Query{Threshold: (s.Total() + 1) / 2}
	sets, err := s.Sets(half)
	if err != nil {
		log.Fatal(err)
	}
	for set := range sets.All() {
		fmt.Println(set.Items, set.Lower)
	}
	rules, err := s.Rules(itemset.RuleQuery{Query: half, MinConfidence: 0.9})
	if err != nil {
		log.Fatal(err)
	}
	for rule := range rules.All() {
		fmt.Printf("%v => %v, lift %.2f\n", rule.If, rule.Then, rule.Lift.Lower)
	}
	// Output:
	// [tea] 3
	// [scone] 2
	// [scone tea] 2
	// [scone] => [tea], lift 1.33
}
