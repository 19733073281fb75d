package cli

import (
	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/engine"
)

func newMerge() *cobra.Command {
	var job engine.Merge
	var out output
	cmd := &cobra.Command{
		Use:   "merge [flags] [FILE...]",
		Short: "The answer from saved summaries",
		Long: `Answer from one or more summaries written by --save, as if their inputs had been
read together, and with the same guarantee. They must be of one kind and count
the same fields. With no FILE, or with -, it reads standard input.`,
		Example: `  weir merge monday.weir tuesday.weir
  weir merge -s 0.5% --save week.weir days/*.weir
  for h in web1 web2; do ssh $h weir top -k path --save - access.log; done | weir merge`,
	}
	flags := flagsOf(cmd)
	flags.query(&job.Query, "10, or all with a threshold")
	flags.output(&out)
	flags.memory(&job.Resources)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		job.Paths = args
		if err := flags.settle(&job.Query, topRows); err != nil {
			return err
		}
		return out.run(&job, args)
	}
	return cmd
}
