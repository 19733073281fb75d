package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/sql"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
)

func newSQL() *cobra.Command {
	job := sql.Job{Accuracy: summary.Args{}}
	var out output
	var scripts []string
	cmd := &cobra.Command{
		Use:   "sql [flags] [QUERY]",
		Short: "A query, exact or approximate, once or continuously",
		Long: `Run SQL over files and streams. A source is a path or a glob in single quotes, in
any format that Weir reads, or stdin. A window such as [RANGE 5 MINUTES] or
[ROWS 1000] after it keeps to its latest records.

Answers are exact. SELECT APPROXIMATE gives counts, sums, distinct counts and
quantiles in fixed memory instead, each with a NAME_lower and a NAME_upper that
the true value is between. EXPLAIN shows what a query would hold.`,
		Example: `  weir sql "SELECT status, count(*) FROM 'access.log' GROUP BY status"
  weir sql "SELECT APPROXIMATE client, count(*) FROM 'logs/*.gz'
            GROUP BY client HAVING count(*) >= 0.1%"
  weir sql --follow "SELECT path, count(*) FROM 'access.log' [RANGE 5 MINUTES]
                     WHERE status >= 500 GROUP BY path ORDER BY 2 DESC"
  weir sql -o csv -f report.sql`,
	}
	flags := flagsOf(cmd)
	flags.scripts("run the statements in this file first", &scripts)
	flags.repeats(&job.Every, &job.Follow, "")
	flags.times(&job.Input)
	flags.optionalSpan("slack", "how far out of order times may be (default: 0)", &job.Slack)
	flags.optionalSpan("heartbeat", "how long a live input may be idle before its time moves on with the clock; 0 is never (default: 2s)", &job.Heartbeat)
	flags.reading(&job.Input)
	flags.decimal("numbers", &job.Input)
	flags.add("null", "TEXT", "read this value as NULL, such as NA; it may be repeated", func(text string) error {
		job.Nulls = append(job.Nulls, text)
		return nil
	})
	flags.printing(&out)
	epsilon := summary.EpsilonParam.With("the error allowed where a query has no WITH ERROR")
	epsilon.Hint = nil
	flags.params(job.Accuracy, epsilon, summary.DeltaParam, summary.SeedParam)
	flags.budget("what a query holds", sql.DefaultMemory, &job.Resources)
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if job.Scripts, err = readScripts(scripts, args); err != nil {
			return err
		}
		return out.runSQL(&job)
	}
	return cmd
}

func (f flagSet) scripts(usage string, paths *[]string) {
	f.add("f,file", "FILE", usage+"; it may be repeated", func(path string) error {
		*paths = append(*paths, path)
		return nil
	})
}

func (f flagSet) optionalSpan(name, usage string, target **time.Duration) {
	f.add(name, "SPAN", usage, func(text string) (err error) {
		*target = new(time.Duration)
		if text != "0" && text != "0s" {
			**target, err = summary.ParseSpan(text)
		}
		return err
	})
}

func readScripts(paths, args []string) (scripts []*syntax.Source, _ error) {
	switch {
	case len(args) > 1:
		return nil, misuse.Errorf("give the query as one argument, in double quotes, and name its files in it: weir sql \"SELECT count(*) FROM 'access.log'\"")
	case len(args)+len(paths) == 0:
		return nil, misuse.Errorf("give a query, as in weir sql \"SELECT count(*) FROM 'access.log'\", or a script with -f")
	case len(args) == 1 && strings.HasSuffix(args[0], ".sql") && !strings.ContainsAny(args[0], " \n"):
		return nil, misuse.Errorf("to run a script, write -f %s", args[0])
	}
	for _, path := range paths {
		script, err := readScript(path)
		scripts = append(scripts, script)
		if err != nil {
			return nil, err
		}
	}
	for _, text := range args {
		scripts = append(scripts, newScript("query", text))
	}
	return scripts, nil
}

// newScript returns text whose errors can be shown, since they hide any password in it.
func newScript(name, text string) *syntax.Source {
	return &syntax.Source{Name: name, Text: text, Masked: kafka.Mask(text)}
}

// readScript reads text in any encoding that has a byte-order mark.
func readScript(path string) (*syntax.Source, error) {
	f, err := source.Stat(path)
	if err != nil && strings.ContainsAny(path, " \n") {
		return nil, misuse.Errorf("-f takes a file of SQL; to follow a growing input, write --follow")
	} else if err != nil {
		return nil, err
	}
	in, err := f.Open(new(atomic.Int64))
	if err != nil {
		return nil, err
	}
	defer in.Close()
	_, err = in.Text(context.Background(), "")
	text, readErr := io.ReadAll(io.LimitReader(in.Reader(context.Background()), syntax.MaxSize+1))
	return newScript(f.Name(), string(text)), errors.Join(err, readErr)
}

func (o *output) runSQL(job *sql.Job) error {
	queries, err := job.Queries()
	if err != nil {
		return err
	}
	tuneCollector(true)
	ctx, interrupted := onInterrupt()
	for i, q := range queries {
		if i > 0 && o.format != "json" {
			_, _ = io.WriteString(os.Stdout, "\n") // the next answer will meet any error
		}
		if err := o.runQuery(ctx, q, interrupted); err != nil || ctx.Err() != nil {
			return err
		}
	}
	return nil
}

func (o *output) runQuery(ctx context.Context, q *sql.Query, interrupted func() bool) error {
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	defer q.Close()
	progress := &input.Progress{Interim: o.print, Warn: warn}
	if err := q.Prepare(ctx, progress); err != nil {
		return err
	}
	o.repeated, o.printed = q.Repeats(), false
	timing := engine.Timing{Every: q.Every, Follow: q.Follow && q.Keeps()}
	hide := sync.OnceValue(o.show(false, &timing, progress, quit))
	if q.Every = timing.Every; timing.Follow && q.Every == 0 {
		q.Every = time.Second
	} else if !timing.Follow {
		progress.Warn = func(note error) {
			hide()
			warn(note)
		}
	}
	if (q.Follow || q.Repeats()) && !timing.Follow {
		hide()
	}
	r, err := q.Run(ctx, beforeWriting{os.Stdout, func() { hide() }}, o.style(os.Stdout))
	for _, note := range hide() {
		warn(note)
	}
	if err != nil {
		return err
	}
	r.Partial = r.Partial || !q.Follow && interrupted()
	return o.print(r)
}

// beforeWriting takes the progress bar away before rows go where it is.
type beforeWriting struct {
	io.Writer
	clear func()
}

func (w beforeWriting) Write(p []byte) (int, error) {
	w.clear()
	return w.Writer.Write(p)
}
