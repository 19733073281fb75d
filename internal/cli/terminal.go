package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
)

// columns returns the width of a terminal, and 0 for any other file.
func columns(f *os.File) int {
	if !term.IsTerminal(int(f.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// onInterrupt returns a context that Ctrl-C ends; a second Ctrl-C ends the program. The function reports
// whether a signal has been sent, even if it has not yet ended the context.
func onInterrupt() (_ context.Context, came func() bool) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { signal.Stop(signals) })
	return ctx, func() bool {
		signal.Stop(signals) // it waits for a signal that is on its way
		return len(signals) > 0
	}
}

// showProgress draws on a terminal, once a run has proved long, until hide is called.
func showProgress(p *input.Progress, wanted bool) (hide func()) {
	if !wanted || columns(os.Stderr) == 0 || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	const erase = "\r\x1b[K"
	quit := make(chan struct{})
	go func() {
		pass, start, drawn := int64(1), time.Now(), false
		for wait := 500 * time.Millisecond; ; wait = 100 * time.Millisecond {
			before := time.Now()
			select {
			case <-time.After(wait):
			case <-quit:
				if drawn {
					fmt.Fprint(os.Stderr, erase)
				}
				close(quit)
				return
			}
			if now := p.Pass.Load(); now > pass {
				pass, start = now, before
			}
			fmt.Fprint(os.Stderr, erase, report.ProgressLine(pass, p.Read.Load(), p.Size.Load(), time.Since(start), columns(os.Stderr)))
			drawn = true
		}
	}()
	return func() {
		quit <- struct{}{}
		<-quit
	}
}
