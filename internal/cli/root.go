// Package cli is the weir command: its flags, its messages and its exit codes.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/syntax"
)

// Main runs the command line and returns the exit code: 0 with an answer, 1
// on failure and 2 on wrong usage.
func Main(args []string) int {
	return execute(context.Background(), Commands(), args)
}

// Commands returns the tree of commands, from which the manual page is made too.
func Commands() *cobra.Command {
	var commands []*cobra.Command
	for _, k := range kinds.All {
		if k.Name != "" {
			commands = append(commands, newKindCommand(k))
		}
	}
	return newRoot(append(commands, newSQL(), newServe(), newMerge())...)
}

func execute(ctx context.Context, root *cobra.Command, args []string) int {
	// A closed pipe then gives an error, in place of death by a signal.
	signal.Ignore(syscall.SIGPIPE)
	root.SetArgs(args)
	_, err := root.ExecuteContextC(ctx)
	if err == nil || errors.Is(err, syscall.EPIPE) {
		return 0
	}
	warn(err)
	if located, ok := errors.AsType[*syntax.Error](err); ok && located.Source != nil {
		fmt.Fprint(os.Stderr, report.Pointer(located.Excerpt()))
	}
	if _, usage := errors.AsType[misuse.Error](err); usage {
		return 2
	}
	return 1
}

// warn prints an error or a warning, which may quote the user's data.
func warn(err error) { fmt.Fprintln(os.Stderr, "weir: "+report.Visible(kafka.Mask(err.Error()))) }

func newRoot(commands ...*cobra.Command) *cobra.Command {
	cobra.EnableCommandSorting = false
	var versionWanted bool
	root := &cobra.Command{
		Use:   "weir",
		Short: "Find what is frequent in a stream, in one pass and fixed memory",
		Long: `Weir finds what is frequent in logs, tables and event streams, in one pass and
fixed memory. Every count comes with an interval that the true count is
guaranteed to be in, and is exact while the data fits.`,
		Example: `  weir top -k path access.log
  weir top -k Product --weight Amount orders.csv
  weir rules --basket Order --item Product orders.csv
  weir sql "SELECT status, count(*) FROM 'access.log' GROUP BY status"`,
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		// So that "weir tpo -k path" is about tpo, and not about -k.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			if versionWanted {
				info, _ := debug.ReadBuildInfo()
				_, err := fmt.Println(cmd.Name(), Version(info))
				return err
			}
			var names []string
			for _, c := range cmd.Commands() {
				if c.IsAvailableCommand() {
					names = append(names, c.Name())
				}
			}
			if len(args) > 0 {
				return misuse.Errorf("there is no command %q%s", args[0], misuse.Suggest(args[0], "commands", names))
			}
			cmd.SetOut(os.Stderr)
			cmd.HelpFunc()(cmd, nil)
			return misuse.Errorf("name a command, as in %s top FILE", cmd.Name())
		},
	}
	// This is not cobra's own version flag, whose template would keep the linker from dropping unused methods,
	// and cost megabytes of memory.
	root.Flags().BoolVarP(&versionWanted, "version", "v", false, "version for weir")
	root.SetFlagErrorFunc(explainFlag)
	root.AddCommand(commands...)
	return root
}

func explainFlag(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		if located, ok := errors.AsType[*syntax.Error](err); ok {
			return misuse.Wrap(located)
		}
		return misuse.Errorf("%s: %w", strings.TrimSuffix("--"+invalid.GetFlag().Name+" "+invalid.GetValue(), " true"), invalid.Unwrap())
	}
	hint := ""
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		if near := misuse.Nearest(unknown.GetSpecifiedName(), names); near != "" {
			hint = fmt.Sprintf("; did you mean --%s?", near)
		}
	}
	return misuse.Errorf("%w%s (see %s --help)", err, hint, cmd.CommandPath())
}

// Version is that of a build, which may be nil: the module's, if go install or git knew it.
func Version(info *debug.BuildInfo) string {
	if info != nil && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "0.1.0-dev"
}
