package aggregate

import (
	"encoding"
	"encoding/binary"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/splitmix"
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

// A sketch is the state of one group. Each method that changes it returns about how many bytes it grew by.
type sketch interface {
	// add takes the Num of a value, or the numberFor a text.
	add(num, weight int64) (grown int)
	// merge adds a sketch of the same call, and leaves that as it is.
	merge(other sketch) (grown int)
	// result appends the value of a call, and its lower and upper bound.
	result(c *Call, out []value.Value) []value.Value
	// clone copies a sketch that is empty, which is much cheaper than working out its size again.
	clone() sketch
	// bytes returns the sum of what it has grown by.
	bytes() int
	save(w *envelope.Writer)
	// load fills an empty sketch.
	load(r *envelope.Reader) (grown int)
}

func (c *Call) newSketch() (sketch, error) {
	a := c.Sketch
	if c.Quantile() {
		s, err := quantile.NewKLL(a.Epsilon, a.Delta, quantile.WithSeed(a.Seed))
		return &rankSketch{sized: sized{binary: s}, t: c.Arg.Type, sketch: s}, err
	}
	s, err := distinct.NewHyperLogLog(a.Epsilon, a.Delta, distinct.WithSeed(a.Seed))
	_, registers := c.Synopsis()
	return &distinctSketch{sized: sized{binary: s, registers: registers}, sketch: s}, err
}

// A sized saves a sketch, and tells its size. It measures each time
// that the number of values has doubled, which costs next to nothing.
type sized struct {
	binary interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	}
	values, due int64
	size        int
	registers   int64 // of a HyperLogLog
}

func (s *sized) count(values int64) (grown int) {
	s.values += values
	if s.values < s.due {
		return 0
	}
	return s.measure()
}

func (s *sized) measure() (grown int) {
	const overhead = 400
	s.due = 2*s.values + 8
	var saved int // about how many bytes saving would take
	switch h, counts := s.binary.(*distinct.HyperLogLog); {
	case s.values < 4*mostListed:
		saved = 8 * int(s.values)
	case counts && int64(s.size) >= overhead+2*s.registers: // It cannot grow any more, and counting its registers is slow.
		return 0
	case counts:
		saved = int(min(8*h.Count().Value, float64(s.registers)))
	default:
		data, _ := s.binary.MarshalBinary() // it cannot fail
		saved = len(data)
	}
	before := s.size
	s.size = overhead + 2*saved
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

// numberFor returns the number to which a HyperLogLog gives the same hash as to a text.
// That hash is part of the file format, so this will go on holding.
func numberFor(text []byte) int64 {
	if len(text) == 8 {
		return int64(binary.BigEndian.Uint64(text))
	}
	return int64(splitmix.Unmix(xxhash.Sum64(text)) - 0x9e3779b97f4a7c15)
}

// numbersFor gives the numberFor each text. The hash branches on the length of a text, which cannot be foreseen in
// the order of the rows. So this links the texts whose lengths are equal modulo 32, and follows one list after another.
func numbersFor(texts [][]byte, nums []int64) {
	var last [32]int64 // the place of a list's last text, from 1
	for j, text := range texts {
		nums[j], last[len(text)%32] = last[len(text)%32], int64(j+1)
	}
	for _, place := range last {
		for place > 0 {
			j := place - 1
			place, nums[j] = nums[j], numberFor(texts[j])
		}
	}
}

type distinctSketch struct {
	sized
	sketch *distinct.HyperLogLog
}

func (s *distinctSketch) clone() sketch {
	c := s.sketch.Clone()
	return &distinctSketch{sized{binary: c, registers: s.registers}, c}
}

func (s *distinctSketch) add(num, _ int64) int {
	s.sketch.AddUint64(uint64(num))
	return s.count(1)
}

func (s *distinctSketch) merge(other sketch) int {
	o := other.(*distinctSketch)
	_ = s.sketch.Merge(o.sketch) // their settings are the same
	return s.count(o.values)
}

func (s *distinctSketch) load(r *envelope.Reader) int {
	empty := s.sketch.Clone()
	return s.loadSketch(r, func() error { return empty.Merge(s.sketch) })
}

func (s *distinctSketch) result(_ *Call, out []value.Value) []value.Value {
	e := s.sketch.Count()
	return value.AppendCount(out, e.Value, e.Lower, min(e.Upper, float64(s.values)))
}

type rankSketch struct {
	sized
	t      value.Type
	sketch *quantile.KLL
}

func (s *rankSketch) clone() sketch {
	c := s.sketch.Clone()
	return &rankSketch{sized{binary: c}, s.t, c}
}

func (s *rankSketch) add(num, weight int64) int {
	if weight == 1 {
		s.sketch.Add(value.OfInt(num).Number(s.t))
	} else {
		_ = s.sketch.AddWeighted(value.OfInt(num).Number(s.t), weight) // the group's own count would overflow first
	}
	return s.count(1)
}

func (s *rankSketch) merge(other sketch) int {
	o := other.(*rankSketch)
	_ = s.sketch.Merge(o.sketch) // their settings are the same
	return s.count(o.values)
}

func (s *rankSketch) load(r *envelope.Reader) int {
	empty := s.sketch.Clone()
	return s.loadSketch(r, func() error { return empty.Merge(s.sketch) })
}

func (s *rankSketch) result(c *Call, out []value.Value) []value.Value {
	n := s.sketch.Total()
	return c.appendQuantile(out, n, func(rank int64) quantile.Estimate { return s.sketch.Quantile((float64(rank) - 0.5) / float64(n)) })
}

// appendQuantile appends the quantile of n values and its bounds, given those of the value at each rank.
func (c *Call) appendQuantile(out []value.Value, n int64, at func(rank int64) quantile.Estimate) []value.Value {
	if n == 0 {
		return append(out, value.None, value.None, value.None)
	}
	p := c.position(n)
	low, high := at(p.low), at(p.high)
	return append(out,
		c.between(c.argument(low.Value, 0), c.argument(high.Value, 0), p),
		c.between(c.argument(low.Lower, -1), c.argument(high.Lower, -1), p),
		c.between(c.argument(low.Upper, 1), c.argument(high.Upper, 1), p))
}

// argument is the reverse of what a rankSketch does to a value. A large integer was rounded there, so a bound moves outwards.
func (c *Call) argument(x, side float64) value.Value {
	if c.Arg.Type == value.Float {
		return value.OfFloat(min(max(x, -math.MaxFloat64), math.MaxFloat64))
	}
	if math.Abs(x) >= 1<<53 && side != 0 {
		x = math.Nextafter(x, math.Inf(int(side)))
	}
	n := int64(math.MaxInt64)
	if x < 1<<63 {
		n = int64(max(x, -1<<63))
	}
	if c.Arg.Type.Temporal() {
		n = min(max(n, value.FirstTime), value.LastTime)
	}
	return value.OfInt(n)
}
