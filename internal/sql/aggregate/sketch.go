package aggregate

import (
	"encoding"
	"math"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/quantile"
)

// HasSketch reports whether the call has a sketch to stand in for a state that would grow without bound.
func (c *Call) HasSketch() bool {
	return c.Distinct && c.Name == "count" || !c.Distinct && c.Quantile()
}

// SetSketch makes the call use its sketch.
func (c *Call) SetSketch(a Accuracy) error {
	c.Sketch = &a
	_, err := c.newSketch()
	return err
}

// Z is about how many standard deviations make an interval that fails with probability delta.
func (a Accuracy) Z() float64 { return math.Sqrt2 * math.Erfcinv(a.Delta) }

// Synopsis names the sketch, and returns about the most bytes that it takes.
func (c *Call) Synopsis() (name string, bytes int64) {
	a := c.Sketch
	if c.Quantile() {
		return "KLL", int64(8 * max(2048, 12*math.Sqrt(math.Log(1/(a.Epsilon*a.Delta)))/a.Epsilon))
	}
	return "HyperLogLog", int64(math.Exp2(math.Ceil(math.Log2(1.1 * math.Pow(a.Z()/a.Epsilon, 2)))))
}

func (c *Call) newSketch() (state, error) {
	a := c.Sketch
	if c.Quantile() {
		s, err := quantile.NewKLL(a.Epsilon, a.Delta, quantile.WithSeed(a.Seed))
		return &rankSketch{sized: sized{binary: s}, call: c, sketch: s}, err
	}
	s, err := distinct.NewHyperLogLog(a.Epsilon, a.Delta, distinct.WithSeed(a.Seed))
	return &distinctSketch{sized: sized{binary: s}, text: c.Arg.Type == value.Text, sketch: s}, err
}

func newSketches(c *Call) Column {
	return &states{new: func() state {
		s, _ := c.newSketch() // SetSketch has tried it
		return s
	}}
}

// A sized saves a sketch, and tells its size from that. It measures each time
// that the number of values has doubled, which costs next to nothing.
type sized struct {
	binary interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	}
	values, due int64
	size        int
}

func (s *sized) count(values int64) (grown int) {
	if s.values += values; s.values < s.due {
		return 0
	}
	data, _ := s.binary.MarshalBinary() // it cannot fail
	before := s.size
	s.due, s.size = 2*s.values+8, 400+2*len(data)
	return s.size - before
}

func (s *sized) bytes() int { return s.size }

func (s *sized) save(w *envelope.Writer) {
	data, _ := s.binary.MarshalBinary()
	w.Count(s.values)
	w.String(string(data))
}

// loadSketch takes the Merge of an empty sketch with the call's settings, which refuses one that could not be merged later.
func (s *sized) loadSketch(r *envelope.Reader, merge func() error) int {
	values := r.Count("a count", math.MaxInt64/4)
	if err := s.binary.UnmarshalBinary(r.Bytes("a sketch")); err != nil {
		r.Fail("%v", err)
	} else if err := merge(); err != nil {
		r.Fail("%v", err)
	}
	return s.count(values)
}

type distinctSketch struct {
	sized
	text   bool
	sketch *distinct.HyperLogLog
}

func (s *distinctSketch) add(v *Values, from, to int) int {
	for j := from; j < to; j++ {
		if s.text {
			s.sketch.Add(v.Texts[j])
		} else {
			s.sketch.AddUint64(uint64(v.Nums[j]))
		}
	}
	return s.count(int64(to - from))
}

func (s *distinctSketch) merge(other state) int {
	o := other.(*distinctSketch)
	_ = s.sketch.Merge(o.sketch) // their settings are the same
	return s.count(o.values)
}

func (s *distinctSketch) load(r *envelope.Reader) int {
	empty := s.sketch.Clone()
	return s.loadSketch(r, func() error { return empty.Merge(s.sketch) })
}

func (s *distinctSketch) result(out []value.Value) []value.Value {
	e := s.sketch.Count()
	return value.AppendCount(out, e.Value, e.Lower, min(e.Upper, float64(s.values)))
}

type rankSketch struct {
	sized
	call   *Call
	sketch *quantile.KLL
}

func (s *rankSketch) add(v *Values, from, to int) int {
	for j := from; j < to; j++ {
		x := value.OfInt(v.Nums[j]).Number(s.call.Arg.Type)
		if weight := v.weight(j); weight == 1 {
			s.sketch.Add(x)
		} else {
			_ = s.sketch.AddWeighted(x, weight) // the group's own count would overflow first
		}
	}
	return s.count(int64(to - from))
}

func (s *rankSketch) merge(other state) int {
	o := other.(*rankSketch)
	_ = s.sketch.Merge(o.sketch) // their settings are the same
	return s.count(o.values)
}

func (s *rankSketch) load(r *envelope.Reader) int {
	empty := s.sketch.Clone()
	return s.loadSketch(r, func() error { return empty.Merge(s.sketch) })
}

func (s *rankSketch) result(out []value.Value) []value.Value {
	n := s.sketch.Total()
	if n == 0 {
		return append(out, value.None, value.None, value.None)
	}
	at := s.call.position(n)
	p, q := s.sketch.Quantile((float64(at.low)-0.5)/float64(n)), s.sketch.Quantile((float64(at.high)-0.5)/float64(n))
	return append(out,
		s.call.between(s.argument(p.Value, 0), s.argument(q.Value, 0), at),
		s.call.between(s.argument(p.Lower, -1), s.argument(q.Lower, -1), at),
		s.call.between(s.argument(p.Upper, 1), s.argument(q.Upper, 1), at))
}

// argument is the reverse of what add does. A large integer was rounded there, so a bound moves outwards.
func (s *rankSketch) argument(x, side float64) value.Value {
	if s.call.Arg.Type == value.Float {
		return value.OfFloat(min(max(x, -math.MaxFloat64), math.MaxFloat64))
	}
	if math.Abs(x) >= 1<<53 && side != 0 {
		x = math.Nextafter(x, math.Inf(int(side)))
	}
	n := int64(math.MaxInt64)
	if x < 1<<63 {
		n = int64(max(x, -1<<63))
	}
	if s.call.Arg.Type.Temporal() {
		n = min(max(n, value.FirstTime), value.LastTime)
	}
	return value.OfInt(n)
}
