package cli

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
)

// newKindCommand returns the command for a kind of summary.
func newKindCommand(k *summary.Kind) *cobra.Command {
	job := engine.Job{Kind: k, Args: summary.Args{}}
	var out output
	cmd := &cobra.Command{Use: k.Name + " [flags] [FILE...]", Short: k.Help.Short, Long: k.Help.Long, Example: k.Help.Example}
	flags := flagsOf(cmd)
	flags.params(job.Args, k.Params...)
	flags.numbers(k, &job.Input)
	if k.Exact {
		flags.toggle("exact", "read the files again to make the answer exact", &job.Exact)
	}
	flags.window(k, &job.Timing)
	flags.timing(&job.Timing, &job.Input)
	flags.input(&job.Input)
	if k.Takes != summary.Records { // those are printed in their own format
		flags.printing(&out)
	} else {
		cmd.Flags().Lookup("follow").Usage = "keep reading as files grow"
	}
	flags.saving(&out)
	flags.resources(&job.Resources)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		job.Paths, job.Window = args, cmp.Or(job.Window, k.Window)
		out.verbatim = k.Takes == summary.Records
		if k.FillsScreen && out.live(&job.Timing) {
			fillScreen(job.Args)
		}
		if out.sketch() && out.save != "" {
			if err := kinds.CheckSketch(k, job.Args, job.Window > 0 || job.Last > 0 || job.HalfLife > 0, job.Precision); err != nil {
				return misuse.Errorf("--save-format %s: %w", out.saveFormat, err)
			}
		}
		tuneCollector(k.Envelope == envelope.Items)
		if k.Envelope == envelope.Profile {
			defer limitGarbage(job.Budget())()
		}
		return out.run(placed(cmd, &job), args, &job.Timing)
	}
	return cmd
}

// fillScreen asks for as many rows as the live view has room for, unless the user has said which rows.
func fillScreen(a summary.Args) {
	const least, otherLines = 10, 6
	if !a.Has(option.Limit) && !a.Has(option.Support) && !a.Has(option.MinCount) {
		_, height, _ := term.GetSize(int(os.Stdout.Fd()))
		a.Set(summary.LimitParam, strconv.Itoa(max(least, height-otherLines)))
	}
}

var placeholders = map[summary.ParamType]string{
	summary.Count: "N", summary.Seed: "N", summary.Number: "N", summary.Fraction: "SHARE", summary.Span: "SPAN",
	summary.Choice: "NAME", summary.Texts: "TEXT", summary.Field: "FIELD", summary.Fields: "A,B",
}

// params adds a flag for each parameter, which checks its value and puts it in args.
func (f flagSet) params(args summary.Args, params ...*summary.Param) {
	for _, p := range params {
		set := func(text string) (err error) {
			values := []string{text}
			if p.Type == summary.Fields {
				values, err = splitFields(text)
			}
			for i := 0; i < len(values) && err == nil; i++ {
				values[i], err = p.Check(values[i])
				args.Set(p, values[i])
			}
			return err
		}
		name, usage := strings.TrimPrefix(p.Short+","+string(p.Name), ","), p.Usage
		if p.Type == summary.Choice {
			usage += ": " + strings.Join(p.Choices, ", ")
		}
		switch {
		case p.NoFlag:
		case p.Type == summary.Toggle:
			f.cmd.Flags().BoolFunc(string(p.Name), usage, set)
		default:
			f.addChoosing(name, cmp.Or(p.Placeholder, placeholders[p.Type]), usage, p.Choices, set)
		}
	}
}

// numbers adds the flags about how numbers are written, if the kind reads any.
func (f flagSet) numbers(k *summary.Kind, in *input.Input) {
	switch {
	case k.Param(option.Weight) != nil:
		f.decimal("weights", in)
		f.precision(in)
	case k.Takes == summary.Columns || slices.ContainsFunc(k.Params, func(p *summary.Param) bool { return p.Numeric }):
		f.decimal("numbers", in)
	}
}
