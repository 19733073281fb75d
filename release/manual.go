package main

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// manual returns one page, in roff, with what --help says of every command.
func manual(root *cobra.Command, version string, date time.Time) []byte {
	page := fmt.Appendf(nil, ".TH WEIR 1 %s \"weir %s\"\n.nh\n.ad l\n", date.Format(time.DateOnly), version)
	page = fmt.Appendf(page, ".SH NAME\nweir \\- %s\n", roff(strings.ToLower(root.Short)))
	page = fmt.Appendf(page, ".SH SYNOPSIS\n.B weir\n.I COMMAND\n[flags] [FILE...]\n.SH DESCRIPTION\n%s", describe(root))
	for _, cmd := range root.Commands() {
		page = fmt.Appendf(page, ".SH WEIR %s\n.B %s\n%s", strings.ToUpper(cmd.Name()), roff(cmd.UseLine()), describe(cmd))
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			page = append(page, ".TP\n"...)
			if f.Shorthand != "" {
				page = fmt.Appendf(page, `\fB\-%s\fR, `, f.Shorthand)
			}
			kind, usage := pflag.UnquoteUsage(f)
			page = fmt.Appendf(page, "\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("--"+f.Name), kind, roff(usage))
		})
	}
	return append(page, `.SH EXIT STATUS
0 with an answer, 1 on failure and 2 on wrong usage.
.SH SEE ALSO
The guide and the other pages in the folder
.I docs
of the archive.
.B weir completion \-\-help
tells how to have a shell complete commands and flags.
`...)
}

// describe keeps the lines of a paragraph that is indented, and lets the rest flow.
func describe(cmd *cobra.Command) (text string) {
	for paragraph := range strings.SplitSeq(cmd.Long+"\n\n"+cmd.Example, "\n\n") {
		if strings.HasPrefix(paragraph, " ") || strings.Contains(paragraph, "\n ") {
			text += ".PP\n.nf\n" + roff(paragraph) + "\n.fi\n"
		} else if paragraph != "" {
			text += ".PP\n" + roff(paragraph) + "\n"
		}
	}
	return text
}

var (
	// Left alone, these would be typeset as characters that a shell does not take.
	escaper = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`)
	request = regexp.MustCompile(`(?m)^\.`)
)

func roff(text string) string { return request.ReplaceAllLiteralString(escaper.Replace(text), `\&.`) }
