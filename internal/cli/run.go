package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// A job is what a command hands to the engine.
type job interface {
	Run(context.Context, *engine.Progress) (*engine.Result, error)
}

// output holds the flags that say where an answer goes.
type output struct {
	format       string
	keepFormulas bool
	save         string
}

// run does a job that reads paths, and prints its answer.
func (o *output) run(j job, paths []string) error {
	if err := checkSave(o.save); err != nil {
		return err
	}
	// The collector would otherwise let garbage grow as large as the summaries.
	// Those hold no pointers, so collecting often costs little.
	debug.SetGCPercent(50)
	typed := (len(paths) == 0 || slices.Contains(paths, source.Stdin)) && columns(os.Stdin) > 0
	if typed {
		warn("reading from the keyboard; end with Ctrl-D, or name a file")
	}

	var progress engine.Progress
	hide := showProgress(&progress, !typed)
	r, err := o.answer(j, &progress)
	hide()
	if err != nil {
		return err
	}
	return o.print(r)
}

// answer runs the job and saves its summary. If that went to standard output,
// the report has only notes.
func (o *output) answer(j job, progress *engine.Progress) (*report.Report, error) {
	ctx, interrupted := onInterrupt()
	result, err := j.Run(ctx, progress)
	if err != nil {
		return nil, err
	}
	// Ctrl-C also ends the program that feeds a pipe, which can look like a clean end.
	if interrupted() {
		result.Interrupt()
	}
	if o.save != "" {
		if err := save(o.save, result); err != nil {
			return nil, err
		}
	}
	if o.save == source.Stdin {
		return &report.Report{Notes: result.Notes()}, nil
	}
	return result.Report()
}

func (o *output) print(r *report.Report) error {
	for _, note := range r.Notes {
		warn(note)
	}
	if o.save == source.Stdin {
		return nil
	}
	if err := r.Write(os.Stdout, o.style(os.Stdout)); err != nil {
		return fmt.Errorf("cannot write the answer: %w", err)
	}
	if o.format != "json" || r.Partial {
		fmt.Fprintln(os.Stderr, r.Footer(o.style(os.Stderr)))
	}
	return nil
}

func (o *output) style(f *os.File) report.Style {
	width := columns(f)
	color := width > 0 && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return report.Style{Format: o.format, Width: width, Color: color, KeepFormulas: o.keepFormulas}
}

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

// onInterrupt returns a context that Ctrl-C ends; a second Ctrl-C ends the
// program. Came reports whether a signal has been sent, even if ctx is yet to hear.
func onInterrupt() (_ context.Context, came func() bool) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	witness := make(chan os.Signal, 1)
	signal.Notify(witness, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { signal.Stop(witness) })
	return ctx, func() bool {
		signal.Stop(witness) // it waits for a signal that is on its way
		return len(witness) > 0
	}
}

// showProgress draws on a terminal, once a run has proved long, until hide is called.
func showProgress(p *engine.Progress, wanted bool) (hide func()) {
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
