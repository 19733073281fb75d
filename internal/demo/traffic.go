package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"
)

const (
	requestRate = 1500 // a second, between bursts
	orderRate   = 25
	burstEvery  = 40 * time.Second
	timeLayout  = "2006-01-02T15:04:05.000Z"
)

var (
	pages = []string{"/", "/search", "/api/cart", "/products/kettle", "/login", "/checkout", "/products/teapot", "/api/stock",
		"/products/grinder", "/account", "/help/returns", "/products/mug", "/blog/cold-brew", "/products/scales"}
	goods = []string{"milk", "bread", "apples", "eggs", "rice", "yoghurt", "bananas", "soap", "onions", "juice", "honey", "oats", "lemons", "salt"}
	// Whoever buys the first of these often buys the rest.
	meals = [][]string{{"pasta", "tomatoes", "basil"}, {"coffee", "filters"}, {"tortillas", "salsa", "avocados"}, {"tea", "biscuits"}, {"flour", "yeast"}}
)

// A burst is a rush on some paths, which swells and fades. Most of it is for the first.
type burst struct {
	paths    []string
	client   string // if it is all from one
	failures float64
}

// There are enough that the baseline has forgotten each before it comes again.
var bursts = []burst{
	{paths: []string{"/sale/flash", "/sale/terms", "/api/coupon", "/checkout"}},
	{paths: []string{"/api/payment", "/help/contact", "/status"}, failures: 0.4},
	{paths: []string{"/blog/espresso-at-home", "/products/tamper", "/products/grinder"}},
	{paths: []string{"/wp-login.php", "/xmlrpc.php", "/.env"}, client: "203.0.113.66", failures: 0.02},
	{paths: []string{"/products/milk-frother", "/reviews/milk-frother", "/api/stock"}},
	{paths: []string{"/gift-cards", "/gift-cards/balance", "/help/delivery"}},
	{paths: []string{"/api/search/suggest", "/search", "/sitemap.xml"}, client: "203.0.113.9", failures: 0.1},
	{paths: []string{"/newsletter/winter", "/products/cocoa", "/unsubscribe"}},
	{paths: []string{"/account/reset", "/login", "/help/password"}, failures: 0.05},
	{paths: []string{"/products/advent-tea", "/wishlist", "/products/teapot"}},
}

type traffic struct {
	now            time.Time
	began          time.Time
	random         *rand.Rand
	paths, clients *rand.Zipf
	basics         *rand.Zipf
}

func newTraffic(from time.Time) *traffic {
	r := rand.New(rand.NewPCG(uint64(from.Unix()), 0))
	// The past ends with a burst near its height.
	return &traffic{now: from, began: from.Add(past - time.Duration(2*len(bursts))*burstEvery - burstEvery*3/5), random: r,
		paths: rand.NewZipf(r, 1.25, 4, 2_000_000), clients: rand.NewZipf(r, 1.1, 6, 1<<17-1), basics: rand.NewZipf(r, 1.2, 4, uint64(len(goods)-1))}
}

// next returns the requests, as CSV, and the orders, as JSON Lines, of a span from now on.
func (t *traffic) next(span time.Duration) (requests, orders []byte) {
	requests = []byte("time,client,method,path,status,bytes,ms\n")
	for end := t.now.Add(span); t.now.Before(end); {
		since := t.now.Sub(t.began)
		b := bursts[int(since/burstEvery)%len(bursts)]
		surge := 0.3 * math.Pow(math.Sin(math.Pi*float64(since%burstEvery)/float64(burstEvery)), 4)
		path := b.paths[int(t.random.ExpFloat64())%len(b.paths)]
		if t.random.Float64() > surge/(1+surge) {
			path, b = t.path(), burst{failures: 0.002}
		}
		requests = t.appendRequest(requests, path, b)
		if t.random.Float64() < float64(orderRate)/requestRate {
			orders = t.appendOrder(orders)
		}
		t.now = t.now.Add(time.Duration(t.random.ExpFloat64() / (requestRate * (1 + surge)) * float64(time.Second)))
	}
	return requests, orders
}

func (t *traffic) path() string {
	n := t.paths.Uint64()
	quiet := bursts[t.random.IntN(len(bursts))].paths
	if t.random.Float64() < 0.06 {
		return quiet[t.random.IntN(len(quiet))]
	}
	if n < uint64(len(pages)) {
		return pages[n]
	}
	return fmt.Sprintf("/products/%d", 1000+n)
}

func (t *traffic) appendRequest(text []byte, path string, b burst) []byte {
	address := (t.clients.Uint64() + 7) * 40503 % (1 << 17)
	if b.client == "" {
		b.client = fmt.Sprintf("198.%d.%d.%d", 18+address>>16, address>>8&255, address&255) // a range that is kept for tests
	}
	method, status, size, ms := "GET", 200, math.Exp(8.5+t.random.NormFloat64()), math.Exp(3.4+0.6*t.random.NormFloat64())
	if strings.HasPrefix(path, "/api") || strings.Contains(path, "login") {
		method = "POST"
	}
	if chance := t.random.Float64(); chance < b.failures {
		status, size, ms = 503, 212, 12*ms
	} else if chance > 0.97 {
		status, size = 404, 540
	}
	return fmt.Appendf(t.now.UTC().AppendFormat(text, timeLayout), ",%s,%s,%s,%d,%d,%.1f\n", b.client, method, path, status, int(size), ms)
}

func (t *traffic) appendOrder(text []byte) []byte {
	items := []string{goods[t.basics.Uint64()], goods[t.basics.Uint64()]}
	for i, meal := range meals {
		if t.random.Float64() < 0.16-0.02*float64(i) {
			for j, item := range meal {
				if j == 0 || t.random.Float64() < 0.85-0.15*float64(j) {
					items = append(items, item)
				}
			}
		} else if t.random.Float64() < 0.08 {
			items = append(items, meal[t.random.IntN(len(meal))])
		}
	}
	return fmt.Appendf(text, `{"time":%q,"items":["%s"]}`+"\n", t.now.UTC().Format(timeLayout), strings.Join(items, `","`))
}
