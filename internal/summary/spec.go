package summary

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/value"
)

// A Spec is a kind of summary with its arguments bound. Its methods may be called from several goroutines.
type Spec interface {
	// Describe returns its traits. Embedding a Traits provides it.
	Describe() *Traits
	// Columns returns those of the answer, given those of the input.
	Columns(*Header) []Column
	// New returns an empty state.
	New(Share) (State, error)
	// Load returns a state from what its MarshalBinary returned.
	Load(data []byte, share Share) (State, error)
	// Answer writes a row for each call of out.End(0, 1), and fills in the facts. It leaves the states as they are.
	Answer(v View, out *value.Builder, f *Facts) error
}

// A State stands for some rows. It is used by one goroutine at a time. It must also be a Merger,
// unless the traits say why it cannot be.
type State interface {
	// Add takes some rows. It keeps no part of the batch. An error ends the run; see RowError.
	Add(*Batch) error
	// Bytes returns about how much memory it holds. If the traits say that it Grows, this is called after every Add.
	Bytes() int64
	// MarshalBinary returns an envelope with the kind's number.
	MarshalBinary() ([]byte, error)
}

// A Share says what part of the work a state is for.
type Share struct {
	Input  int  // which of the summary's inputs it takes; only some summaries of SQL have more than one
	Parts  int  // how many states share the memory and the error, at least 1
	Worker int  // from 0; workers that draw random numbers should not draw the same ones
	Pane   bool // it is a pane of a window or, if Parts is 1, the merge of all the panes
}

// Whole is the share of a state that takes all the rows of one input.
var Whole = Share{Parts: 1}

// Traits are what must be known of a summary in order to run it. The zero value suits a
// summary of fixed size that merges.
type Traits struct {
	// Workers is the most states that should be fed at once, or 0 for no limit.
	Workers int
	// Serial means that one state must take all the rows, in their order.
	Serial bool
	// NoMerge, if it is not nil, says why the states cannot be merged. Such a summary is Serial, and
	// its only windows are tumbling ones.
	NoMerge error
	// Negative, if it is not nil, is the error for a row whose weight is negative.
	Negative error
	// Sums means that rows with equal keys may be given as one row, with the sum of their weights and at a later time.
	Sums bool

	// OwnWindow means that a state keeps the window of the Setting by itself, without panes.
	OwnWindow bool
	// Baseline is the span before the window, if any, for which the answer needs a second state.
	Baseline time.Duration
	// Room is the memory in which the finished panes of a window are kept without loss. If it is
	// 0, that is a quarter of the budget.
	Room int64

	// Bytes is about the most that one state takes, and EmptyBytes the least, if that is worth counting.
	Bytes, EmptyBytes int64
	// Adapts means that a state makes do with less than Bytes if its budget is smaller.
	Adapts bool
	// Grows means that a state has no fixed size, so its Bytes count against the budget as it grows.
	Grows bool
	// Explain is the line for EXPLAIN.
	Explain string
	// Order names the column of the answer by which SQL lists its rows, the largest first.
	Order string

	// Job spells out the arguments that must stay the same for a --state file to be resumed. If it
	// is empty, those are all that do not only ask.
	Job string
	// Subject, such as "a cube of", tells apart summaries that share an envelope and must not be merged.
	Subject string
	// AnyColumns means that summaries of different columns may be merged.
	AnyColumns bool
	// Question is saved with the summary, for its kind's Open.
	Question json.RawMessage
	// Caution, if it is not nil, is a warning to give whenever the summary is saved.
	Caution error
}

// Describe implements that method of Spec.
func (t *Traits) Describe() *Traits { return t }

// A Column is a name with a type.
type Column struct {
	Name string
	Type value.Type
	// Estimate means that the answer also has the columns NAME_lower and NAME_upper, which bound this one.
	Estimate bool
}

// Estimate returns a column that is an estimate, followed by those of its bounds.
func Estimate(name string, t value.Type) []Column {
	return []Column{{name, t, true}, {Name: name + "_lower", Type: t}, {Name: name + "_upper", Type: t}}
}

// Types returns the type of each column.
func Types(columns []Column) []value.Type {
	types := make([]value.Type, len(columns))
	for i, c := range columns {
		types[i] = c.Type
	}
	return types
}

