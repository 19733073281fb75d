package window

import (
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// A fading is Lossy Counting with deferred pruning, as in package freq, over
// weights that are floats.
type fading struct {
	slots        int
	total, floor float64
	keys         map[string]*fadingKey
}

type fadingKey struct{ lower, delta float64 }

func (f *fading) add(key []byte, weight float64) {
	f.total += weight
	if k := f.keys[string(key)]; k != nil {
		k.lower += weight
		return
	}
	f.keys[string(key)] = &fadingKey{weight, f.floor}
	f.trim()
}

// trim lifts the floor to a level that half of the slots reach, if they are full.
func (f *fading) trim() {
	if len(f.keys) <= f.slots {
		return
	}
	uppers := make([]float64, 0, len(f.keys))
	for _, k := range f.keys {
		uppers = append(uppers, k.lower+k.delta)
	}
	slices.Sort(uppers)
	f.floor = max(f.floor, uppers[len(uppers)-(f.slots+1)/2])
	maps.DeleteFunc(f.keys, func(_ string, k *fadingKey) bool { return k.lower+k.delta <= f.floor })
}

// merge adds other, with its weights multiplied by factor.
func (f *fading) merge(other *fading, factor float64) {
	for key, k := range f.keys {
		if other.keys[key] == nil {
			k.delta += other.floor * factor
		}
	}
	for key, o := range other.keys {
		k := f.keys[key]
		if k == nil {
			k = &fadingKey{delta: f.floor}
			f.keys[key] = k
		}
		k.lower, k.delta = k.lower+o.lower*factor, k.delta+o.delta*factor
	}
	f.total, f.floor = f.total+other.total*factor, f.floor+other.floor*factor
}

func (f *fading) write() []byte {
	var w envelope.Writer
	w.Float(f.total)
	w.Float(f.floor)
	w.Count(int64(len(f.keys)))
	for _, key := range slices.Sorted(maps.Keys(f.keys)) {
		w.String(key)
		w.Float(f.keys[key].lower)
		w.Float(f.keys[key].delta)
	}
	return w
}

func (f *fading) read(r *envelope.Reader) error {
	weight := func() float64 {
		x := r.Float()
		if !(x >= 0 && x <= 1e200) {
			r.Fail("a weight is out of range")
		}
		return x
	}
	f.total, f.floor = weight(), weight()
	for n := r.Len("the number of keys", 17); n > 0 && r.Err() == nil; n-- {
		key := string(r.Bytes("a key"))
		if f.keys[key] != nil {
			r.Fail("it lists the key %.40q twice", key)
		}
		f.keys[key] = &fadingKey{weight(), weight()}
	}
	return r.Close()
}
