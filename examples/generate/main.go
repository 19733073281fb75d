// Generate writes the sample files in examples. They describe an imaginary
// bakery and its web site. Run it from the root of the repository:
//
//	go run ./examples/generate
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"time"
)

var opening = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)

func main() {
	for name, write := range map[string]func(*rand.Rand) []byte{"access.log": accessLog, "orders.csv": orders} {
		if err := os.WriteFile("examples/"+name, write(rand.New(rand.NewPCG(1, 1))), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// accessLog covers four hours. In the last half hour an offer becomes popular.
func accessLog(rng *rand.Rand) (out []byte) {
	const requests, span = 2000, 4 * time.Hour
	pages := []string{"/", "/menu", "/static/site.css", "/cart", "/about", "/checkout", "/search", "/hours", "/jobs", "/login"}
	sizes := []int{4096, 9120, 1830, 2210, 3300, 2750, 5400, 900, 1500, 1200}
	agents := []string{"Mozilla/5.0", "Mozilla/5.0", "Mozilla/5.0 (Mobile)", "curl/8.5.0"}
	popularity, clients := rand.NewZipf(rng, 1.3, 1.5, 200), rand.NewZipf(rng, 1.2, 3, 250)
	for i := range requests {
		at := opening.Add(span * time.Duration(i) / requests)
		rank := int(popularity.Uint64())
		path, status, size := fmt.Sprintf("/recipes/%d", rank), 200, 6000+rank
		switch {
		case i > requests*7/8 && rng.IntN(6) == 0:
			path, size = "/offers/spring", 7300
		case rank < len(pages):
			path, size = pages[rank], sizes[rank]
		case rank%4 == 0:
			status, size = 404, 310
		}
		if path == "/checkout" && rng.IntN(5) == 0 {
			status, size = 500, 120
		}
		out = fmt.Appendf(out, "192.0.2.%d - - [%s] \"GET %s HTTP/1.1\" %d %d \"-\" %q\n",
			1+clients.Uint64(), at.Format("02/Jan/2006:15:04:05 -0700"), path, status, size, agents[rng.IntN(len(agents))])
	}
	return out
}

// orders has a row for each product of an order.
func orders(rng *rand.Rand) []byte {
	products := []struct {
		name, price string
		chance      float64
		goesWith    int // a product that makes this one likelier
	}{
		{"Coffee", "2.80", 0.5, -1}, {"Bread", "3.40", 0.35, -1}, {"Tea", "2.20", 0.2, -1},
		{"Croissant", "1.95", 0.06, 0}, {"Scone", "2.35", 0.03, 2}, {"Jam", "0.60", 0.02, 4},
		{"Soup", "4.90", 0.1, -1}, {"Cake", "3.75", 0.12, -1},
	}
	out := []byte("Time,Order,Shop,Product,Price\n")
	for order := 1; order <= 600; {
		at, shop := opening.Add(time.Duration(order)*time.Minute), []string{"Harbour", "Station", "Station"}[rng.IntN(3)]
		bought, before := map[int]bool{}, len(out)
		for i, p := range products {
			if bought[i] = rng.Float64() < p.chance || bought[p.goesWith] && rng.Float64() < 0.6; bought[i] {
				out = fmt.Appendf(out, "%s,%d,%s,%s,%s\n", at.Format(time.DateTime), order, shop, p.name, p.price)
			}
		}
		if len(out) > before {
			order++
		}
	}
	return out
}
