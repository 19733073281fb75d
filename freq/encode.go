package freq

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// AppendBinary appends the saved form of the summary to b. Every later release
// reads it, and so does the weir command.
func (s *Summary) AppendBinary(b []byte) ([]byte, error) {
	m := s.method()
	var params, payload envelope.Writer
	params.Count(int64(s.config.method))
	params.Float(s.epsilon)
	params.Float(s.delta)
	params.Float(s.support)
	params.Word(s.seed)
	params.Count(int64(s.scale))
	payload.Count(s.inserted)
	payload.Count(s.deleted)
	m.write(&payload)
	return envelope.Envelope{Kind: envelope.Items, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form of the summary.
func (s *Summary) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the summary, algorithm and settings included, with
// a saved one. After an error nothing has changed.
func (s *Summary) UnmarshalBinary(data []byte) error {
	loaded, err := Load(data)
	if err == nil {
		*s = *loaded
	}
	return err
}

// Load returns the summary saved in data, or an error that says whether data
// is damaged, too new or of another kind. Of the options it takes only
// [WithSlots], [WithMemory] and [WithMinCount]; the rest come from data.
func Load(data []byte, options ...Option) (*Summary, error) {
	e, err := envelope.Open(data, envelope.Items)
	if err != nil {
		return nil, err
	}
	saved, err := readConfig(e.Params)
	if err != nil {
		return nil, err
	}
	r := envelope.NewReader(e.Payload)
	var totals sums
	totals.inserted = r.Count("the total", math.MaxInt64)
	totals.deleted = r.Count("the deleted weight", math.MaxInt64-totals.inserted)
	if !saved.method.linear() && totals.deleted > 0 {
		r.Fail("its algorithm cannot have deleted anything")
	} else if saved.method.linear() && methods[saved.method].cells(&saved) > float64(r.Left()) {
		r.Fail("it is too short for its sketch")
	}
	if r.Err() != nil {
		return nil, r.Err()
	}

	var given config
	given.apply(options)
	s, err := build(saved, []Option{WithSlots(given.slots), WithMemory(given.memory), WithMinCount(given.minCount)})
	if err != nil {
		return nil, err
	}
	s.sums = totals
	s.impl.read(r, totals)
	if err := r.Close(); err != nil {
		return nil, err
	}
	return s, nil
}

func readConfig(params []byte) (config, error) {
	r := envelope.NewReader(params)
	c := config{
		method:  methodID(r.Count("the algorithm", int64(len(methods)-1))),
		epsilon: r.Float(),
		delta:   r.Float(),
		support: r.Float(),
		seed:    r.Word(),
		scale:   int(r.Count("the scale", maxScale)),
		memory:  math.MaxInt64,
	}
	if err := c.check(); err != nil {
		r.Fail("%v", err)
	}
	if !methods[c.method].random && c.delta != 0 {
		r.Fail("its algorithm has no delta")
	}
	return c, r.Close()
}
