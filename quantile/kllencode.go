package quantile

import (
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// AppendBinary appends the saved form of the sketch to b.
func (s *KLL) AppendBinary(b []byte) ([]byte, error) {
	s.prepare()
	var params, payload envelope.Writer
	params.Float(s.epsilon)
	params.Float(s.delta)
	params.Word(s.seed)
	s.write(&payload)
	payload.Word(s.state)
	payload.Count(int64(len(s.levels)))
	for _, keys := range append([][]uint64{s.buffer}, s.levels...) {
		payload.Count(int64(len(keys)))
		for _, key := range keys {
			payload.Float(valueOf(key))
		}
	}
	return envelope.Envelope{Kind: envelope.KLL, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form of the sketch.
func (s *KLL) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces the sketch, settings included, with a saved one.
// After an error nothing has changed.
func (s *KLL) UnmarshalBinary(data []byte) error {
	return envelope.Load(s, data, envelope.KLL, (*KLL).readPayload, func(r *envelope.Reader) (*KLL, error) {
		return NewKLL(r.Float(), r.Float(), WithSeed(r.Word()))
	})
}

func (s *KLL) readPayload(r *envelope.Reader) {
	s.read(r)
	s.state = r.Word()
	s.levels = make([][]uint64, r.Count("the number of levels", 61))
	left := s.total
	readKeys := func(h int) []uint64 {
		n := r.Len("a level", 8)
		if int64(n) > left>>h {
			r.Fail("its levels hold more than its total")
			return nil
		}
		left -= int64(n) << h
		keys := make([]uint64, n)
		for i := range keys {
			keys[i] = keyOf(s.readValue(r))
		}
		return keys
	}
	if s.buffer = readKeys(0); len(s.buffer) > kllBuffer {
		r.Fail("its buffer is too long")
	}
	for h := range s.levels {
		if s.levels[h] = readKeys(h); !slices.IsSorted(s.levels[h]) {
			r.Fail("a level is out of order")
		}
	}
	if left != 0 {
		r.Fail("its levels hold less than its total")
	}
	if n := len(s.levels); n > 0 && len(s.levels[n-1]) == 0 {
		r.Fail("its top level is empty")
	}
}
