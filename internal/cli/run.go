package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// output holds the flags that say where an answer goes.
type output struct {
	format       string
	keepFormulas bool
	save         string
	saveFormat   string

	verbatim          bool // the answer is records in their own format
	repeated, printed bool
}

// A job is anything that makes a summary.
type job interface {
	Run(context.Context, *input.Progress) (*engine.Result, error)
}

// run does a job that reads paths, and prints its answer. Timing is that of the job.
func (o *output) run(j job, paths []string, timing *engine.Timing) error {
	if o.saveFormat != "" && o.save == "" {
		return misuse.Errorf("--save-format has no effect without --save")
	}
	if err := checkSave(o.save, o.sketch()); err != nil {
		return err
	}
	if o.save == source.Stdin && timing.Repeats() {
		return misuse.Errorf("--save - takes the place of the answer, so it does not go with --every or --follow; see --state")
	}

	ctx, interrupted := onInterrupt()
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	o.repeated = timing.Repeats()
	progress := &input.Progress{Interim: o.print}
	hide := o.show(len(paths) == 0 || slices.Contains(paths, source.Stdin), timing, progress, quit)
	r, err := o.answer(ctx, j, progress, interrupted)
	for _, note := range hide() {
		warn(note)
	}
	if err != nil {
		return err
	}
	return o.print(r)
}

// show starts whatever the terminal shows while a job runs.
func (o *output) show(stdin bool, timing *engine.Timing, progress *input.Progress, quit context.CancelFunc) (hide func() []error) {
	typed := stdin && columns(os.Stdin) > 0
	if typed {
		warn(errors.New("reading from the keyboard; end with Ctrl-D, or name a file"))
	} else if o.live(timing) {
		if hide, ok := showLive(commandLine(), o.style(os.Stdout), progress, quit); ok {
			return hide
		}
	}
	if timing.Follow && timing.Every == 0 {
		timing.Every = 5 * time.Second
	}
	stop := showProgress(progress, !typed && !timing.Repeats())
	return func() []error {
		stop()
		return nil
	}
}

// commandLine returns how weir was called, with no password showing.
func commandLine() string {
	words := []string{"weir"}
	for _, arg := range os.Args[1:] {
		if topic, err := kafka.Parse(arg); err == nil {
			arg = topic.String()
		} else {
			arg = kafka.Mask(arg)
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}

func (o *output) table() bool { return o.format == "" || o.format == report.Formats[0] }

// live reports whether a job gets the live view.
func (o *output) live(timing *engine.Timing) bool {
	return timing.Follow && !o.verbatim && o.table() && columns(os.Stdout) > 0 && os.Getenv("TERM") != "dumb"
}

// answer runs the job and saves its summary. If that went to standard output,
// the report has only notes.
func (o *output) answer(ctx context.Context, j job, progress *input.Progress, interrupted func() bool) (*report.Report, error) {
	result, err := j.Run(ctx, progress)
	if err != nil {
		return nil, err
	}
	// Ctrl-C also ends the program that feeds a pipe, which can look like a clean end.
	if interrupted() {
		result.Summary.Notes.Partial = true
	}
	if o.save != "" {
		if err := o.write(result); err != nil {
			return nil, err
		}
	}
	if o.save != source.Stdin {
		return awaitReport(ctx, result)
	}
	if result.Summary.Notes.Partial { // the Spark driver looks for these words
		result.Warnings = append(result.Warnings, errors.New("the summary is partial: the run was interrupted"))
	}
	return &report.Report{Notes: result.Warnings}, nil
}

// awaitReport waits for a report. Mining cannot be cut short to a partial answer,
// so if Ctrl-C comes during it, it gets only a moment more.
func awaitReport(ctx context.Context, result *engine.Result) (r *report.Report, err error) {
	var stop <-chan struct{}
	if ctx.Err() == nil {
		stop = ctx.Done()
	}
	type outcome struct {
		report *report.Report
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		r, err := result.Report()
		done <- outcome{r, err}
	}()
	for grace := (<-chan time.Time)(nil); ; {
		select {
		case o := <-done:
			return o.report, o.err
		case <-stop:
			stop, grace = nil, time.After(time.Second)
		case <-grace:
			return nil, errors.New("interrupted before there was an answer")
		}
	}
}

func (o *output) print(r *report.Report) error {
	for _, note := range r.Notes {
		warn(note)
	}
	if o.save == source.Stdin {
		return nil
	}
	if r.Kind == report.Records && o.format != "" {
		return misuse.Errorf("a sample is printed in the format of its records, so -o does not apply")
	}
	style := o.style(os.Stdout)
	// Repeated tables need their spans beside them, wherever they go.
	style.Repeated, style.Continued, o.printed = o.repeated, o.printed, true
	if err := r.Write(os.Stdout, style); err != nil {
		return fmt.Errorf("cannot write the answer: %w", err)
	}
	if r.Table != nil && r.Table.Verbatim {
		return nil
	}
	if (!o.repeated || o.verbatim) && o.format != "json" || r.Partial && (!o.repeated || !o.table()) {
		fmt.Fprintln(os.Stderr, r.Footer(o.style(os.Stderr)))
	}
	return nil
}

func (o *output) style(f *os.File) report.Style {
	width := columns(f)
	color := width > 0 && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return report.Style{Format: o.format, Width: width, Color: color, KeepFormulas: o.keepFormulas}
}
