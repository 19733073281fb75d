package freq

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// NewEagerLossy returns a summary that uses Lossy Counting as published: it
// prunes at the end of every bucket of ceil(1/ε) adds.
//
// After B buckets of plain counts it holds at most (1 + ln B)/ε keys, and on
// skewed streams far fewer than 1/ε. It always spends its whole error, so it is
// the smallest of the algorithms but is exact only within the first bucket, and
// a merge has no error left with which to prune: the result can be as large as
// both parts. The bounds are certain.
func NewEagerLossy(epsilon float64, options ...Option) (*Summary, error) {
	return build(config{method: methodEager, epsilon: epsilon}, options)
}

type eager struct {
	counters
	stage  stage
	bucket int64 // adds in a bucket
	adds   int64 // adds in the present bucket
	total  int64
}

func bucketLen(c *config) int64 { return int64(math.Ceil(1 / c.epsilon)) }

func newEager(c *config) method {
	return &eager{counters: newCounters(maxSlots, c), bucket: bucketLen(c)}
}

// addAll measures buckets in adds rather than in weight. For plain counts the two
// are the same, and heavy weights would otherwise prune at every add.
func (e *eager) addAll(keys [][]byte, weights []int64) {
	for len(keys) > 0 {
		n := int(min(int64(len(keys)), max(1, e.bucket-e.adds)))
		first, rest := cutWeights(weights, n)
		e.stage.addAll(&e.counters, keys[:n], first)
		for i := range n {
			e.total += weightAt(first, i)
		}
		keys, weights, e.adds = keys[n:], rest, e.adds+int64(n)
		if e.adds >= e.bucket {
			e.endBucket()
		}
	}
}

func (e *eager) endBucket() {
	e.adds = 0
	if floor := min(e.total/e.bucket, e.ceiling); floor > e.floor {
		e.prune(floor, 0)
	}
}

func (e *eager) merge(other method, merged *config) {
	o := other.(*eager)
	e.counters.merge(&o.counters)
	e.bucket = bucketLen(merged)
	e.total += o.total
	e.adds = (e.adds + o.adds) % e.bucket
}

func (e *eager) multiply(factor int64) {
	e.counters.multiply(factor)
	e.total *= factor
}

func (e *eager) clone() method {
	d := *e
	d.counters = e.counters.clone()
	return &d
}

func (e *eager) write(w *envelope.Writer) {
	w.Count(e.adds)
	e.counters.write(w)
}

func (e *eager) read(r *envelope.Reader, s sums) {
	e.adds, e.total = r.Count("the place in the bucket", e.bucket), s.inserted
	e.counters.read(r, s)
}
