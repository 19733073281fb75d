package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weirstream/weir/internal/cluster"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/report"
)

// A Cluster is a program that has the commands over finished files, with the
// same flags and reports, and has other machines do the reading.
type Cluster struct {
	Name, Long, Example string
	Flags               *pflag.FlagSet // that every command takes too
	// Run does a job, which is to split its files into parts of about so many bytes, or not at all for 0.
	Run func(ctx context.Context, job *cluster.Job, splitSize int64) (*engine.Result, error)

	splitSize int64
}

const defaultSplit = 256 << 20

// Main is the package's Main for this program.
func (c *Cluster) Main(args []string) int {
	root := newRoot()
	for _, k := range kinds.All {
		if k.Name != "" && k.Window == 0 {
			root.AddCommand(newKindCommand(k))
		}
	}
	root.Use, root.Long, root.Example = c.Name, c.Long, c.Example
	c.splitSize = defaultSplit
	for _, cmd := range root.Commands() {
		flagsOf(cmd).add("split-size", "SIZE", "how much of a file each task reads; 0 is all (default: "+report.Size(defaultSplit)+")", func(text string) (err error) {
			c.splitSize = 0
			if text != "0" {
				c.splitSize, err = sizeAtLeast(text, 1<<10)
			}
			return err
		})
		for _, name := range []string{"exact", "window", "last", "half-life", "every", "follow", "state"} {
			_ = cmd.Flags().MarkHidden(name) // not every command has each; they stay so as to be refused with a reason
		}
		cmd.Long, cmd.Example = strings.Replace(cmd.Long, " With no FILE, or with -, it reads standard input.", "", 1), c.Example
		cmd.Flags().Lookup("threads").Usage = "workers in each task (default: 1)"
	}
	root.PersistentFlags().AddFlagSet(c.Flags)
	return execute(context.WithValue(context.Background(), clusterKey{}, c), root, args)
}

type clusterKey struct{}

// placed returns the job itself or, in a cluster program, a job that has the cluster do it.
func placed(cmd *cobra.Command, j *engine.Job) job {
	if c, ok := cmd.Context().Value(clusterKey{}).(*Cluster); ok {
		return remoteJob{j, c}
	}
	return j
}

type remoteJob struct {
	job     *engine.Job
	program *Cluster
}

func (r remoteJob) Run(ctx context.Context, _ *input.Progress) (*engine.Result, error) {
	job, err := cluster.NewJob(r.job)
	if err != nil {
		return nil, err
	}
	return r.program.Run(ctx, job, r.program.splitSize)
}
