package cli

import (
	"errors"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/itemset"
)

// The flags about itemsets and rules.

const mostItems = 1 << 24

func (f flagSet) baskets(b *engine.Baskets) {
	f.fields("basket", "rows with the same value in these fields are one basket; they must be together", &b.Basket)
	f.text("item", "FIELD", "the field with a row's item, or with a list of items", &b.Item)
	f.key("take these fields as column=value items", &b.Key)
}

func (f flagSet) sizes(noun string, q *engine.SetQuery) {
	f.integer("min-size", "the fewest "+noun+" in a row", 1, mostItems, &q.MinSize)
	f.integer("max-size", "the most "+noun+" in a row (default: no limit)", 1, mostItems, &q.MaxSize)
}

func (f flagSet) sets(q *engine.SetQuery) {
	f.sizes("items", q)
	kind := func(name, usage string, kind itemset.Kind) {
		f.cmd.Flags().BoolFunc(name, usage, func(text string) error {
			on, err := strconv.ParseBool(text)
			if on && q.Kind != itemset.Frequent && q.Kind != kind {
				return errors.New("give --closed or --maximal, not both")
			} else if on {
				q.Kind = kind
			}
			return err
		})
	}
	kind("closed", "only sets with no superset of the same count", itemset.Closed)
	kind("maximal", "only sets with no frequent superset", itemset.Maximal)
	f.add("containing", "ITEM", "only rows with this item; repeat it for all of several", func(text string) error {
		q.Containing = append(q.Containing, strings.TrimSpace(text))
		return nil
	})
}

var ruleFlags = []string{"confidence", "min-lift", "max-then", "sort"}

func (f flagSet) rules(q *engine.SetQuery) {
	f.add("confidence", "SHARE", "how often a rule must hold (default: 50%)", func(text string) (err error) {
		if q.Confidence, err = decimal.ParseExact(text); err != nil || q.Confidence.Rat().Cmp(big.NewRat(1, 1)) > 0 {
			return errors.New("give a share from 0 to 1, such as 80% or 0.8")
		}
		return nil
	})
	f.add("min-lift", "N", "how many times more often than by chance a rule must hold", func(text string) (err error) {
		if q.MinLift, err = decimal.ParseExact(text); err != nil || q.MinLift.Percent() {
			return errors.New("give a number, such as 1.5")
		}
		return nil
	})
	f.integer("max-then", "the most items on the right of a rule (default: 1)", 1, mostItems, &q.MaxThen)
	f.choose("sort", "the order of rules", func(name string) { q.Order = itemset.Order(slices.Index(choices["sort"], name)) })
}
