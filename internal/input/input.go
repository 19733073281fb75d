// Package input reads the records of a job: it opens each file, detects its format, applies
// --where and the expressions in fields, reads the times, and counts the bad records. A Pass does
// that for whole files on all cores. Package follow uses the same parts to read files in order.
package input

import (
	"sync/atomic"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/typed"
)

// Input says what to read and how. It is plain data, so that it can be stored or sent.
type Input struct {
	record.Spec
	Paths                []string
	Where                string       // an SQL condition that records must meet
	Nulls                []string     // the texts that stand for NULL in an expression
	Strict               bool         // whether the first bad record ends the run
	Decimal              decimal.Mark // the decimal mark in numbers; the zero value is to detect it
	Precision            *int         // the decimals to round weights to, if any
	TimeFormat, Timezone string

	// Part, if it is not nil, is read in place of the paths.
	Part *Part `json:"-"`
}

// A Part is a range of the bytes of one file. Its reader looks at the file's start first, so all parts are read alike.
type Part struct {
	File     source.File
	From, To int64

	// Records is set by a Pass to the number of records that it found, good or bad.
	Records int64
	// Doubt is set by a Pass to an error that stands only if every other part has one too, such as
	// that no record has a field.
	Doubt error
}

// Spelling returns how the input's values are spelled.
func (in *Input) Spelling() typed.Options {
	return typed.Options{Mark: in.Decimal, TimeFormat: in.TimeFormat, Timezone: in.Timezone, Nulls: in.Nulls}
}

// Env returns the settings for expressions about the input.
func (in *Input) Env() (*expr.Env, error) { return expr.NewEnv(in.TimeFormat, in.Timezone, in.Decimal) }

// Progress is how far a run has come. Another goroutine may read its counters.
type Progress struct {
	Pass    atomic.Int64 // from 1
	Read    atomic.Int64 // bytes, in this pass
	Size    atomic.Int64 // of a pass, or 0 if that is not known
	Records atomic.Int64 // counted so far, by a job with time flags

	// Interim, if it is not nil, takes each report before the last.
	Interim func(*report.Report) error
	// Warn, if it is not nil, takes a warning that cannot wait for a report.
	Warn func(error)
}
