// Package demo makes up the traffic of a small shop, with bursts, for weir serve --demo.
package demo

import (
	"context"
	_ "embed" // for the script
	"time"

	"github.com/weirstream/weir/internal/standing"
	"github.com/weirstream/weir/internal/syntax"
)

//go:embed demo.sql
var script string

// Script returns the streams and queries of the demo.
func Script() *syntax.Source { return &syntax.Source{Name: "demo", Text: script} }

const (
	// So much of the past is sent at once, for the windows and the baseline to be full from the start.
	past = 6 * time.Minute
	beat = 250 * time.Millisecond
)

// A Feeder sends traffic to a hub that has run the script.
type Feeder struct {
	hub     *standing.Hub
	traffic *traffic
}

// Start sends the traffic of the last few minutes, unless the hub has had some before.
func Start(hub *standing.Hub) (*Feeder, error) {
	from := time.Now()
	if s, err := hub.Stream("requests"); err == nil && s.Records == 0 {
		from = from.Add(-past)
	}
	f := &Feeder{hub, newTraffic(from)}
	return f, f.catchUp()
}

func (f *Feeder) catchUp() error {
	for now := time.Now(); f.traffic.now.Before(now); {
		requests, orders := f.traffic.next(min(now.Sub(f.traffic.now), 20*time.Second))
		if _, err := f.hub.Add("requests", standing.Batch{Text: requests, Format: "csv"}); err != nil {
			return err
		} else if _, err := f.hub.Add("orders", standing.Batch{Text: orders, Format: "jsonl"}); err != nil {
			return err
		}
	}
	return nil
}

// Run sends traffic as it happens, until ctx ends or the hub refuses it.
func (f *Feeder) Run(ctx context.Context) error {
	ticker := time.NewTicker(beat)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
			if err := f.catchUp(); err != nil {
				return err
			}
		}
	}
}
