package itemset

import (
	"errors"
	"math"

	"github.com/weirstream/weir/internal/bulk"
)

const (
	// foldShare is the part of ε that folds spend. The rest is for bursts and
	// merges: summaries that had spent all of it could never prune their union.
	foldShare = 2.0 / 3
	// A step smaller than this lets in mostly noise, so by default the buffer
	// grows past usualWords until it allows such a step.
	leastStep  = 16
	usualWords = 4 << 20
	// A buffer of shortWords fits in the cache, and so fills and folds twice as
	// fast. It is used once the summary is no longer exact, if it is far larger
	// than the trie that each fold rewrites, and allows a step of shortStep.
	shortWords  = 256 << 10
	wordsPerSet = 64
	shortStep   = 32
)

// full reports whether the buffer must be folded before it takes more.
func (s *Summary) full() bool {
	if !s.mayBeFull() {
		return false
	}
	s.buffer.settle()
	return s.mayBeFull()
}

// mayBeFull is exact if no baskets are staged, and otherwise errs towards true.
func (s *Summary) mayBeFull() bool {
	b := &s.buffer
	switch size := b.size(); {
	case b.bytes() >= s.bufferBudget():
		return true
	case size < shortWords || s.memory > 0 || s.minCount > 0:
		return false
	case s.floor > 0 && int64(size) >= wordsPerSet*s.trie.size && s.spend(foldShare, b.weight) >= shortStep:
		return true
	default:
		return size >= usualWords && s.spend(foldShare, b.weight) >= leastStep
	}
}

// hasRoomFor reports whether the baskets of another buffer can surely be added without a fold.
func (s *Summary) hasRoomFor(other *buffer) bool {
	return s.buffer.bytes()+other.bytes()+24*mostKnown < s.bufferBudget() &&
		(s.memory > 0 || s.floor == 0 && s.buffer.size()+other.size() < usualWords)
}

// reserve gives the usual size to a buffer that has come a quarter of the way
// to it. Doubling would touch half as many fresh pages again, which are costly.
func (s *Summary) reserve() {
	if b := &s.buffer; s.memory == 0 && len(b.words) >= usualWords/4 && cap(b.words) < usualWords {
		b.words = bulk.Grow(b.words, usualWords+usualWords/16-len(b.words))
	}
}

// spend returns that part of the error allowed for a weight.
func (c *config) spend(part float64, weight int64) int64 { return share(part*c.epsilon, weight) }

func share(part float64, weight int64) int64 { return int64(min(part*float64(weight), 1<<62)) }

// A pace remembers how far recent folds lifted the floor, for each unit of
// weight. Dense data needs large steps every time, and should not search for
// them every time; a burst needs one, and should not be remembered.
type pace [2]float64

func (p *pace) step(weight int64) int64 { return int64(math.Round(min(p[0], p[1]) * float64(weight))) }

// fold moves the buffer into the trie, and lifts the floor by a step.
//
// A set enters if its count in the buffer is more than the step, so a small
// step can let in astronomically many. Any floor under the support loses
// nothing, so a fold that makes too many sets starts again with a larger step.
// Up to an easy floor it insists on a trie that is quick to rewrite; past that,
// on one that is feasible at all.
func (s *Summary) fold() error {
	s.buffer.settle()
	weight := s.buffer.weight
	if s.recounted > 0 {
		t, err := s.generation(-1, math.MaxInt32).run()
		if err == nil {
			s.commit(t, 0)
		}
		return err
	}
	easy, safe, most := s.floors()
	floor := s.floor + max(s.spend(foldShare, weight), s.spend(foldShare, s.Total())-s.floor, s.pace.step(weight))
	floor = min(floor, easy)
	quick, feasible := max(1<<17, int64(len(s.buffer.words))/2), max(1<<23, s.budget()/32)
	for first := true; ; first = false {
		limit := feasible
		if floor < easy {
			limit = quick
		}
		t, err := s.generation(floor, limit).run()
		if err == nil && t.nameBytes() > max(s.trieBudget(), 1<<20) {
			t.store.release()
			err = errLimit
		}
		switch next := s.floor + min(max(1, 2*(floor-s.floor)), s.Total()-s.floor); {
		case err == nil:
			rate := float64(floor-s.floor) / float64(weight)
			if first && t.size < quick/3 {
				rate *= 0.7
			}
			s.pace = pace{rate, s.pace[0]}
			s.commit(t, floor)
			return nil
		case !errors.Is(err, errLimit):
			return err
		case floor >= most:
			return ErrEpsilon
		case floor < easy:
			floor = min(next, easy)
		case floor < safe:
			floor = min(next, floor+(safe-floor+1)/2+(safe-easy)/4, safe)
		default:
			floor = min(next, most)
		}
	}
}

// floors returns three levels for the next floor. Easy leaves room under the
// threshold, near which queries explode. Safe is the highest that keeps answers
// complete, and most the highest allowed.
func (s *Summary) floors() (easy, safe, most int64) {
	total := s.Total()
	easy, safe, most = total, total, total
	if s.support > 0 {
		// After an early burst the floor may be high, and must gain on the threshold.
		easy = max(share(0.75*s.support, total), s.floor+share(s.support/2, s.buffer.weight))
		safe = share(s.support, total) - 1
	}
	if s.minCount > s.floor {
		// Nobody knows how many folds are to come.
		easy, safe = min(easy, s.floor+(s.minCount-s.floor+2)/4), min(safe, s.minCount-1)
	}
	if s.promised {
		most = max(s.floor, s.spend(1, total))
	}
	return min(easy, most), min(safe, most), most
}

func (s *Summary) commit(t *trie, floor int64) {
	s.replaceTrie(t, floor)
	s.folded += s.buffer.weight
	s.buffer.reset()
}

// nameBytes is the memory that a trie takes outside its store.
func (t *trie) nameBytes() int64 {
	size := int64(0)
	for _, name := range t.names {
		size += int64(len(name)) + 96
	}
	return size
}
