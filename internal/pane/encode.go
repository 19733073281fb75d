package pane

import (
	"cmp"
	"math"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
)

func (g *Geometry) fields() []*int64 {
	return []*int64{&g.Span, &g.Width, &g.Tick, &g.Baseline, &g.Coarse, &g.Step, &g.Lag, &g.Grace}
}

// Write appends the set, given a way to save a summary.
func (s *Set[S]) Write(params, w *envelope.Writer, save func(S) ([]byte, error)) error {
	for _, field := range s.fields() {
		params.Count(*field)
	}
	w.Bool(s.Started)
	for _, t := range [...]int64{s.Now, s.keptFrom, s.reported} {
		w.Int(t)
	}
	w.Count(s.Late + s.Dropped)
	s.WriteHeld(w)
	for _, list := range [...][]*Pane[S]{s.coarse, s.fine} {
		w.Count(int64(len(list)))
		for _, p := range list {
			data, err := save(p.Summary)
			if err != nil {
				return err
			}
			w.Int(p.Start)
			w.Count(p.Newest - p.Start)
			w.Count(p.Records)
			w.String(string(data))
		}
	}
	return nil
}

// Read returns what Write wrote, given a way to load a summary. It closes neither reader.
func Read[S any](params, r *envelope.Reader, kind Kind[S], load func(g Geometry, data []byte) (S, error)) (*Set[S], error) {
	var g Geometry
	for _, field := range g.fields() {
		*field = params.Count("a span", eventtime.Max)
	}
	if !g.valid() {
		params.Fail("its spans do not fit together")
		return nil, params.Err()
	}
	s := NewSet(g, kind)
	if started, now := r.Bool("the clock"), r.Int("the time", eventtime.Max); started {
		s.Advance(now)
	}
	s.keptFrom, s.reported = r.Int("the oldest time", -2*noTime), r.Int("the last report", -noTime)
	s.Late = r.Count("the late records", math.MaxInt64/4)
	s.ReadHeld(r)
	for i, list := range [...]*[]*Pane[S]{&s.coarse, &s.fine} {
		width, previous := [...]int64{g.Coarse, g.Width}[i], int64(noTime)
		for n := r.Len("the number of panes", 4); n > 0; n-- {
			p := &Pane[S]{Start: r.Int("a pane's time", 2*eventtime.Max-1)}
			p.Newest, p.Records = p.Start+r.Count("a pane's newest time", width-1), r.Count("a pane's records", 1<<50)
			data := r.Bytes("a pane")
			if p.Start%width != 0 || p.Start < previous {
				r.Fail("its panes are out of place")
			}
			err := r.Err()
			if err == nil {
				p.Summary, err = load(g, data)
			}
			if err != nil {
				return nil, err
			}
			*list, previous = append(*list, p), p.Start
		}
	}
	return s, r.Err()
}

// AppendEnvelope appends the set as a whole envelope. Counted says that its times are record numbers.
func (s *Set[S]) AppendEnvelope(b []byte, counted bool, save func(S) ([]byte, error)) ([]byte, error) {
	var params, payload envelope.Writer
	params.Bool(counted)
	if err := s.Write(&params, &payload, save); err != nil {
		return b, err
	}
	return envelope.Envelope{Kind: envelope.Panes, Params: params, Payload: payload}.Append(b), nil
}

// ParseEnvelope is the reverse of AppendEnvelope.
func ParseEnvelope[S any](data []byte, kind Kind[S], load func(g Geometry, data []byte) (S, error)) (_ *Set[S], counted bool, _ error) {
	e, err := envelope.Open(data, envelope.Panes)
	if err != nil {
		return nil, false, err
	}
	params, r := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	counted = params.Bool("the unit")
	set, err := Read(params, r, kind, load)
	if err = cmp.Or(err, params.Close(), r.Close()); err != nil {
		return nil, false, err
	}
	return set, counted, nil
}
