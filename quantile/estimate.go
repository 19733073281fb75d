package quantile

import (
	"errors"
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// An Estimate answers a quantile query. The true quantile lies from Lower to
// Upper, and so does Value, the best single guess. All three are NaN if the
// summary is empty or φ is not from 0 to 1.
type Estimate struct{ Value, Lower, Upper float64 }

func exactly(x float64) Estimate { return Estimate{x, x, x} }

// maxTotal leaves room to add an error to a rank.
const maxTotal = 1 << 61

var (
	errNil = errors.New("cannot merge a nil summary")
	// ErrOverflow reports that the weights would add up to too much. The summary is unchanged.
	ErrOverflow = errors.New("the total would overflow")
	// ErrNegative reports a negative weight given to a summary that cannot delete. The summary is unchanged.
	ErrNegative = errors.New("a weight cannot be negative")
)

// rankOf returns max(1, ⌈φn⌉), or false if there is no such value. It takes
// the least r whose r/n rounds to φ or more, because the product 0.28 × 25
// rounds to just over 7.
func rankOf(phi float64, n int64) (int64, bool) {
	if n == 0 || !(phi >= 0 && phi <= 1) {
		return 0, false
	}
	if phi == 1 {
		return n, true
	}
	r := int64(math.Ceil(phi * float64(n)))
	if float64(r-1)/float64(n) >= phi {
		r--
	} else if float64(r)/float64(n) < phi {
		r++
	}
	return min(max(r, 1), n), true
}

// An extent is what every summary of floats knows exactly.
type extent struct {
	total, nans int64
	min, max    float64
}

// Total returns the number of values added, not counting NaNs.
func (e *extent) Total() int64 { return e.total }

// NaNs returns the number of NaNs added.
func (e *extent) NaNs() int64 { return e.nans }

// observe counts x, and reports whether it has a rank.
func (e *extent) observe(x float64) bool {
	if !(x >= e.min && x <= e.max) {
		if x != x {
			e.nans++
			return false
		}
		if x < e.min || e.total == 0 {
			e.min = x + 0 // turns -0 into 0
		}
		if x > e.max || e.total == 0 {
			e.max = x + 0
		}
	}
	e.total++
	return true
}

// observeMany is observe for that many copies of x.
func (e *extent) observeMany(x float64, copies int64) (ranked bool, err error) {
	var all extent
	if copies < 0 {
		return false, ErrNegative
	}
	ranked = all.observe(x) && copies > 0
	all.total, all.nans = all.total*copies, all.nans*copies
	err = e.merge(all)
	return ranked && err == nil, err
}

func (e *extent) merge(other extent) error {
	switch {
	case other.total > maxTotal-e.total || other.nans > maxTotal-e.nans:
		return ErrOverflow
	case e.total == 0 && other.total > 0:
		e.min, e.max = other.min, other.max
	case other.total > 0:
		e.min, e.max = min(e.min, other.min), max(e.max, other.max)
	}
	e.total += other.total
	e.nans += other.nans
	return nil
}

// quantile answers for the two ends itself and asks inner about other ranks.
func (e *extent) quantile(phi float64, inner func(rank int64) Estimate) Estimate {
	switch r, ok := rankOf(phi, e.total); {
	case !ok:
		return exactly(math.NaN())
	case r == 1:
		return exactly(e.min)
	case r == e.total:
		return exactly(e.max)
	default:
		q := inner(r)
		return Estimate{e.clamp(q.Value), e.clamp(q.Lower), e.clamp(q.Upper)}
	}
}

func (e *extent) clamp(x float64) float64 { return min(max(x, e.min), e.max) }

// rank asks inner only about an x from the minimum to just under the maximum.
func (e *extent) rank(x float64, inner func(x float64) (lower, upper int64)) (lower, upper int64) {
	switch {
	case e.total == 0 || !(x >= e.min):
		return 0, 0
	case x >= e.max:
		return e.total, e.total
	}
	lower, upper = inner(x)
	return max(lower, 1), min(upper, e.total-1)
}

func (e *extent) write(w *envelope.Writer) {
	w.Count(e.total)
	w.Count(e.nans)
	w.Float(e.min)
	w.Float(e.max)
}

func (e *extent) read(r *envelope.Reader) {
	e.total, e.nans = r.Count("the total", maxTotal), r.Count("the number of NaNs", maxTotal)
	e.min, e.max = r.Float(), r.Float()
	if !(e.min <= e.max) || e.total < 2 && e.min != e.max || e.total == 0 && e.min != 0 {
		r.Fail("its minimum and maximum are impossible")
	}
}

// readValue reads a value that the stream can have held.
func (e *extent) readValue(r *envelope.Reader) float64 {
	x := r.Float()
	if !(x >= e.min && x <= e.max) {
		r.Fail("a value lies outside its minimum and maximum")
	}
	return x + 0
}
