// Weir-beam runs weir's commands over finished files as Apache Beam pipelines.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/spf13/pflag"

	"github.com/weirstream/weir/beam/internal/runner"
	"github.com/weirstream/weir/beam/internal/spread"
	"github.com/weirstream/weir/internal/cli"
	"github.com/weirstream/weir/internal/cluster"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/report"
)

func main() {
	runner.ServeIfWorker()
	os.Exit(run(os.Args[1:]))
}

type options struct {
	scratch string
	traffic bool
}

func run(args []string) int {
	var o options
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.StringVar(&o.scratch, "scratch", "", "a folder or bucket, `DIR`, that this machine and the workers share; it is not needed on Prism")
	flags.BoolVar(&o.traffic, "traffic", false, "say how many bytes were read, and how many were sent as summaries")
	flag.VisitAll(func(f *flag.Flag) {
		beams := pflag.PFlagFromGoFlag(f)
		beams.Shorthand, beams.Hidden = "", !slices.Contains([]string{"runner", "endpoint", "environment_type", "environment_config"}, f.Name)
		beams.Value = passed{beams.Value, f.Name}
		flags.AddFlag(beams)
	})
	cluster := cli.Cluster{
		Name: "weir-beam", Flags: flags, Run: o.run,
		Long: `Weir-beam gives weir's answers, with the same guarantees, for files that are too
large for one machine. Paths and globs may be local, s3:// or gs://. With no
runner it works on this machine, on Prism. It takes all the flags of Beam's
runners, of which only the commonest are listed.`,
		Example: `  weir-beam top -k path 'logs/*.log'
  weir-beam rules -s 0.5% --save baskets.weir 's3://shop/baskets/*'
  weir-beam top -k path --runner flink --endpoint localhost:8099 --scratch s3://shop/tmp 's3://shop/logs/*'`,
	}
	return cluster.Main(args)
}

// passed sets a flag of Beam's through the standard package, since Beam asks that which were given.
type passed struct {
	pflag.Value
	name string
}

func (p passed) Set(text string) error { return flag.Set(p.name, text) }

func (o *options) run(ctx context.Context, job *cluster.Job, splitSize int64) (_ *engine.Result, err error) {
	if *jobopts.Async {
		return nil, misuse.Errorf("--async would leave nobody to print the answer")
	} else if o.scratch == "" && !runner.Local() {
		return nil, misuse.Errorf("give --scratch DIR, a folder or bucket that the workers can write their summary to")
	}
	temp, err := os.MkdirTemp("", "weir-beam-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(temp)) }()
	if o.scratch == "" {
		o.scratch = temp
	}
	if err := errors.Join(os.Setenv("TMPDIR", temp), flag.CommandLine.Parse(nil)); err != nil { // Beam leaves files there
		return nil, err
	}
	if beam.Init(); runner.Local() {
		runner.Quiet()
	}
	result, traffic, err := spread.Run(ctx, job, splitSize, o.scratch)
	if err == nil && o.traffic {
		fmt.Fprintf(os.Stderr, "read %s in %s; sent %s of summaries\n", report.Size(traffic.Read), report.Plural(int64(traffic.Parts), "part"), report.Size(traffic.Sent))
	}
	return result, err
}
