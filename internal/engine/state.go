package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/atomicfile"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/follow"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/summary"
)

// A state is what --state stores in the notes of a summary. The two are one file, replaced
// atomically, so the positions always match the counts. Its JSON is part of the file format.
type state struct {
	Job       string            `json:"job"`
	Records   int64             `json:"records"`
	LastEvent time.Time         `json:"last_event"`
	Files     []follow.Bookmark `json:"files"`
}

// planCheckpoint sets the time of the next checkpoint, if there is none yet and something has been read.
func (s *sequence) planCheckpoint() {
	if s.merge.Moved && s.State != "" && s.checkpointAt.IsZero() {
		s.checkpointAt = time.Now().Add(max(s.rest, time.Second))
	}
}

func (s *sequence) checkpointDue() <-chan time.Time {
	if s.checkpointAt.IsZero() {
		return nil
	}
	return time.After(max(time.Until(s.checkpointAt), source.PollInterval))
}

// checkpoint saves the state if it has changed, unless a file is in the middle of a batch.
func (s *sequence) checkpoint() error {
	if s.State == "" || !s.merge.Moved {
		return nil
	}
	marks, ok := s.merge.Bookmarks()
	if !ok {
		return nil
	}
	start, saved := time.Now(), *s.summary
	saved.Notes.State, _ = json.Marshal(state{s.identity(), s.earlier + s.taken, s.lastRecord.UTC(), marks}) // none of its types can fail
	data, err := saved.MarshalBinary()
	if err == nil {
		err = atomicfile.Write(s.State, data)
	}
	if err != nil {
		return message.Errorf("cannot save the state to %w", err)
	}
	s.merge.Moved, s.checkpointAt, s.rest = false, time.Time{}, 10*time.Since(start)
	return nil
}

// restore loads the state, if there is one, and finds each file that it knows.
func (s *sequence) restore(ctx context.Context) error {
	if s.State == "" {
		return nil
	}
	if i := slices.IndexFunc(s.reader.Files, source.File.IsTopic); i >= 0 {
		return misuse.Errorf("%s keeps places in files, and %s is a topic; weir serve can resume one", option.State, s.reader.Files[i].Name())
	}
	s.merge.Moved = true
	s.planCheckpoint()
	data, err := os.ReadFile(s.State)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(data) == 0 {
		if err := atomicfile.Check(s.State); err != nil {
			return message.Errorf("cannot save the state to %w", err)
		}
		return nil
	}
	var st state
	if err == nil {
		st, err = s.load(data)
	}
	if err != nil {
		return message.Errorf("%s: %w", s.State, err)
	}
	s.resumed, s.earlier, s.lastRecord = true, st.Records, st.LastEvent
	if c := s.clock(); c != nil && s.Follow {
		c.Arrive(st.LastEvent.UnixMicro())
	}
	return s.merge.Resume(ctx, st.Files)
}

func (s *sequence) load(data []byte) (st state, _ error) {
	e, err := envelope.Parse(data)
	if err != nil {
		return st, err
	}
	notes, err := summary.ParseNotes(e)
	switch {
	case err != nil:
		return st, err
	case notes.State == nil:
		return st, message.Errorf("it is a summary from %s, and not a state", option.Save)
	case json.Unmarshal(notes.State, &st) != nil:
		return st, summary.ErrNotes
	case st.Job != s.identity():
		return st, misuse.Errorf("it is the state of another job (%s), and this one is %s; remove it to start again", st.Job, s.identity())
	}
	if !notes.AnyUnit && st.Records > 0 {
		s.unit.claim(notes.Unit)
	}
	if notes.Currency != "" {
		s.unit.claimCurrency(notes.Currency)
	}
	notes.State = nil
	s.summary.Notes = notes
	if s.paned() {
		s.summary.State, err = summary.LoadWindow(s.spec, data, s.windowOptions(1))
	} else {
		s.summary.State, err = s.spec.Load(data, summary.Whole)
	}
	return st, err
}

// identity spells out the flags that decide what a summary holds. It is stored, so it must not change.
func (r *run) identity() string {
	text := r.traits.Job
	if text == "" {
		text = r.Kind.Name
		for _, p := range r.Kind.Params {
			if !p.Asks {
				text += r.Args.Flags(p.Name)
			}
		}
	}
	add := func(name option.Name, given bool, value any) {
		if given {
			text += " --" + string(name)
			if value != nil {
				text += fmt.Sprint(" ", value)
			}
		}
	}
	add(option.Window, r.Window > 0, r.Window)
	add(option.Last, r.Last > 0, r.Last)
	add(option.HalfLife, r.HalfLife > 0, r.HalfLife)
	add("baseline", r.traits.Baseline > 0, r.traits.Baseline)
	add(option.Time, r.Time != nil, strings.Join(r.Time, ","))
	add(option.TimeFormat, r.TimeFormat != "", r.TimeFormat)
	add(option.Timezone, r.Timezone != "", r.Timezone)
	add(option.Format, r.Format != "" && r.Format != record.Formats()[0], r.Format)
	add(option.Encoding, r.Encoding != "", r.Encoding)
	add(option.Separator, r.Separator != "", r.Separator)
	add(option.NoHeader, r.NoHeader, nil)
	add(option.Pattern, r.Pattern != "", r.Pattern)
	add(option.Comment, r.Comment != "", r.Comment)
	add(option.Layout, r.LogFormat != "", r.LogFormat)
	add(option.Multiline, r.Multiline, nil)
	add(option.Sheet, r.Sheet != "", r.Sheet)
	add(option.Grep, r.Grep != nil, strings.Join(r.Grep, ","))
	add(option.GrepV, r.GrepV != nil, strings.Join(r.GrepV, ","))
	add(option.Where, r.Where != "", r.Where)
	add(option.Decimal, r.Decimal == decimal.Point, "point")
	add(option.Decimal, r.Decimal == decimal.Comma, "comma")
	if r.Precision != nil {
		add(option.Precision, true, *r.Precision)
	}
	return text
}
