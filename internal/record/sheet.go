package record

import (
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/xlsx"
)

// A sheet is the part of a workbook that is read. It is turned into CSV, so
// its header and any title rows are found as in any other table.
type sheet struct {
	file string
	note error // which one it is, if that was left open
}

func (v *Survey) readSheet(ctx context.Context, q *query) error {
	in := v.in
	if !q.auto() && q.Format != "csv" || q.Pattern != "" {
		return misuse.Errorf("%s is a workbook, whose cells are its fields; leave out %s and %s", in.Name(), option.Format, option.Pattern)
	}
	book, err := xlsx.Open(in.Part)
	if err != nil {
		return message.Errorf("%s: %w", in.Name(), err)
	}
	var names []string
	for _, s := range book.Sheets {
		names = append(names, s.Name)
	}
	v.sheet, v.format = &sheet{file: in.Name()}, "csv"
	chosen := max(0, slices.IndexFunc(book.Sheets, func(s xlsx.Sheet) bool { return !s.Hidden }))
	if found := positions(q.Sheet, names); q.Sheet != "" && found != nil {
		chosen = found[0]
	} else if n, isNumber := number(q.Sheet); isNumber && n >= 1 && n <= len(names) {
		chosen = n - 1
	} else if q.Sheet != "" {
		return misuse.Errorf("%s has no sheet %q%s", in.Name(), q.Sheet, misuse.Suggest(q.Sheet, "sheets", names))
	} else if len(names) > 1 {
		v.sheet.note = message.Errorf("only the sheet %q is read; choose another with %s (others: %s)", names[chosen], option.Sheet, listOthers(names, chosen))
	}
	in.Transform(ctx, func(io.Reader) io.Reader { return in.Limit(book.CSV(book.Sheets[chosen], in.Warn)) })
	if v.sample, err = takeSample(ctx, in); err == nil {
		v.sample.declared = true
	}
	return err
}

func listOthers(names []string, chosen int) string {
	const shown = 10
	others := slices.Delete(slices.Clone(names), chosen, chosen+1)
	if len(others) > shown {
		others = append(others[:shown], "and "+strconv.Itoa(len(others)-shown)+" more")
	}
	return strings.Join(others, ", ")
}

// describe adds what a workbook knows and CSV does not.
func (s *sheet) describe(l *Layout) {
	l.mark = decimal.Point
	for field := range l.Fields {
		l.setOwnNumbers(field)
	}
	if s.note != nil {
		l.Notes = slices.Insert(l.Notes, 0, message.Errorf("%s: %w", s.file, s.note))
	}
}

// explain says which sheet lacks a field, since another may have it.
func (s *sheet) explain(err error) error {
	if missing, ok := errors.AsType[*NoFieldError](err); ok && s != nil && s.note != nil {
		return &NoFieldError{missing.Field, message.Errorf("%w; %w", missing.cause, s.note)}
	}
	return err
}
