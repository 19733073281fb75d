package moment

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// AppendBinary appends the saved form to b. Every later release reads it.
func (s *Sketch) AppendBinary(b []byte) ([]byte, error) {
	s.ready()
	var params, payload envelope.Writer
	params.Float(s.delta)
	params.Word(s.seed)
	params.Count(int64(s.width))
	params.Count(int64(s.depth))
	for _, n := range s.counters {
		payload.Int(n)
	}
	return envelope.Envelope{Kind: envelope.AMS, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form.
func (s *Sketch) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces s, settings included, with what was saved in data.
// After an error nothing has changed.
func (s *Sketch) UnmarshalBinary(data []byte) error {
	e, err := envelope.Open(data, envelope.AMS)
	if err != nil {
		return err
	}
	r := envelope.NewReader(e.Params)
	c := config{delta: r.Float(), seed: r.Word()}
	size := shape{int(r.Count("the width", maxCounters)), int(r.Count("the depth", maxDepth))}
	if err := c.check(); err != nil {
		r.Fail("%v", err)
	} else if size.depth%2 == 0 || size.errorAt(c.delta) >= 1 {
		r.Fail("no epsilon gives its width and depth")
	} else if size.width > min(len(e.Payload), maxCounters)/size.depth {
		r.Fail("it is too short for its counters, or has too many")
	}
	if err := r.Close(); err != nil {
		return err
	}
	loaded := build(c, size)
	r = envelope.NewReader(e.Payload)
	for i := range loaded.counters {
		loaded.counters[i] = r.Int("a counter", math.MaxInt64)
	}
	if err := r.Close(); err != nil {
		return err
	}
	*s = *loaded
	return nil
}
