package cli

import (
	"errors"
	"strconv"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/timestamp"
)

func (f flagSet) span(name, usage string, target *time.Duration) {
	f.add(name, "SPAN", usage, func(text string) (err error) {
		*target, err = summary.ParseSpan(text)
		return err
	})
}

func (f flagSet) window(k *summary.Kind, t *engine.Timing) {
	if k.Window > 0 {
		f.span("window", "the latest span of time (default: "+report.Duration(k.Window)+")", &t.Window)
		return
	}
	f.span("window", "answer about the latest span of time, such as 30m", &t.Window)
	f.add("last", "N", "answer about the latest N records", func(text string) (err error) {
		if t.Last, err = strconv.ParseInt(text, 10, 58); err != nil || t.Last < 1 {
			return errors.New("give a whole number of records, 1 or more; for a span of time use --window")
		}
		return nil
	})
	if k.Decays {
		f.span("half-life", "let each record's weight halve with every such span of age", &t.HalfLife)
	}
}

// repeats adds the flags for repeated reports. It takes the short name of --follow, which may be empty.
func (f flagSet) repeats(every *time.Duration, follow *bool, short string) {
	f.span("every", "report this often; on finished files, in the records' own time", every)
	f.cmd.Flags().BoolVarP(follow, "follow", short, false, "keep reading as files grow; on a terminal, show a live view")
}

func (f flagSet) timing(t *engine.Timing, in *input.Input) {
	f.repeats(&t.Every, &t.Follow, "f")
	f.text("state", "FILE", "keep the summary and read positions here, and resume from them", &t.State)
	f.times(in)
}

func (f flagSet) times(in *input.Input) {
	f.fields("time", "the field with a record's time, or several that make it up (default: detect)", &in.Time)
	f.add("time-format", "FORMAT", "a pattern such as %d/%m/%Y %H:%M, or ymd, dmy, mdy, s, ms, us, ns or excel (default: detect)", func(text string) error {
		in.TimeFormat = text
		_, err := timestamp.NewParser(text, "")
		return err
	})
	f.add("timezone", "ZONE", "the zone of times that name none, such as Europe/Paris or local (default: UTC)", func(text string) error {
		in.Timezone = text
		_, err := timestamp.Zone(text)
		return err
	})
}
