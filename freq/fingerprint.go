package freq

import (
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// fingerprint is XXH64 with the grid's seed.
func (g *grid) fingerprint(key []byte) uint64 {
	var d xxhash.Digest
	d.ResetWithSeed(g.seed)
	_, _ = d.Write(key) // it cannot fail
	return d.Sum64()
}

// fingerprintAll gives the fingerprint of each key, whose cell is at the same position.
func (g *grid) fingerprintAll(keys [][]byte, cells []cell, fingerprints []uint64) {
	for i, key := range keys {
		if len(key) > maxInline {
			fingerprints[i] = g.fingerprint(key)
		} else {
			fingerprints[i] = hashShort(&cells[i], g.seed)
		}
	}
}

// The constants of XXH64.
const (
	prime1 = 0x9e3779b185ebca87
	prime2 = 0xc2b2ae3d27d4eb4f
	prime3 = 0x165667b19e3779f9
	prime4 = 0x85ebca77c2b2ae63
	prime5 = 0x27d4eb2f165667c5
)

// hashShort is XXH64 of the key in a cell. That hash takes whole words, then half a word and then
// single bytes, and the library's branches on how many there are of each are often guessed wrong.
// So this takes every step that a key may need, and keeps the results of those that it does.
func hashShort(c *cell, seed uint64) uint64 {
	n := c.w3 >> 56
	h, rest := seed+prime5+n, [4]uint64{c.w0, c.w1, c.w2, c.w3}[n>>3&3]
	h = choose((n+24)>>5, mixWord(h, c.w0), h)
	h = choose((n+16)>>5, mixWord(h, c.w1), h)
	h = choose((n+8)>>5, mixWord(h, c.w2), h)
	h = choose(n>>2&1, bits.RotateLeft64(h^uint64(uint32(rest))*prime1, 23)*prime2+prime3, h)
	rest >>= n & 4 * 8
	h = choose((n&3+3)>>2, mixByte(h, rest), h)
	h = choose(n>>1&1, mixByte(h, rest>>8), h)
	h = choose(n>>1&n&1, mixByte(h, rest>>16), h)
	h = (h ^ h>>33) * prime2
	h = (h ^ h>>29) * prime3
	return h ^ h>>32
}

func mixWord(h, word uint64) uint64 {
	return bits.RotateLeft64(h^bits.RotateLeft64(word*prime2, 31)*prime1, 27)*prime1 + prime4
}

func mixByte(h, low uint64) uint64 {
	return bits.RotateLeft64(h^uint64(uint8(low))*prime5, 11) * prime1
}

// choose returns yes if bit is 1 and no if it is 0, without a branch.
func choose(bit, yes, no uint64) uint64 { return no ^ (yes^no)&-bit }
