package cli

import (
	"errors"
	"math"
	"os"
	"strconv"

	"golang.org/x/term"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/syntax"
)

// The flags that commands share are defined once, so that they mean the same in each.

var choices = map[string][]string{
	"format":      record.Formats(),
	"algorithm":   engine.Algorithms(),
	"output":      report.Formats,
	"decimal":     {"point", "comma"},
	"sort":        {"support", "confidence", "lift"}, // in the order of itemset.Order
	"log-format":  {"text", "json"},
	"save-format": {formatWeir, formatStrings, formatLongs},
	"as":          {engine.AnswerSets, engine.AnswerRules},
}

func (f flagSet) key(usage string, key *[]string) { f.fields("k,key", usage, key) }

func (f flagSet) decimal(what string, in *engine.Input) {
	f.add("decimal", "NAME", "the decimal mark in "+what+": point or comma (default: detect)", func(text string) (err error) {
		in.Decimal, err = decimal.ParseMark(text)
		return err
	})
}

func (f flagSet) weight(weight *string, in *engine.Input) {
	f.text("weight", "FIELD", "sum this field instead of counting", weight)
	f.decimal("weights", in)
	f.add("precision", "N", "round weights to this many decimals (default: keep up to 9)", func(text string) error {
		n, err := strconv.Atoi(text)
		if in.Precision = &n; err != nil || n < 0 || n > decimal.MaxScale {
			return errors.New("give a whole number from 0 to 9")
		}
		return nil
	})
}

func (f flagSet) query(q *engine.Query, limitDefault string) {
	f.integer("n,limit", "rows to show; 0 is all (default: "+limitDefault+")", 0, math.MaxInt32, &q.Limit)
	f.share("s,support", "show what has at least this share, such as 0.1% or 0.001", &q.Support, func(text string) string {
		if text == "0" {
			return ", or -n 0 for all rows"
		}
		return ", or for a count write --min-count " + text
	})
	f.add("min-count", "N", "show what has at least this count", func(text string) (err error) {
		switch q.MinCount, err = decimal.ParseExact(text); {
		case err == nil && q.MinCount.Percent():
			return errors.New("for a share write --support " + text)
		case err != nil || q.MinCount.Rat().Sign() == 0:
			return errors.New("give a number above 0")
		}
		return nil
	})
}

// settle checks the query flags together, and shows limit rows if none was given.
func (f flagSet) settle(q *engine.Query, limit int) error {
	if q.Support != "" && q.MinCount != "" {
		return misuse.Errorf("give --support or --min-count, not both")
	}
	if !f.cmd.Flags().Changed("limit") && q.Support == "" && q.MinCount == "" {
		q.Limit = limit
	}
	return nil
}

// settleTop is settle for keys, of which the live view has room for more.
func (f flagSet) settleTop(job *engine.Top, o *output) error {
	if o.live(&job.Timing) {
		_, height, _ := term.GetSize(int(os.Stdout.Fd()))
		return f.settle(&job.Query, max(engine.TopRows, height-6))
	}
	return f.settle(&job.Query, engine.TopRows)
}

func (f flagSet) falling(falling *bool) {
	f.toggle("falling", "in a trend, list what is unusually rare instead", falling)
}

func (f flagSet) epsilon(epsilon *decimal.Exact) {
	f.share("e,epsilon", "the error allowed, as a share of the total (default: a tenth of the support, or 0.01%)", epsilon, func(text string) string {
		if text == "0" {
			return ", or use --exact"
		}
		return ""
	})
}

func (f flagSet) accuracy(a *engine.Accuracy) {
	f.epsilon(&a.Epsilon)
	f.choice("algorithm", "how to count", &a.Algorithm)
	f.chance(a)
}

func (f flagSet) chance(a *engine.Accuracy) {
	f.share("delta", "the chance that a randomised algorithm is wrong (default: 0.0001)", &a.Delta, noHint)
	f.seed(&a.Seed)
}

func (f flagSet) seed(seed *uint64) {
	f.add("seed", "N", "the random seed (default: 0, so that runs repeat)", func(text string) (err error) {
		if *seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return errors.New("give a whole number, 0 or more")
		}
		return nil
	})
}

func (f flagSet) exact(exact *bool) {
	f.toggle("exact", "read the files again to make the answer exact", exact)
}

func (f flagSet) input(in *engine.Input) {
	f.add("where", "EXPR", "read only the records for which this SQL is true, as in \"status >= 500\"", func(text string) error {
		if _, err := syntax.ParseExpr(&syntax.Source{Name: "--where", Text: text}); err != nil {
			return err
		} else if in.Where != "" {
			text = "(" + in.Where + "\n) AND (" + text + "\n)"
		}
		in.Where = text
		return nil
	})
	f.reading(in)
}

func (f flagSet) reading(in *engine.Input) {
	f.choice("format", "the input's format", &in.Format)
	f.add("encoding", "NAME", "the input's encoding, such as windows-1251 (default: detect)", func(text string) error {
		in.Encoding = text
		_, err := source.Encoding(text)
		return err
	})
	f.text("pattern", "REGEX", "read other text through a regular expression; its named groups are the fields", &in.Pattern)
	f.add("separator", "CHAR", `the character between cells, or "tab" (default: detect)`, func(text string) error {
		in.Separator = text
		_, err := record.ParseSeparator(text)
		return err
	})
	f.toggle("no-header", "a table's first row is data", &in.NoHeader)
	list := func(patterns *[]string) func(string) error {
		return func(text string) error {
			*patterns = append(*patterns, text)
			return nil
		}
	}
	f.add("grep", "REGEX", "read only the records that match; repeat it for any of several", list(&in.Grep))
	f.add("grep-v", "REGEX", "leave out the records that match; it may be repeated", list(&in.GrepV))
	f.toggle("strict", "stop at the first bad record instead of skipping it", &in.Strict)
}

const leastMemory = 1 << 20

func (f flagSet) resources(r *engine.Resources) {
	f.budget("summaries and buffers", engine.DefaultMemory, r)
}

func (f flagSet) budget(what string, most int64, r *engine.Resources) {
	f.add("memory", "SIZE", "the budget for "+what+" (default: what is needed, up to "+report.Size(most)+")", func(text string) (err error) {
		r.Memory, err = sizeAtLeast(text, leastMemory)
		return err
	})
	f.integer("threads", "workers (default: all cores)", 1, 1024, &r.Threads)
}

func (f flagSet) printing(o *output) {
	f.choice("o,output", "how to print", &o.format)
	f.toggle("keep-formulas", "in CSV and TSV, do not put ' before cells that a spreadsheet would run", &o.keepFormulas)
}

func (f flagSet) output(o *output) {
	f.printing(o)
	f.text("save", "FILE", "also write the summary, for weir merge; - writes it in place of the answer", &o.save)
	f.choice("save-format", "how --save writes it", &o.saveFormat)
}
