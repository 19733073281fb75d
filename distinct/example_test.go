package distinct_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/weirstream/weir/distinct"
)

func Example() {
	users, err := distinct.NewHyperLogLog(0.01, 0.01) // within 1%, 99 times in 100
	if err != nil {
		log.Fatal(err)
	}
	for visit := range uint64(1_000_000) {
		users.AddUint64(visit % 250_000)
	}
	n := users.Count()
	fmt.Printf("%.0f users (%.0f to %.0f)\n", n.Value, n.Lower, n.Upper)
	// Output: 250418 users (248571 to 252279)
}

func ExampleTheta_Intersect() {
	var monday, tuesday distinct.Theta
	for user := range uint64(1000) {
		monday.AddUint64(user)
		tuesday.AddUint64(user + 700)
	}
	returned, err := monday.Intersect(&tuesday)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", returned.Count())
	// Output: {Value:300 Lower:300 Upper:300}
}

func ExampleSample_CountWhere() {
	var paths distinct.Sample
	for _, path := range []string{"/api/users", "/", "/api/orders", "/api/users"} {
		paths.AddString(path)
	}
	api := paths.CountWhere(func(path []byte) bool { return bytes.HasPrefix(path, []byte("/api/")) })
	fmt.Println(api.Value)
	// Output: 2
}

func ExampleWindow() {
	clients, err := distinct.NewWindow(time.Hour, 0.02, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	now := time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)
	clients.AddString(now.Add(-40*time.Minute), "ada")
	clients.AddString(now, "grace")
	clients.AddString(now.Add(-2*time.Minute), "edsger")
	fmt.Printf("%.0f in the hour, %.0f in five minutes\n", clients.Count().Value, clients.CountSince(now.Add(-5*time.Minute)).Value)
	// Output: 3 in the hour, 2 in five minutes
}
