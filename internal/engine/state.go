package engine

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/atomicfile"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A state is what --state stores in the notes of a summary. The two are one
// file, replaced atomically, so the positions always match the counts. Its JSON
// is part of the file format.
type state struct {
	Job       string     `json:"job"`
	Records   int64      `json:"records"`
	LastEvent time.Time  `json:"last_event"`
	Files     []bookmark `json:"files"`
}

// A bookmark is how far a file has been read.
type bookmark struct {
	Path string `json:"path"`
	ID   uint64 `json:"id,string"`
	source.Position
	// Size is 0 for a file that may grow. Otherwise it is that of a file that was
	// read to its end, 1 if that is not known, or -1 if the file is gone.
	Size   int64       `json:"size,omitempty"`
	Basket *openBasket `json:"basket,omitempty"`
}

func newBookmark(f source.File, p source.Position, g gatherer) bookmark {
	b := bookmark{ID: f.ID(), Position: p}
	if b.Path, _ = filepath.Abs(f.Path); f.Path == source.Stdin || !f.Rereadable() || p.Tail.Size == 0 {
		return bookmark{}
	}
	if r := basketReaderOf(g); r != nil {
		b.Basket = r.save()
	}
	return b
}

func (b *bookmark) reopen(g gatherer) {
	if r := basketReaderOf(g); r != nil && b.Basket != nil {
		r.restore(b.Basket)
	}
}

func basketReaderOf(g gatherer) (r *basketReader) {
	if baskets, ok := g.(*basketGatherer); ok {
		r, _ = baskets.basketOperator.(*basketReader)
	}
	return r
}

// A ledger is what a sequence knows beyond its feeds.
type ledger struct {
	resumed   bool
	announced bool       // the first report of a followed stream has gone out
	said      []error    // warnings
	records   int64      // of earlier runs
	closed    []bookmark // of files that are not being read
	dueAt     time.Time  // of the next checkpoint; zero if nothing has changed
	rest      time.Duration
	kept      bool // there is a state file
}

// mostClosed is how many old files are remembered, in case they are named again.
const mostClosed = 1000

func (l *ledger) dirty() {
	if l.kept && l.dueAt.IsZero() {
		l.dueAt = time.Now().Add(max(l.rest, time.Second))
	}
}

func (l *ledger) due() <-chan time.Time {
	if l.dueAt.IsZero() {
		return nil
	}
	return time.After(max(time.Until(l.dueAt), source.PollInterval))
}

// close remembers a feed that has ended.
func (l *ledger) close(f *feed) {
	if f.mark.Offset == 0 {
		return
	}
	if f.growth == source.Finished || f.file.Compressed() || f.rotated && f.mark.Offset == f.resume.Offset {
		f.mark.Size = max(1, f.file.Size())
	}
	l.closed = append(l.closed, f.mark)
	l.closed = l.closed[max(0, len(l.closed)-mostClosed):]
	l.dirty()
}

// checkpoint saves the state, unless a feed is in the middle of a parcel.
func (s *sequence) checkpoint() error {
	l := &s.ledger
	if l.dueAt.IsZero() || slices.ContainsFunc(s.active, func(f *feed) bool { return f.parcel != nil && f.next > 0 }) {
		return nil
	}
	start := time.Now()
	st := &state{Job: s.plan.identity, Records: l.records + s.taken, LastEvent: s.lastEvent.UTC(), Files: slices.Clone(l.closed)}
	for _, f := range s.active {
		st.Files = append(st.Files, f.mark)
	}
	for _, f := range s.waiting {
		st.Files = append(st.Files, f.resume)
	}
	st.Files = slices.DeleteFunc(st.Files, func(b bookmark) bool { return b.Offset == 0 })
	about := *s.plan.keeper.about()
	about.State = st
	data, err := encode(s.plan.keeper, &about)
	if err == nil {
		err = atomicfile.Write(s.State, data)
	}
	if err != nil {
		return message.Errorf("cannot save the state to %w", err)
	}
	l.dueAt, l.rest = time.Time{}, 10*time.Since(start)
	return nil
}

// restore loads the state, if there is one, and finds each file that it knows.
func (s *sequence) restore(ctx context.Context) error {
	if s.State == "" {
		return nil
	}
	if i := slices.IndexFunc(s.run.files, source.File.IsTopic); i >= 0 {
		return misuse.Errorf("%s keeps places in files, and %s is a topic; weir serve can resume one", option.State, s.run.files[i].Name())
	}
	s.ledger.kept = true
	s.ledger.dirty()
	data, err := os.ReadFile(s.State)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(data) == 0 {
		if err := atomicfile.Check(s.State); err != nil {
			return message.Errorf("cannot save the state to %w", err)
		}
		return nil
	}
	var st *state
	if err == nil {
		st, err = s.load(data)
	}
	if err != nil {
		return message.Errorf("%s: %w", s.State, err)
	}
	s.ledger.resumed, s.ledger.records, s.lastEvent = true, st.Records, st.LastEvent
	return s.match(ctx, st.Files)
}

func (s *sequence) load(data []byte) (*state, error) {
	e, err := envelope.Parse(data)
	if err != nil {
		return nil, err
	}
	about, err := readNotes(e.Notes)
	switch {
	case err != nil:
		return nil, err
	case about.State == nil:
		return nil, message.Errorf("it is a summary from %s, and not a state", option.Save)
	case about.State.Job != s.plan.identity:
		return nil, misuse.Errorf("it is the state of another job (%s), and this one is %s; remove it to start again", about.State.Job, s.plan.identity)
	}
	if s.plan.keeper, err = s.plan.load(data); err != nil {
		return nil, err
	}
	st := about.State
	about.State = nil
	*s.plan.keeper.about() = about
	return st, nil
}

// identity spells out the flags that decide what a summary holds. It is stored.
func identity(command string, in *Input, t *Timing, flags ...any) string {
	format, precision := in.Format, ""
	if format == record.Formats()[0] {
		format = ""
	}
	if in.Precision != nil {
		precision = strconv.Itoa(*in.Precision)
	}
	flags = append(flags, "window", t.Window, "last", t.Last, "half-life", t.HalfLife, "baseline", t.Baseline,
		"time", in.Time, "time-format", in.TimeFormat, "timezone", in.Timezone,
		"format", format, "encoding", in.Encoding, "separator", in.Separator, "no-header", in.NoHeader, "pattern", in.Pattern,
		"grep", in.Grep, "grep-v", in.GrepV, "where", in.Where,
		"decimal", map[decimal.Mark]string{decimal.Point: "point", decimal.Comma: "comma"}[in.Decimal], "precision", precision)
	for pair := range slices.Chunk(flags, 2) {
		if reflect.ValueOf(pair[1]).IsZero() {
			continue
		}
		command += fmt.Sprint(" --", pair[0])
		switch v := pair[1].(type) {
		case bool:
		case []string:
			command += " " + strings.Join(v, ",")
		default:
			command += fmt.Sprint(" ", v)
		}
	}
	return command
}
