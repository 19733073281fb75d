package engine

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/atomicfile"
	"github.com/weirstream/weir/internal/envelope"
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
	said      []string   // warnings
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
		return fmt.Errorf("cannot save the state to %w", err)
	}
	l.dueAt, l.rest = time.Time{}, 10*time.Since(start)
	return nil
}

// restore loads the state, if there is one, and finds each file that it knows.
func (s *sequence) restore(ctx context.Context) error {
	if s.State == "" {
		return nil
	}
	s.ledger.kept = true
	s.ledger.dirty()
	data, err := os.ReadFile(s.State)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(data) == 0 {
		if err := atomicfile.Check(s.State); err != nil {
			return fmt.Errorf("cannot save the state to %w", err)
		}
		return nil
	}
	var st *state
	if err == nil {
		st, err = s.load(data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.State, err)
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
		return nil, errors.New("it is a summary from --save, and not a state")
	case about.State.Job != s.plan.identity:
		return nil, record.Usagef("it is the state of another job (%s), and this one is %s; remove it to start again", about.State.Job, s.plan.identity)
	}
	if s.plan.keeper, err = s.plan.load(data); err != nil {
		return nil, err
	}
	st := about.State
	about.State = nil
	*s.plan.keeper.about() = about
	return st, nil
}

// match gives each bookmark to the file that it is a place in. That may have
// been renamed, copied or compressed since, and may no longer be among those
// named. The same file is preferred to one that only has the same contents.
func (s *sequence) match(ctx context.Context, marks []bookmark) error {
	for _, sameFile := range [...]bool{true, false} {
		var left []bookmark
		for _, b := range marks {
			found, err := s.claim(ctx, b, s.waiting, sameFile)
			if err == nil && found == nil && b.Size == 0 {
				if found, err = s.claim(ctx, b, s.siblings(b), sameFile); found != nil {
					s.waiting = slices.Insert(s.waiting, 0, found)
				}
			}
			switch {
			case err != nil:
				return err
			case found == nil:
				left = append(left, b)
			case b.Size == found.file.Size() && b.ID == found.file.ID() && found.growth != source.Followed:
				s.waiting = slices.DeleteFunc(s.waiting, func(f *feed) bool { return f == found })
				s.ledger.closed = append(s.ledger.closed, b)
			}
		}
		marks = left
	}
	for _, b := range marks {
		// A file that is as it was, and merely not named this time, is not lost.
		if f, err := source.Stat(b.Path); err == nil {
			if found, _ := s.claim(ctx, b, []*feed{{file: f}}, true); found != nil && b.Size == 0 {
				b.Size = 1
			}
		}
		s.lose(b)
	}
	return nil
}

// lose remembers a file that cannot be found, in case it turns up.
func (s *sequence) lose(b bookmark) {
	if b.Size == 0 && b.Offset > 0 {
		s.pending = append(s.pending, fmt.Sprintf("%s was replaced or truncated, and no copy of it was found; anything written to it after line %d is not counted", b.Path, b.Line-1))
		b.Size = -1
	}
	if b.Offset > 0 {
		s.ledger.closed = append(s.ledger.closed, b)
	}
}

// claim gives b to the first of the feeds that has no bookmark and whose file it fits.
func (s *sequence) claim(ctx context.Context, b bookmark, feeds []*feed, sameFile bool) (*feed, error) {
	for _, f := range feeds {
		path, _ := filepath.Abs(f.file.Path)
		same := f.file.ID() == b.ID && (b.ID != 0 || path == b.Path)
		// What was lost from a path cannot be what has been written there since.
		if f.resume.Offset > 0 || same != sameFile || !f.file.Ready() || b.Size != 0 && path == b.Path && (b.Size < 0 || !same) && !f.file.Compressed() {
			continue
		}
		o, err := s.open(ctx, f.file, source.Finished)
		if err != nil {
			continue // if the file was named, reading it will say why
		}
		found := b.Size == f.file.Size() && same && b.Size > 1
		if !found {
			found, _ = o.cursor.Seek(ctx, b.Position)
		}
		if o.in.Close(); found {
			f.resume = b
			return f, nil
		}
	}
	return nil, ctx.Err()
}

// rotatedFrom reports whether path is a name that rotation gives to original:
// app.log.1, app.log-20260105.gz or app-2026-01-05.log.
func rotatedFrom(path, original string) bool {
	extension := filepath.Ext(original)
	for _, stem := range []string{original, strings.TrimSuffix(original, extension)} {
		rest, found := strings.CutPrefix(path, stem)
		if found && len(rest) > 1 && strings.ContainsRune(".-_", rune(rest[0])) && path != original &&
			(rest[1]-'0' <= 9 && (stem == original || len(rest) > 8) || stem == original && slices.Contains([]string{".old", ".bak", ".gz", ".zst", ".xz", ".bz2"}, rest)) {
			return true
		}
	}
	return false
}

// siblings returns feeds for the files that a bookmark's may have become and that
// were not named. Logs can start alike, so the latest come first.
func (s *sequence) siblings(b bookmark) (feeds []*feed) {
	entries, _ := os.ReadDir(filepath.Dir(b.Path))
	defer func() {
		slices.SortStableFunc(feeds, func(x, y *feed) int { return y.file.Modified().Compare(x.file.Modified()) })
	}()
	for _, entry := range entries {
		f, err := source.Stat(filepath.Join(filepath.Dir(b.Path), entry.Name()))
		if err != nil || !f.Rereadable() || f.Path == b.Path || !rotatedFrom(f.Path, b.Path) && (f.ID() != b.ID || b.ID == 0) {
			continue
		}
		if !slices.ContainsFunc(s.waiting, func(w *feed) bool { return w.file.ID() == f.ID() && f.ID() != 0 }) &&
			!slices.ContainsFunc(s.ledger.closed, func(c bookmark) bool { return c.ID == f.ID() && c.Size == f.Size() }) {
			feeds = append(feeds, &feed{file: f, growth: source.Paused, rotated: true})
		}
	}
	return feeds
}

// recover reads what a truncated file still had, from the copy that rotation made of it.
func (s *sequence) recover(ctx context.Context, b bookmark) error {
	if b.Offset == 0 {
		return nil
	}
	found, err := s.claim(ctx, b, s.siblings(b), false)
	if found == nil {
		s.lose(b)
	} else {
		found.growth = source.Finished
		s.start(ctx, found)
	}
	s.ledger.dirty()
	return err
}
