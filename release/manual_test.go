package main

import (
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/weirstream/weir/internal/cli"
)

func TestTheManualHasEveryFlagOfEveryCommand(t *testing.T) {
	root := cli.Commands()
	page := string(manual(root, "1.0.0", time.Time{}))
	for _, cmd := range root.Commands() {
		_, section, _ := strings.Cut(page, ".SH WEIR "+strings.ToUpper(cmd.Name())+"\n")
		section, _, _ = strings.Cut(section, "\n.SH ")
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(section, `\fB`+strings.ReplaceAll("--"+f.Name, "-", `\-`)+`\fR`) {
				t.Errorf("%s lacks --%s", cmd.Name(), f.Name)
			}
		})
	}
}

func TestTextStaysTextInRoff(t *testing.T) {
	if got, want := roff(".so a\n'b' \\d -k"), `\&.so a`+"\n"+`\(aqb\(aq \ed \-k`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
