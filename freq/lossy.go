package freq

import (
	"github.com/weirstream/weir/internal/envelope"
)

// NewLossy returns a summary that uses Manku and Motwani's Lossy Counting, and
// prunes only when its table is full.
//
// It is exact up to max(2/ε, 32768) distinct keys, and its table never has
// more slots than that, or twice as many just after a merge. A slot takes 64
// bytes, plus its key if that is longer than 31 bytes. A key that is never
// pruned stays exact, which in a skewed stream is usually true of the top keys.
// The bounds are certain, for any stream and any tree of merges.
func NewLossy(epsilon float64, options ...Option) (*Summary, error) {
	return build(config{method: methodLossy, epsilon: epsilon}, options)
}

const lossySlots = 1 << 15

type lossy struct {
	stage    stage
	counters counters
}

func newLossy(c *config) method { return &lossy{counters: newDeferred(c, lossySlots)} }

// newDeferred returns counters that keep ε in a table of at least that many slots.
func newDeferred(c *config, slots int) counters {
	t := newCounters(max(c.perEpsilon(2), slots), c)
	t.limit, t.spares = max(t.limit, min(c.slots, t.affordable())), true
	return t
}

// settled returns the counters with nothing left on the stage.
func (l *lossy) settled() *counters {
	if l.stage.n > 0 {
		l.stage.flush(&l.counters)
	}
	return &l.counters
}

func (l *lossy) add(key []byte, weight int64) {
	if len(key) > maxInline {
		l.settled().add(key, weight)
		return
	}
	if l.stage.n == stageLen {
		l.settled()
	}
	st := &l.stage
	st.cells[st.n].set(key)
	st.weights[st.n] = weight
	st.n++
}

func (l *lossy) addAll(keys [][]byte, weights []int64) { l.stage.addAll(l.settled(), keys, weights) }

func (l *lossy) view(s sums) view                { return l.settled().view(s) }
func (l *lossy) merge(other method, _ *config)   { l.settled().merge(other.(*lossy).settled()) }
func (l *lossy) multiply(factor int64)           { l.settled().multiply(factor) }
func (l *lossy) clone() method                   { return &lossy{counters: l.settled().clone()} }
func (l *lossy) write(w *envelope.Writer)        { l.settled().write(w) }
func (l *lossy) read(r *envelope.Reader, s sums) { l.counters.read(r, s) }
