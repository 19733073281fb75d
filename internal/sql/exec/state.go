package exec

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// The saved state of a query is a list of parts, one for each operator that has state, one for
// each source and one for the time. A part is found again by its label, and not by its place in
// the list. docs/file-format.md gives the layout.

// A stateful is an operator that has state.
type stateful interface {
	bytes() int64
	save(w *envelope.Writer) error
	// load fills an operator that has had no input. It reports a fault through r.
	load(r *envelope.Reader)
}

// A versioned is an operator whose saved state has had more than one layout. Any other has version 1.
type versioned interface {
	// version returns that of the layout which save writes and load reads.
	version() int64
	// loadOld is load for an earlier layout.
	loadOld(r *envelope.Reader, version int64)
}

// A part is one piece of the state of a query.
type part struct {
	plan.Label
	state interface {
		save(w *envelope.Writer) error
		load(r *envelope.Reader)
	}
}

func (p part) version() int64 {
	if v, ok := p.state.(versioned); ok {
		return v.version()
	}
	return 1
}

func (p part) load(r *envelope.Reader, version int64) {
	if version == p.version() {
		p.state.load(r)
	} else {
		p.state.(versioned).loadOld(r, version)
	}
}

// parts lists all that has to be saved.
func (t *Timeline) parts() []part {
	f := t.flow
	parts := []part{{plan.Label{Identity: "time", Fingerprint: uint64(f.plan.Clock)}, timeState{t}}}
	for i, s := range f.plan.Sources {
		parts = append(parts, part{s.Label(), sourceState{t, i}})
	}
	for _, s := range f.stages {
		if s.stateful != nil {
			parts = append(parts, part{s.Label, s.stateful})
		}
	}
	return parts
}

// MarshalBinary returns the state of the query. It may be called between any two other calls.
func (t *Timeline) MarshalBinary() ([]byte, error) {
	var all, one envelope.Writer
	parts := t.parts()
	all.Count(int64(len(parts)))
	for _, p := range parts {
		one = one[:0]
		if err := p.state.save(&one); err != nil {
			return nil, err
		}
		all.String(p.Identity)
		all.Count(p.version())
		all.Word(p.Fingerprint)
		all.String(value.String(one))
	}
	return envelope.Envelope{Kind: envelope.Query, Payload: all}.Append(nil), nil
}

// ErrMismatch reports saved state that does not belong to the operators of a query.
var ErrMismatch = errors.New("the state is that of another query")

// A savedPart is a part as it was read.
type savedPart struct {
	version     int64
	fingerprint uint64
	data        []byte
}

// UnmarshalBinary gives a new timeline and its flow the state that was saved for the
// same query. After an error they cannot be used.
func (t *Timeline) UnmarshalBinary(data []byte) error {
	e, err := envelope.Parse(data)
	switch {
	case err != nil:
		return err
	case e.Kind == envelope.UnlabelledQuery:
		err = t.loadUnlabelled(e)
	case e.Kind == envelope.Query:
		err = t.loadParts(e)
	default:
		err = message.Errorf("it is not the state of a query, but of another kind: %v", e.Kind)
	}
	if err == nil {
		t.flow.resume()
	}
	return err
}

func (t *Timeline) loadParts(e envelope.Envelope) error {
	r, saved := envelope.NewReader(e.Payload), map[string]savedPart{}
	for range r.Len("the parts", 11) {
		identity := string(r.Bytes("an identity"))
		saved[identity] = savedPart{r.Count("a version", math.MaxInt32), r.Word(), r.Bytes("a part")}
	}
	if err := r.Close(); err != nil {
		return err
	}
	for _, p := range t.parts() {
		s, found := saved[p.Identity]
		delete(saved, p.Identity)
		switch {
		case !found:
			return message.Errorf("%w: it has nothing for the %s", ErrMismatch, p.Identity)
		case s.fingerprint != p.Fingerprint:
			return message.Errorf("%w: its %s has other keys, calls, columns or windows", ErrMismatch, p.Identity)
		case s.version < 1 || s.version > p.version():
			return message.Errorf("the state of the %s has version %d, and this Weir reads 1 to %d: upgrade Weir", p.Identity, s.version, p.version())
		}
		r := envelope.NewReader(s.data)
		p.load(r, s.version)
		if err := r.Close(); err != nil {
			return message.Errorf("the state of the %s: %w", p.Identity, err)
		}
	}
	if len(saved) > 0 {
		return message.Errorf("%w: this one has no %q", ErrMismatch, slices.Min(slices.Collect(maps.Keys(saved))))
	}
	return nil
}

// resume works out what follows from state that has just been loaded: which operators have
// ended, and how much memory they hold.
func (f *Flow) resume() {
	for _, s := range f.stages {
		s.done = !slices.ContainsFunc(s.marks, func(m mark) bool { return !m.end })
		if s.scan != nil {
			s.done = f.closed[s.source]
		}
		if s.parent != nil {
			s.parent.marks[s.input].end = s.done
		}
		_ = s.account() // the next rows will find out if the budget has shrunk
	}
}

// A timeState is how far the query as a whole has come.
type timeState struct{ *Timeline }

func (t timeState) save(w *envelope.Writer) error {
	w.Int(t.flow.now)
	w.Bool(t.flow.closeBuckets)
	w.Bool(t.flow.enough)
	for _, n := range [...]int64{t.now, t.arrived, min(t.cut, never/4), min(t.reportAt, never/4)} {
		w.Int(n)
	}
	w.Bool(t.open)
	return nil
}

func (t timeState) load(r *envelope.Reader) {
	t.loadFlow(r)
	t.loadTimeline(r)
}

func (t timeState) loadFlow(r *envelope.Reader) {
	t.flow.now, t.flow.closeBuckets, t.flow.enough = loadTime(r), r.Bool("a flag"), r.Bool("a flag")
}

func (t timeState) loadTimeline(r *envelope.Reader) {
	for _, n := range [...]*int64{&t.now, &t.arrived, &t.cut, &t.reportAt} {
		*n = loadTime(r)
		if *n == never/4 {
			*n = never
		}
	}
	t.open = r.Bool("a flag")
}

// A sourceState is how far one source has come, with its rows that wait for their time.
type sourceState struct {
	*Timeline
	index int
}

func (s sourceState) save(w *envelope.Writer) error {
	w.Bool(s.flow.closed[s.index])
	w.Bool(s.flow.arrived[s.index])
	w.Int(s.flow.latest[s.index])
	if b := s.buffers[s.index]; b != nil {
		b.save(w)
	}
	return nil
}

// version is 2, which has the whole of the stream's clock.
func (sourceState) version() int64 { return 2 }

func (s sourceState) load(r *envelope.Reader) { s.loadOld(r, s.version()) }

func (s sourceState) loadOld(r *envelope.Reader, version int64) {
	s.loadProgress(r)
	if b := s.buffers[s.index]; b != nil {
		b.load(r, version)
	}
}

func (s sourceState) loadProgress(r *envelope.Reader) {
	s.flow.closed[s.index], s.flow.arrived[s.index], s.flow.latest[s.index] = r.Bool("a flag"), r.Bool("a flag"), loadTime(r)
}

func loadTime(r *envelope.Reader) int64  { return r.Int("a time", math.MaxInt64/4) }
func loadCount(r *envelope.Reader) int64 { return r.Count("a count", math.MaxInt64) }
