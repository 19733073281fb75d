package moment_test

import (
	"fmt"
	"log"

	"github.com/weirstream/weir/moment"
)

// This predicts the size of a join without running it.
func Example() {
	orders, err := moment.New(0.05, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	clicks := orders.Clone() // an empty sketch of the same size and seed
	for customer := range uint64(1000) {
		if err := orders.AddWeightedUint64(customer, 3); err != nil {
			log.Fatal(err)
		}
		if err := clicks.AddWeightedUint64(customer, 20); err != nil {
			log.Fatal(err)
		}
	}
	rows, err := orders.JoinSize(clicks)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f rows (%.0f to %.0f)\n", rows.Value, rows.Lower, rows.Upper)
	// Output: 60360 rows (57183 to 63537)
}
