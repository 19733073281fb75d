package distinct

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/envelope"
)

// docs/distinct.md gives these forms field by field.

// AppendBinary appends the saved form to b. Every later release reads it.
func (h *HyperLogLog) AppendBinary(b []byte) ([]byte, error) {
	h.ready()
	h.settle()
	params := h.params(h.precision)
	var payload envelope.Writer
	payload.Bool(h.registers != nil)
	if h.registers != nil {
		payload.String(string(h.registers))
	} else {
		writeHashes(&payload, slices.Sorted(h.exact.all))
	}
	return envelope.Envelope{Kind: envelope.HyperLogLog, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form.
func (h *HyperLogLog) MarshalBinary() ([]byte, error) { return h.AppendBinary(nil) }

// UnmarshalBinary replaces h, settings included, with what was saved in data.
// After an error nothing has changed.
func (h *HyperLogLog) UnmarshalBinary(data []byte) error {
	e, err := envelope.Open(data, envelope.HyperLogLog)
	if err != nil {
		return err
	}
	r := envelope.NewReader(e.Params)
	c, precision := readParams(r, "the precision", minPrecision, maxPrecision)
	if err := r.Close(); err != nil {
		return err
	}
	loaded := HyperLogLog{config: c, precision: precision}
	if r = envelope.NewReader(e.Payload); !r.Bool("the form") {
		readHashes(r, exactLimit(precision), math.MaxUint64, loaded.insert)
	} else if registers := r.Bytes("the registers"); len(registers) != 1<<precision {
		r.Fail("it does not have the registers that its precision gives")
	} else if top := slices.Max(registers); top == 0 || top > maxRank(precision) {
		r.Fail("its highest rank is impossible")
	} else {
		loaded.registers = slices.Clone(registers)
	}
	if err := r.Close(); err != nil {
		return err
	}
	*h = loaded
	return nil
}

func writeHashes(w *envelope.Writer, sorted []uint64) {
	w.Count(int64(len(sorted)))
	for _, hash := range sorted {
		w.Word(hash)
	}
}

func readHashes(r *envelope.Reader, most int, limit uint64, insert func(uint64)) {
	n := r.Len("the number of hashes", 8)
	if n > most {
		r.Fail("it has more hashes than its size allows")
	}
	var previous uint64
	for i := 0; i < n && r.Err() == nil; i++ {
		switch hash := r.Word(); {
		case i > 0 && hash <= previous:
			r.Fail("its hashes are out of order, or one is listed twice")
		case hash > limit:
			r.Fail("a hash is above the limit")
		default:
			insert(hash)
			previous = hash
		}
	}
}

// head returns the parameters, and the payload as far as the list.
func (b *bottom[V]) head() (params, payload envelope.Writer) {
	b.ready()
	payload.Word(b.limit)
	return b.params(b.size), payload
}

// openBottom reads what head wrote, and returns a reader of the rest.
func openBottom[V any](data []byte, kind envelope.Kind) (bottom[V], *envelope.Reader, error) {
	e, err := envelope.Open(data, kind)
	if err != nil {
		return bottom[V]{}, nil, err
	}
	params, payload := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	c, size := readParams(params, "the sample size", minSize, maxSize)
	return emptyBottom[V](c, size, payload.Word()), payload, params.Close()
}

// AppendBinary appends the saved form to b. Every later release reads it.
func (t *Theta) AppendBinary(b []byte) ([]byte, error) {
	params, payload := t.kept.head()
	writeHashes(&payload, t.kept.sorted())
	return envelope.Envelope{Kind: envelope.Theta, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form.
func (t *Theta) MarshalBinary() ([]byte, error) { return t.AppendBinary(nil) }

// UnmarshalBinary replaces t, settings included, with what was saved in data.
// After an error nothing has changed.
func (t *Theta) UnmarshalBinary(data []byte) error {
	kept, r, err := openBottom[struct{}](data, envelope.Theta)
	if err != nil {
		return err
	}
	readHashes(r, kept.size, kept.limit, func(hash uint64) { kept.put(hash, struct{}{}) })
	if err := r.Close(); err != nil {
		return err
	}
	t.kept = kept
	return nil
}

// AppendBinary appends the saved form to b. Every later release reads it.
func (s *Sample) AppendBinary(b []byte) ([]byte, error) {
	params, payload := s.kept.head()
	payload.Count(int64(len(s.kept.values)))
	for _, key := range slices.Sorted(maps.Values(s.kept.values)) {
		payload.String(key)
	}
	return envelope.Envelope{Kind: envelope.DistinctSample, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form.
func (s *Sample) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// UnmarshalBinary replaces s, settings included, with what was saved in data.
// After an error nothing has changed.
func (s *Sample) UnmarshalBinary(data []byte) error {
	kept, r, err := openBottom[string](data, envelope.DistinctSample)
	if err != nil {
		return err
	}
	n := r.Len("the number of keys", 1)
	if n > kept.size || n < kept.size && !kept.exact() {
		r.Fail("its number of keys does not fit its size")
	}
	var previous string
	for i := 0; i < n && r.Err() == nil; i++ {
		key := string(r.Bytes("a key"))
		switch hash := kept.hashString(key); {
		case i > 0 && key <= previous:
			r.Fail("its keys are out of order, or one is listed twice")
		case !kept.wants(hash):
			r.Fail("a key's hash is above the limit, or is another key's")
		default:
			kept.put(hash, key)
			previous = key
		}
	}
	if err := r.Close(); err != nil {
		return err
	}
	s.kept = kept
	return nil
}

// AppendBinary appends the saved form to b. Every later release reads it.
func (w *Window) AppendBinary(b []byte) ([]byte, error) {
	w.ready()
	params := w.params(w.precision)
	params.Count(int64(w.span))
	var payload envelope.Writer
	payload.Word(uint64(w.earliest))
	payload.Word(uint64(w.latest))
	for _, marks := range w.registers {
		marks = since(marks, w.start())
		payload.Count(int64(len(marks)))
		for _, m := range marks {
			payload.Count(w.latest - m.at)
			payload.Count(int64(m.rank))
		}
	}
	return envelope.Envelope{Kind: envelope.DistinctWindow, Params: params, Payload: payload}.Append(b), nil
}

// MarshalBinary returns the saved form.
func (w *Window) MarshalBinary() ([]byte, error) { return w.AppendBinary(nil) }

// UnmarshalBinary replaces w, settings included, with what was saved in data.
// After an error nothing has changed.
func (w *Window) UnmarshalBinary(data []byte) error {
	e, err := envelope.Open(data, envelope.DistinctWindow)
	if err != nil {
		return err
	}
	r := envelope.NewReader(e.Params)
	c, precision := readParams(r, "the precision", minPrecision, maxWindowPrecision)
	span := time.Duration(r.Count("the span", math.MaxInt64))
	if span == 0 {
		r.Fail("its span is 0")
	} else if len(e.Payload) < 1<<precision {
		r.Fail("it is too short for its registers")
	}
	if err := r.Close(); err != nil {
		return err
	}
	loaded := emptyWindow(c, precision, span)
	r = envelope.NewReader(e.Payload)
	loaded.read(r)
	if err := r.Close(); err != nil {
		return err
	}
	*w = *loaded
	return nil
}

func (w *Window) read(r *envelope.Reader) {
	w.earliest, w.latest = int64(r.Word()), int64(r.Word())
	oldest := int64(-1) // the greatest age that a mark can have
	if w.earliest <= w.latest {
		oldest = w.latest - max(w.earliest, w.start())
	} else if w.earliest != math.MaxInt64 || w.latest != math.MinInt64 {
		r.Fail("its earliest time is after its latest")
	}
	for i := 0; i < len(w.registers) && r.Err() == nil; i++ {
		// Each mark lowers the limits for the next, which enforces the order.
		age, rank := oldest, int64(maxRank(w.precision))
		w.registers[i] = make([]mark, r.Count("the number of marks", min(rank, int64(r.Left()))))
		for j := range w.registers[i] {
			age, rank = r.Count("a mark's age", age), r.Count("a mark's rank", rank)
			if rank == 0 {
				r.Fail("a mark has rank 0")
			}
			w.registers[i][j] = mark{w.latest - age, uint8(rank)}
			age, rank = age-1, rank-1
		}
	}
}
