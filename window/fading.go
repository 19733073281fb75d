package window

import (
	"math"
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/intern"
)

// A fading is Lossy Counting with deferred pruning, as in package freq, over
// weights that are floats.
//
// A prune may come in the middle of a batch whose keys already have their
// numbers. So it only marks keys as dropped, and sweep removes them afterwards.
type fading struct {
	slots        int
	total, floor float64
	keys         intern.Table
	weights      []fadingKey // by number
	tracked      int         // how many of them are
}

// A fadingKey that is not tracked is all zeros.
type fadingKey struct {
	lower, delta float64
	tracked      bool
}

// add takes the keys of a batch from a position on, one for each weight.
func (f *fading) add(b *intern.Batch, from int, weights []float64, space *pruneSpace) {
	numbers := f.keys.Number(b, from, from+len(weights))
	f.weights = extend(f.weights, f.keys.Len())
	for len(numbers) > 0 {
		n := min(len(numbers), max(1, f.slots+1-f.tracked)) // only the last of these can overfill the slots
		f.count(numbers[:n], weights[:n])
		if f.tracked > f.slots {
			f.prune(space)
		}
		numbers, weights = numbers[n:], weights[n:]
	}
	f.sweep(space)
}

func (f *fading) count(numbers []uint32, weights []float64) {
	all, total, tracked, floors := f.weights, f.total, f.tracked, [2]float64{0, f.floor}
	for i, number := range numbers {
		k := &all[number]
		fresh := one(!k.tracked)
		k.lower, k.delta, k.tracked = k.lower+weights[i], k.delta+floors[fresh&1], true
		total, tracked = total+weights[i], tracked+fresh
	}
	f.total, f.tracked = total, tracked
}

// prune lifts the floor to a level that half of the slots reach.
func (f *fading) prune(space *pruneSpace) {
	uppers := space.amounts[:0]
	for _, k := range f.weights {
		if k.tracked {
			uppers = append(uppers, orderedBits(k.lower+k.delta))
		}
	}
	space.amounts = uppers
	f.floor, f.tracked = max(f.floor, math.Float64frombits(nth(uppers, len(uppers)-(f.slots+1)/2))), 0
	for i, k := range f.weights {
		stays := one(k.lower+k.delta > f.floor)
		f.weights[i] = fadingKey{k.lower * float64(stays), k.delta * float64(stays), stays == 1}
		f.tracked += stays
	}
}

// sweep removes the keys that are not tracked.
func (f *fading) sweep(space *pruneSpace) {
	if f.tracked == len(f.weights) {
		return
	}
	numbers, kept := space.list(len(f.weights)), 0
	for i, k := range f.weights {
		numbers[kept], f.weights[kept] = uint32(i), k
		kept += one(k.tracked)
	}
	f.weights = f.weights[:kept]
	f.keys.Keep(numbers[:kept])
}

// trim prunes a summary that a merge has filled.
func (f *fading) trim() {
	if f.tracked > f.slots {
		var space pruneSpace
		f.prune(&space)
		f.sweep(&space)
	}
}

// merge adds other, with its weights multiplied by factor.
func (f *fading) merge(other *fading, factor float64) {
	shared := make([]bool, len(f.weights))
	var batch intern.Batch
	for done := 0; done < len(other.weights); done += batch.Len() {
		batch.Reset()
		for !batch.Full() && done+batch.Len() < len(other.weights) {
			batch.Append(other.keys.Key(uint32(done + batch.Len())))
		}
		for i, number := range f.keys.Number(&batch, 0, batch.Len()) {
			if int(number) < len(shared) {
				shared[number] = true
			} else {
				f.weights = append(bulk.Grow(f.weights, 1), fadingKey{delta: f.floor, tracked: true})
			}
			k, o := &f.weights[number], other.weights[done+i]
			k.lower, k.delta = k.lower+o.lower*factor, k.delta+o.delta*factor
		}
	}
	for number, known := range shared {
		if !known {
			f.weights[number].delta += other.floor * factor
		}
	}
	f.total, f.floor, f.tracked = f.total+other.total*factor, f.floor+other.floor*factor, len(f.weights)
}

// lowerAt returns the lower bound of the key at a rank from 1, or 0 if there is none.
func (f *fading) lowerAt(rank int) float64 {
	if rank < 1 || rank > len(f.weights) {
		return 0
	}
	lowers := make([]uint64, len(f.weights))
	for i, k := range f.weights {
		lowers[i] = orderedBits(k.lower)
	}
	return math.Float64frombits(nth(lowers, len(lowers)-rank))
}

// orderedBits returns the bits of a weight, which are in the same order as the weights are. It takes -0 for 0.
func orderedBits(weight float64) uint64 { return math.Float64bits(math.Abs(weight)) }

func (f *fading) clone() *fading {
	c := *f
	c.keys, c.weights = f.keys.Clone(), slices.Clone(f.weights)
	return &c
}

func (f *fading) write() []byte {
	var w envelope.Writer
	w.Float(f.total)
	w.Float(f.floor)
	w.Count(int64(len(f.weights)))
	for _, number := range f.keys.Sorted() {
		w.String(string(f.keys.Key(number)))
		w.Float(f.weights[number].lower)
		w.Float(f.weights[number].delta)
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
		if key := r.Bytes("a key"); int(f.keys.Add(key)) < f.tracked {
			r.Fail("it lists the key %.40q twice", key)
		}
		f.weights, f.tracked = append(f.weights, fadingKey{weight(), weight(), true}), f.tracked+1
	}
	return r.Close()
}
