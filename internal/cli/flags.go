package cli

import (
	"errors"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/syntax"
)

// The flags that commands share are defined once, so that they mean the same in each.

var choices = map[string][]string{
	"format":      record.Formats(),
	"output":      report.Formats,
	"decimal":     {"point", "comma"},
	"log-format":  {"text", "json"},
	"save-format": {formatWeir, formatStrings, formatLongs},
}

func (f flagSet) decimal(what string, in *input.Input) {
	f.add("decimal", "NAME", "the decimal mark in "+what+": point or comma (default: detect)", func(text string) (err error) {
		in.Decimal, err = decimal.ParseMark(text)
		return err
	})
}

func (f flagSet) precision(in *input.Input) {
	f.add("precision", "N", "round weights to this many decimals (default: keep up to 9)", func(text string) error {
		n, err := strconv.Atoi(text)
		in.Precision = &n
		if err != nil || n < 0 || n > decimal.MaxScale {
			return errors.New("give a whole number from 0 to 9")
		}
		return nil
	})
}

func (f flagSet) input(in *input.Input) {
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

func (f flagSet) reading(in *input.Input) {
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
	f.text("comment", "TEXT", `what starts a comment line, or "none" (default: detect # in tables)`, &in.Comment)
	f.text("layout", "FORMAT", "read an access log by its nginx log_format or Apache LogFormat", &in.LogFormat)
	f.toggle("multiline", "a stack trace or other continuation line belongs to the record before it", &in.Multiline)
	f.text("sheet", "NAME", "the sheet of a workbook, by name or number", &in.Sheet)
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

func (f flagSet) resources(r *summary.Resources) {
	f.budget("summaries and buffers", summary.DefaultMemory, r)
}

func (f flagSet) budget(what string, most int64, r *summary.Resources) {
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

func (f flagSet) saving(o *output) {
	f.text("save", "FILE", "also write the summary, for weir merge; - writes it in place of the answer", &o.save)
	f.choice("save-format", "how --save writes it", &o.saveFormat)
}
