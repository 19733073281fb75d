package bulk

// An Arena hands out bytes in blocks that never move. Unlike a slice that doubles, it copies nothing
// and touches each page once. The zero value is empty.
type Arena struct {
	blocks [][]byte
	bytes  int64
}

// A reference to some bytes of an arena has the number of their block, and then their offset in
// that, in units of four. It takes RefBits bits, which reach 256 GB.
const (
	RefBits = 36
	RefMask = 1<<RefBits - 1

	offsetBits = 22
	blockBytes = 4 << offsetBits
	mostBlocks = 1 << (RefBits - offsetBits)
)

// Bytes returns the memory that the arena holds.
func (a *Arena) Bytes() int64 { return a.bytes }

// Alloc returns n new bytes and their reference.
func (a *Arena) Alloc(n int) (ref uint64, space []byte) {
	last, padded := len(a.blocks)-1, (n+3)&^3
	if last < 0 || cap(a.blocks[last])-len(a.blocks[last]) < padded {
		a.addBlock(padded)
		last++
	}
	block := &a.blocks[last]
	start := len(*block)
	*block = (*block)[:start+padded]
	return uint64(last)<<offsetBits | uint64(start/4), (*block)[start : start+n]
}

func (a *Arena) addBlock(least int) {
	if len(a.blocks) == mostBlocks {
		panic("bulk: an arena is full")
	}
	block := Make[byte](0, max(least, 64, int(min(a.bytes/2, blockBytes))))
	a.blocks, a.bytes = append(a.blocks, block), a.bytes+int64(cap(block))
}

// From returns the bytes from a reference to the end of its block. It ignores the bits of ref above RefBits.
func (a *Arena) From(ref uint64) []byte {
	return a.blocks[ref&RefMask>>offsetBits][ref&(1<<offsetBits-1)*4:]
}

// CanAdopt reports whether the arena has references to spare for the blocks of another.
func (a *Arena) CanAdopt(other *Arena) bool { return len(a.blocks)+len(other.blocks) <= mostBlocks/16 }

// Adopt takes over the blocks of another arena, which must allocate no more.
// It returns what to add to that one's references.
func (a *Arena) Adopt(other *Arena) (shift uint64) {
	shift = uint64(len(a.blocks)) << offsetBits
	a.blocks, a.bytes = append(a.blocks, other.blocks...), a.bytes+other.bytes
	return shift
}
