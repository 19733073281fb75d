package cli

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/engine"
)

func newTrend() *cobra.Command {
	var job engine.Top
	var out output
	cmd := &cobra.Command{
		Use:   "trend [flags] [FILE...]",
		Short: "What is unusually frequent now",
		Long: `List the keys whose count in the latest window is most surprising, given their
share of the time before it. A key that is merely big is not listed, and a steady
stream shows nothing. Counts are taken at the cautious end of their intervals, so
approximation never makes a trend.`,
		Example: `  weir trend -k path --window 30m --baseline 24h access.log*
  weir trend -k category --falling events.jsonl
  weir trend -k path --window 5m --baseline 1h --follow access.log`,
	}
	flags := flagsOf(cmd)
	flags.key("the fields to count, by name or number (default: the whole line)", &job.Key)
	flags.span("window", "the latest span of time (default: 30m)", &job.Window)
	flags.span("baseline", "the span before it to compare with (default: 24h)", &job.Baseline)
	flags.falling(&job.Falling)
	flags.query(&job.Query, "10, or all with a threshold")
	flags.timing(&job.Timing, &job.Input)
	flags.input(&job.Input)
	flags.output(&out)
	flags.epsilon(&job.Epsilon)
	flags.resources(&job.Resources)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		job.Paths, job.Window, job.Baseline = args, cmp.Or(job.Window, 30*time.Minute), cmp.Or(job.Baseline, 24*time.Hour)
		if err := flags.settleTop(&job, &out); err != nil {
			return err
		}
		return out.run(&job, args, &job.Timing)
	}
	return cmd
}