// A View is what an answer is made from.
type View struct {
	// States has one for each input. After the state of a window comes that of its baseline, if it has one.
	States []State
	Header *Header
	Moment
}

// A Moment says when an answer is wanted.
type Moment struct {
	Ended bool  // no more records will come
	Idle  int64 // the microseconds since the last record, on a live stream
}

// Facts are what an answer says of its rows as a whole.
type Facts struct {
	// Counted means that Total is known. It is in units of 10^-Scale, as MaxError is.
	Counted         bool
	Total, MaxError int64
	Scale           int
	Summed          string // what the total is of, if it is not of records
	BaselineTotal   int64

	Incomplete bool    // rows may be missing
	Estimates  int64   // the number of values that are not exact
	Delta      float64 // the chance that any of them is outside its bounds
	Notes      []error
}

// A RowError is an error of Add that is the fault of one row. A command adds the row's file and line.
type RowError struct {
	Row   int32 // its place in the batch
	Cause error
}

func (e *RowError) Error() string { return e.Cause.Error() }
func (e *RowError) Unwrap() error { return e.Cause }

// Spell makes the error a [message.Speller].
func (e *RowError) Spell(s message.Spelling) string { return message.Spell(e.Cause, s) }

// A State may have the methods of these interfaces too.
type (
	// A Merger takes in the rows of another state of its kind, which come after its own. It leaves
	// the other's counts as they are. Afterwards it may use the memory of both.
	Merger interface {
		Merge(other State) error
	}
	// A Compacter can give memory back once its pane has had its rows.
	Compacter interface {
		Compact(Pressure) error
	}
	// A Finisher is told when a command has read all its input without a window. It gets the header
	// even if there were no records, and returns warnings.
	Finisher interface {
		Finish(*Header) ([]error, error)
	}
	// A Clocked keeps the time of its records by itself.
	Clocked interface {
		// Clock returns its clock, or nil, so that it can be told of the wall clock and of times that are not in doubt.
		Clock() *eventtime.Clock
		// Settle ends the votes of its clock.
		Settle(eventtime.Urgency) error
	}
)

// A Pressure says how much accuracy a pane should give up for memory.
type Pressure uint8

// The pressures.
const (
	Lossless Pressure = iota // all the panes of the window fit in its room as they are
	Inexact                  // they do not, so the answer will have some error anyway
	Needed                   // they still do not fit, and this pane is the largest
)

// A Spec may have the methods of these interfaces too.
type (
	// A Reporter has a layout of its own for its command. Any other command prints the rows of Answer.
	Reporter interface {
		Report(View) (*report.Report, error)
	}
	// An Admitter looks at each input of a command before it is read. It may refuse it, and says how many workers may read it.
	Admitter interface {
		Admit(*Header) (workers int, err error)
	}
	// A Recounter makes an answer exact by reading the input again. It passes on ErrInterrupted.
	Recounter interface {
		Recount(context.Context, View, Rereader) (*report.Report, error)
	}
	// An Exporter is a summary of SQL that no kind describes, but whose state holds that of a kind.
	Exporter interface {
		// Exports reports whether that is so for this query. Export then returns that state and its header.
		Exports() bool
		Export(State, *Header) (State, *Header)
	}
)

// A Rereader reads the input of a command again.
type Rereader interface {
	// Reread makes one pass, with a worker for each function.
	Reread(ctx context.Context, workers []func(*Batch) error) error
	// Passes returns how many passes there have been, the first included.
	Passes() int
}

// The errors of a Rereader.
var (
	ErrInterrupted = errors.New("interrupted")
	ErrChanged     = message.Errorf("the input changed between the passes of %s", option.Exact)
)

// Merge merges one state into another, or says why that cannot be done.
func Merge(spec Spec, into, from State) error {
	if why := spec.Describe().NoMerge; why != nil {
		return message.Errorf("these summaries cannot be merged: %w", why)
	}
	return into.(Merger).Merge(from)
}

// A Skipper is a State that looks at few of its rows, so the others need not be spelled as text.
type Skipper interface {
	// Skip takes that many rows without their values if it has no use for any, and reports whether it did.
	Skip(h *Header, rows int) bool
}
