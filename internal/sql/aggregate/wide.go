package aggregate

import (
	"math/big"
	"math/bits"
)

// A wide is an integer of 128 bits.
type wide struct{ high, low uint64 }

func (w *wide) add(other wide) {
	var carry uint64
	w.low, carry = bits.Add64(w.low, other.low, 0)
	w.high += other.high + carry
}

func (w *wide) addProduct(x, y int64) {
	high, low := bits.Mul64(uint64(x), uint64(y))
	w.add(wide{high - uint64(x>>63&y) - uint64(y>>63&x), low})
}

func (w wide) int64() (n int64, fits bool) { return int64(w.low), int64(w.high) == int64(w.low)>>63 }

func (w wide) big() *big.Int {
	n := big.NewInt(int64(w.high))
	return n.Add(n.Lsh(n, 64), new(big.Int).SetUint64(w.low))
}

func (w *wide) addInt(n int64) { w.add(wide{uint64(n >> 63), uint64(n)}) }
