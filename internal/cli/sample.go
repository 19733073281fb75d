package cli

import (
	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/engine"
)

func newSample() *cobra.Command {
	job := engine.Sample{Size: 10}
	cmd := &cobra.Command{
		Use:   "sample [flags] [FILE...]",
		Short: "A fair sample of records",
		Long: `Print records drawn at random, each as likely as any other, whole and in their
own order and format. A table keeps its header. The same seed gives the same
sample.`,
		Example: `  weir sample -n 1000 orders.csv > some.csv
  weir sample -n 3 --by status access.log
  weir sample -n 100 --weight bytes --seed 7 access.log`,
	}
	flags := flagsOf(cmd)
	flags.integer("n,limit", "records to draw, from each group if there are groups (default: 10)", 1, 1<<30, &job.Size)
	flags.fields("by", "draw from each group of records that agree in these fields", &job.By)
	flags.weight(&job.Weight, &job.Input)
	cmd.Flags().Lookup("weight").Usage = "draw each record with a chance in proportion to this field"
	flags.seed(&job.Seed)
	flags.input(&job.Input)
	flags.resources(&job.Resources)
	cmd.Flags().Lookup("threads").Hidden = true // accepted everywhere, though a sample has one worker
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		job.Paths = args
		return new(output).run(&job, args, new(engine.Timing))
	}
	return cmd
}
