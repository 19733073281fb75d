package aggregate

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

type count int64

func newCount(*Call) State { return new(count) }

func (c *count) Add(_ value.Value, weight int64) int {
	*c += count(weight)
	return 0
}

func (*count) Bytes() int                { return 0 }
func (c *count) Merge(other State) int   { return c.Add(value.Value{}, int64(*other.(*count))) }
func (c *count) Save(w *envelope.Writer) { w.Count(int64(*c)) }

func (c *count) Load(r *envelope.Reader) int {
	return c.Add(value.Value{}, r.Count("a count", math.MaxInt64))
}

func (c *count) Result(out []value.Value) ([]value.Value, error) {
	return append(out, value.OfInt(int64(*c))), nil
}

// entryBytes is what a map needs for an entry, beside the bytes of its key.
const entryBytes = 56

// distinctValues gives another state each value once.
type distinctValues struct {
	of     State
	t      value.Type
	counts map[string]int64
}

func (d *distinctValues) Add(v value.Value, weight int64) (grown int) {
	var number [8]byte
	key := v.Text
	if d.t != value.Text {
		key = binary.BigEndian.AppendUint64(number[:0], uint64(v.Num))
	}
	switch before := d.counts[string(key)]; {
	case weight == 0:
	case before+weight == 0:
		delete(d.counts, string(key))
		return d.of.Add(v, -1) - entryBytes - len(key)
	case before == 0:
		grown = d.of.Add(v, 1) + entryBytes + len(key)
		fallthrough
	default:
		d.counts[string(key)] = before + weight
	}
	return grown
}

func (d *distinctValues) addKey(key string, weight int64) int {
	if d.t == value.Text {
		return d.Add(value.Value{Text: value.Bytes(key)}, weight)
	}
	return d.Add(value.OfInt(int64(binary.BigEndian.Uint64(value.Bytes(key)))), weight)
}

func (d *distinctValues) Merge(other State) (grown int) {
	for key, weight := range other.(*distinctValues).counts {
		grown += d.addKey(key, weight)
	}
	return grown
}

func (d *distinctValues) Bytes() int {
	bytes := d.of.Bytes()
	for key := range d.counts {
		bytes += entryBytes + len(key)
	}
	return bytes
}

func (d *distinctValues) Result(out []value.Value) ([]value.Value, error) { return d.of.Result(out) }

func (d *distinctValues) Save(w *envelope.Writer) {
	w.Count(int64(len(d.counts)))
	for _, key := range slices.Sorted(maps.Keys(d.counts)) {
		w.String(key)
		w.Count(d.counts[key])
	}
}

func (d *distinctValues) Load(r *envelope.Reader) (grown int) {
	for range r.Len("the distinct values", 2) {
		key, weight := r.Bytes("a value"), r.Count("a count", math.MaxInt64)
		if weight == 0 || d.t != value.Text && (len(key) != 8 || !isNumber(int64(binary.BigEndian.Uint64(key)), d.t)) {
			r.Fail("a distinct value is not one")
			break
		}
		grown += d.addKey(string(key), weight)
	}
	return grown
}
