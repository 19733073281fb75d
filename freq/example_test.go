package freq_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/weirstream/weir/freq"
)

func Example() {
	s, err := freq.NewLossy(0.001)
	if err != nil {
		log.Fatal(err)
	}
	for word := range strings.FieldsSeq("to be or not to be that is to say") {
		if err := s.AddString(word); err != nil {
			log.Fatal(err)
		}
	}
	for _, row := range s.Top(2).Rows {
		fmt.Println(row.Key, row.Lower, row.Upper, row.Certain)
	}
	// Output:
	// to 3 3 true
	// be 2 2 true
}

// Each machine saves a summary, and one of them merges the rest.
func ExampleSummary_Merge() {
	var all freq.Summary
	for _, shard := range []string{"a a a c c", "b b b c c"} {
		var local, received freq.Summary
		for word := range strings.FieldsSeq(shard) {
			_ = local.AddString(word)
		}
		data, _ := local.MarshalBinary()

		if err := received.UnmarshalBinary(data); err != nil {
			log.Fatal(err)
		}
		if err := all.Merge(&received); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%+v\n", all.Top(1).Rows)
	// Output: [{Key:c Lower:4 Upper:4 Certain:true}]
}

// Which customers hold a tenth of the open orders?
func ExampleNewGroupTest() {
	open, err := freq.NewGroupTest(0.01, 0.0001)
	if err != nil {
		log.Fatal(err)
	}
	_ = open.AddWeightedUint64(1001, 900)
	_ = open.AddWeightedUint64(1002, 40)
	_ = open.AddWeightedUint64(1001, -899)
	for _, row := range open.Above(open.Total() / 10).Rows {
		fmt.Println(row.Uint64(), row.Upper)
	}
	// Output: 1002 40
}
