package window_test

import (
	"fmt"
	"log"
	"time"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/window"
)

func Example() {
	recent, err := window.NewSliding(30*time.Minute, func() (*freq.Summary, error) { return freq.NewLossy(0.001) })
	if err != nil {
		log.Fatal(err)
	}
	noon := time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	for minute, page := range []string{"/old", "/old", "/old", "/menu", "/offer", "/offer"} {
		at := noon.Add(time.Duration(10*minute) * time.Minute)
		if err := recent.Add(at, func(s *freq.Summary) error { return s.AddString(page) }); err != nil {
			log.Fatal(err)
		}
	}
	s, span, err := recent.Summary()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(span.Start.Format(time.TimeOnly), span.End.Format(time.TimeOnly), s.Top(1).Rows)
	// Output: 12:20:30 12:50:01 [{/offer 2 2 true}]
}
