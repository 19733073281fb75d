package cli

import (
	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/summary"
)

func newMerge() *cobra.Command {
	job := engine.Merge{Kinds: kinds.All, Args: summary.Args{}}
	var out output
	cmd := &cobra.Command{
		Use:   "merge [flags] [FILE...]",
		Short: "The answer from saved summaries",
		Long: `Answer from one or more summaries written by --save, as if their inputs had been
read together, and with the same guarantee. They must be of one kind and count
the same fields. With no FILE, or with -, it reads standard input.

It also reads Apache DataSketches frequent-items sketches, of strings or longs,
which merge with each other and with summaries of one field from weir top, and
every summary that a program saves with Weir's library, such as a HyperLogLog.

For summaries from sets, rules and cube, the threshold, --confidence and
--max-size default to those that the first was saved with. Other flags are not
remembered.`,
		Example: `  weir merge monday.weir tuesday.weir
  weir merge -s 0.5% --save week.weir days/*.weir
  weir merge --save all.sk --save-format datasketches java.sk monday.weir
  for h in web1 web2; do ssh $h weir top -k path --save - access.log; done | weir merge`,
	}
	flags := flagsOf(cmd)
	flags.params(job.Args, summary.LimitParam.With("rows to show; 0 is all (default: as in the command that made the summary)"))
	for _, k := range kinds.All {
		for _, p := range k.MergeParams() {
			if cmd.Flags().Lookup(string(p.Name)) == nil {
				flags.params(job.Args, p)
			}
		}
	}
	flags.printing(&out)
	flags.saving(&out)
	flags.resources(&job.Resources)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		job.Paths = args
		if _, err := summary.QueryOf(job.Args, 0); err != nil {
			return err
		}
		tuneCollector(false)
		return out.run(&job, args, new(engine.Timing))
	}
	return cmd
}
