package inflate

const (
	tableBits    = 11
	distanceBits = 10
	shortMatch   = 32 // the longest that one vector instruction copies
)

// tables are what the kernels decode a block with.
//
// In text, literals and matches follow each other in no order that a processor can predict, and a
// decoder that branches on them spends most of its time on wrong guesses. So the next tableBits of
// the input look up a whole step: one or two literals, or a short match with both its length and the
// word of its distance. Both are done by the same instructions, as a copy of shortMatch bytes from
// the output or from the entry itself, and the next lookup waits only for this one.
//
// For any other match the entry gives the length, and a second table the distance. The rest is rare
// and is left to decoder.symbol: the end of the block, words that are longer than an index, and errors.
type tables struct {
	steps     [1 << tableBits]step
	distances [1 << distanceBits]distance // a copy from the last step reads into these
}

// A step is an entry of the first table. The zero step is one for decoder.symbol.
//
//	bits   literals         short match                   other match
//	 0-15  their bytes
//	24-31  bits consumed    bits consumed                 0
//	32-39  bits consumed    bits before the extra ones    bits before the extra ones
//	40-47  how many         length                        bits with the extra ones
//	48-63  0                base of the distance          base of the length
type step uint64

func newStep(consumed, before, length uint, base int) step {
	return step(consumed)<<24 | step(before)<<32 | step(length)<<40 | step(base)<<48
}

func (s step) consumed() uint64 { return uint64(uint8(s >> 24)) }
func (s step) before() uint64   { return uint64(uint8(s >> 32)) }
func (s step) length() uint64   { return uint64(uint8(s >> 40)) }
func (s step) base() int        { return int(s >> 48) }

// A distance is an entry of the second table. The zero distance is one for decoder.symbol.
type distance struct {
	consumed, before uint8
	base             uint16
}

// build fills the tables from the shortest indices to the longest. Each further bit doubles
// what there is, and then the entries that need exactly that many bits replace their prefixes.
func (t *tables) build(literals, distances *code) {
	t.distances[0] = distance{}
	for n := uint(1); n <= distanceBits; n++ {
		copy(t.distances[1<<(n-1):1<<n], t.distances[:])
		for _, w := range distances.ofLength(n) {
			if w.symbol < distanceSymbols {
				base, extra := distanceOf(int(w.symbol))
				t.distances[w.bits] = distance{uint8(n + extra), uint8(n), uint16(base)}
			}
		}
	}

	var plain [tableBits + 1][]word // the words of literals, by their length
	var lengths [shortMatch]shortLength
	short := lengths[:0]
	t.steps[0] = 0
	for n := uint(1); n <= tableBits; n++ {
		copy(t.steps[1<<(n-1):1<<n], t.steps[:])
		for first := uint(1); first < n; first++ {
			t.addPairs(plain[first], plain[n-first], first, n)
		}
		for _, l := range short {
			if uint(l.size) < n && n-uint(l.size) <= distanceBits {
				t.addMatches(l, distances.ofLength(n-uint(l.size)), n)
			}
		}
		words, count := literals.ofLength(n), 0
		for _, w := range words {
			if w.symbol < endOfBlock {
				t.steps[w.bits] = newStep(n, n, 1, 0) | step(w.symbol)
				count++
			} else if w.symbol > endOfBlock && w.symbol < literalSymbols {
				base, extra := lengthOf(int(w.symbol))
				t.steps[w.bits] = newStep(0, n, n+extra, base)
				for i := 0; i < 1<<extra && base+i <= shortMatch; i++ {
					short = append(short, shortLength{w.bits | uint16(i)<<n, uint8(n + extra), uint8(base + i)})
				}
			}
		}
		plain[n] = words[:count]
	}
}

// A shortLength is the word of a length together with its extra bits.
type shortLength struct {
	bits         uint16
	size, length uint8
}

// addPairs adds the steps of two literals whose words have n bits in all.
func (t *tables) addPairs(firsts, seconds []word, firstSize, n uint) {
	for _, second := range seconds {
		index, s := second.bits<<(firstSize&15), newStep(n, n, 2, 0)|step(second.symbol)<<8
		for _, first := range firsts {
			t.steps[(index|first.bits)%(1<<tableBits)] = s | step(first.symbol)
		}
	}
}

// addMatches adds the steps of a length and a distance that have n bits before the extra ones.
// It leaves out any match that might overlap itself, since one copy would not do for that.
func (t *tables) addMatches(l shortLength, distances []word, n uint) {
	for _, w := range distances {
		if d := t.distances[w.bits%(1<<distanceBits)]; d.base >= uint16(l.length) {
			t.steps[(w.bits<<(l.size&15)|l.bits)%(1<<tableBits)] = newStep(uint(l.size+d.consumed), n, uint(l.length), int(d.base))
		}
	}
}
