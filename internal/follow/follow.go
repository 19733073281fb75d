// Package follow reads inputs in order. Each file has a goroutine that reads it, a few more decode its
// chunks, and a Merge interleaves their records by time. It follows files as they grow and are
// rotated, and keeps bookmarks from which a later run can resume.
package follow

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// Options say how to read.
type Options struct {
	Follow    bool // keep reading as the files grow
	Resumable bool // a later run will carry on, so an unfinished last line is left for it
	NeedTimes bool // it is an error if a finished file has no times
	Threads   int  // how many goroutines may decode one input
}

// A Buffer holds records that a Collector has copied.
type Buffer interface {
	// Times returns the time of each record. The caller may overwrite them.
	Times() []int64
	Reset()
}

// A Collector copies records of one input into buffers, a chunk at a time. An input may have several,
// which work at once and fill the buffers of the first. NewBuffer may be called during a Collect.
type Collector interface {
	NewBuffer() Buffer
	// Collect appends the records of a batch to a buffer. It may reject some, and must then leave them out.
	Collect(l *record.Layout, b *record.Batch, into Buffer) error
}

// A Grouper is a Collector that makes one record of several, and so may hold an unfinished one.
type Grouper interface {
	// Finish ends the input, unless more of it may come in a later run, and returns warnings.
	Finish(more bool, into Buffer) ([]error, error)
	// Unfinished returns what it holds, or nil. Resume gives that to a new Grouper.
	Unfinished() json.RawMessage
	Resume(json.RawMessage) error
}

// A Batch is the records of one chunk of an input, and what else has happened to that input.
// It is valid until the Sink's Done returns.
type Batch struct {
	Buffer
	File    source.File
	Columns []string // the input's own names for the fields
	Timed   bool     // if not, the times are those of arrival
	Idle    bool     // the input has nothing more for now

	decoded   sync.WaitGroup
	err       error // from decoding
	faults    input.Faults
	mark      Bookmark // the place after the records
	notes     []error
	replaced  bool               // another file has taken the input's name
	truncated bool               // the input ends here, and its file starts again
	changed   bool               // the input has been replaced, or was empty and has been written to, so it may have copies that are unread
	end       *input.FileReading // not nil in the last batch
}

// Len returns the number of records.
func (b *Batch) Len() int { return len(b.Times()) }

// Skipped returns the number of bad records that the chunk had.
func (b *Batch) Skipped() int64 { return b.faults.Skipped() }

// stamp gives the records their time of arrival if they have no other.
func (b *Batch) stamp() {
	if b.Timed {
		return
	}
	times, now := b.Times(), time.Now().UnixMicro()
	for i := range times {
		times[i] = now
	}
}

// A Sink takes the records of a Merge.
type Sink interface {
	// Take is called with each run of records, in their merged order.
	Take(b *Batch, from, to int) error
	// Done is called for every batch, also an empty one, once all its records have been taken.
	Done(b *Batch) error
	// Wait blocks until wake or ctx is ready. It may return sooner, after work of its own.
	Wait(ctx context.Context, wake <-chan struct{}) error
}

// KeepsUp reports whether a pipe is live, given the time of its last record and when reading began.
func KeepsUp(last int64, began time.Time) bool {
	return eventtime.Current(last, time.Now().UnixMicro()) && time.Since(began) > input.Quiet
}
