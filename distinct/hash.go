package distinct

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/splitmix"
)

// The hash is part of the file format. The seed goes in after XXH64, whose
// assembly takes none. A key of eight bytes skips XXH64 for a second round of
// mix: that takes two multiplications for five, and such keys cannot collide
// with each other.

const goldenGamma = 0x9e3779b97f4a7c15

func (c *config) hash(key []byte) uint64 {
	if len(key) == 8 {
		return c.hashUint64(binary.BigEndian.Uint64(key))
	}
	return c.scramble(xxhash.Sum64(key))
}

func (c *config) hashString(key string) uint64 {
	if len(key) == 8 {
		return c.hashUint64(binary.BigEndian.Uint64([]byte(key)))
	}
	return c.scramble(xxhash.Sum64String(key))
}

// hashUint64 adds a constant because Mix leaves 0 alone, and the common key 0
// would then be in every sample.
func (c *config) hashUint64(key uint64) uint64 { return c.scramble(splitmix.Mix(key + goldenGamma)) }

func (c *config) scramble(x uint64) uint64 { return splitmix.Mix(x + c.seed*goldenGamma) }
