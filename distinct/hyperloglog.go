package distinct

import (
	"math"
	"math/bits"
	"slices"
)

// maxPrecision refuses a mistyped ε before it exhausts the machine.
const maxPrecision = 28

// A HyperLogLog counts distinct keys in a byte for each of its registers. It
// starts as an exact set of hashes, and changes over when that would take more
// room than the registers. It allocates only until then.
//
// The zero value is NewHyperLogLog(0.02, 0.01).
type HyperLogLog struct {
	registers []uint8  // nil while exact
	waiting   []uint64 // hashes that are not yet in the registers; nil if those are few
	config
	precision int
	exact     hashSet
}

// NewHyperLogLog returns a sketch whose count is within a share epsilon of the
// truth with probability 1-delta. That rests on the limiting law of the
// estimator, not on an inequality, so a tiny delta is only approximately met.
func NewHyperLogLog(epsilon, delta float64, options ...Option) (*HyperLogLog, error) {
	c, err := newConfig(epsilon, delta, options)
	if err != nil {
		return nil, err
	}
	precision, err := precisionFor(epsilon, delta, maxPrecision)
	if err != nil {
		return nil, err
	}
	return &HyperLogLog{config: c, precision: precision}, nil
}

func (h *HyperLogLog) ready() {
	if h.precision == 0 {
		fresh, _ := NewHyperLogLog(defaultEpsilon, defaultDelta) // the defaults are valid
		*h = *fresh
	}
}

// exactLimit fills three quarters of a set as large as the registers.
func exactLimit(precision int) int { return 3 << (precision - 5) }

// Add counts key, in constant time.
func (h *HyperLogLog) Add(key []byte) {
	hash := h.hash(key)
	if h.waiting != nil {
		h.wait(hash)
	} else if h.mayChange(hash) {
		h.insert(hash)
	}
}

// AddString is [HyperLogLog.Add] for a string.
func (h *HyperLogLog) AddString(key string) {
	hash := h.hashString(key)
	if h.waiting != nil {
		h.wait(hash)
	} else if h.mayChange(hash) {
		h.insert(hash)
	}
}

// AddUint64 is [HyperLogLog.Add] for a number.
func (h *HyperLogLog) AddUint64(key uint64) {
	hash := h.hashUint64(key)
	if h.waiting != nil {
		h.wait(hash)
	} else if h.mayChange(hash) {
		h.insert(hash)
	}
}

// mayChange turns away nearly every key of a long stream without finding its
// rank: to beat a register of r, a hash must start with r zeros. The bounds
// check doubles as the test for a sketch that is still exact.
func (h *HyperLogLog) mayChange(hash uint64) bool {
	i := uint(hash) & uint(len(h.registers)-1)
	return i >= uint(len(h.registers)) || hash <= math.MaxUint64>>(h.registers[i]&63)
}

// A sketch with at least manyRegisters may not fit the processor's cache. It keeps up to
// mostWaiting hashes and then inserts them in one short loop, in which the cache misses overlap.
const manyRegisters, mostWaiting = 1 << 17, 128

func (h *HyperLogLog) wait(hash uint64) {
	if len(h.waiting) == mostWaiting {
		h.settle()
	}
	h.waiting = append(h.waiting, hash)
}

// settle inserts the hashes that are waiting. It must come before any reading of the registers.
func (h *HyperLogLog) settle() {
	if len(h.waiting) == 0 {
		return
	}
	registers, mask := h.registers, uint64(len(h.registers)-1)
	for _, hash := range h.waiting {
		register := &registers[hash&mask]
		*register = uint8(max(int(*register), bits.LeadingZeros64(hash|mask)+1))
	}
	h.waiting = h.waiting[:0]
}

func (h *HyperLogLog) insert(hash uint64) {
	if h.registers == nil {
		h.ready()
		if h.exact.add(hash, exactLimit(h.precision)) {
			return
		}
		h.densify()
	}
	i, rank := place(hash, h.precision)
	h.registers[i] = max(h.registers[i], rank)
}

func (h *HyperLogLog) densify() {
	if h.registers != nil {
		return
	}
	h.registers = make([]uint8, 1<<h.precision)
	if len(h.registers) >= manyRegisters {
		clear(h.registers) // a new page that is read before it is written faults twice
		h.waiting = make([]uint64, 0, mostWaiting)
	}
	for hash := range h.exact.all {
		h.insert(hash)
	}
	h.exact = hashSet{}
}

// Count returns the number of distinct keys added. It reads every register.
func (h *HyperLogLog) Count() Estimate {
	if h.registers == nil {
		return exactly(h.exact.n)
	}
	h.settle()
	var c histogram
	for _, rank := range h.registers {
		c[rank&63]++
	}
	return c.estimate(h.precision, h.delta)
}

// Merge adds everything that other has seen, as if one sketch had read both
// streams. The seeds must be equal. If the accuracies differ, the fewer
// registers and the larger δ apply. After an error nothing has changed.
func (h *HyperLogLog) Merge(other *HyperLogLog) error {
	if other == nil {
		return errNil
	}
	h.ready()
	other.ready()
	c, err := h.combine(other.config)
	if err != nil || h == other {
		return err
	}
	if other.precision < h.precision {
		folded := HyperLogLog{precision: other.precision}
		folded.absorb(h)
		*h = folded
	}
	h.config = c
	h.absorb(other)
	return nil
}

// absorb adds a sketch of the same precision or a higher one.
func (h *HyperLogLog) absorb(other *HyperLogLog) {
	other.settle()
	if other.registers == nil {
		for hash := range other.exact.all {
			h.insert(hash)
		}
		return
	}
	h.densify()
	if h.precision == other.precision {
		mine := h.registers[:len(other.registers)]
		for i, rank := range other.registers {
			mine[i] = max(mine[i], rank)
		}
		return
	}
	for i, rank := range other.registers {
		if rank > 0 {
			h.insert(witness(i, rank, other.precision))
		}
	}
}

// Reset empties the sketch and keeps its settings.
func (h *HyperLogLog) Reset() { h.registers, h.waiting, h.exact = nil, nil, hashSet{} }

// Clone returns an independent copy.
func (h *HyperLogLog) Clone() *HyperLogLog {
	c := *h
	c.registers, c.waiting, c.exact.slots = slices.Clone(h.registers), slices.Clone(h.waiting), slices.Clone(h.exact.slots)
	return &c
}
