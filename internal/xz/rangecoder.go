package xz

// A model is a chunk of LZMA, and the probability of a 0 for each bit that may come next.
// Both arrays have room for any index of 16 bits, so that none needs a check.
type model struct {
	input         [1 << 16]byte
	probabilities [1 << 16]uint16
}

const (
	probabilityBits = 11
	adaptation      = 5 // a probability moves by this power of a half
)

// A rangeCoder is the state of the arithmetic decoding. It is passed by value, so that it stays in registers.
type rangeCoder struct {
	width, code uint32
	read        int // it may pass the end of the chunk, which the caller must check
}

// normalized must come before each bit.
func (c rangeCoder) normalized(m *model) rangeCoder {
	if c.width < 1<<24 {
		return rangeCoder{c.width << 8, c.code<<8 | uint32(m.input[uint16(c.read)]), c.read + 1}
	}
	return c
}

// flag decodes a bit that the caller branches on.
func (c rangeCoder) flag(p *uint16) (rangeCoder, bool) {
	bound := c.width >> probabilityBits * uint32(*p)
	if c.code < bound {
		*p += (1<<probabilityBits - *p) >> adaptation
		return rangeCoder{bound, c.code, c.read}, false
	}
	*p -= *p >> adaptation
	return rangeCoder{c.width - bound, c.code - bound, c.read}, true
}

// bit decodes one without a branch, since no processor can predict the bits of a number. It returns the bit less 1.
func (c rangeCoder) bit(p uint32) (_ rangeCoder, zero uint32) {
	bound := c.width >> probabilityBits * p
	zero = uint32((uint64(c.code) - uint64(bound)) >> 32)
	return rangeCoder{c.width - bound + (2*bound-c.width)&zero, c.code - bound&^zero, c.read}, zero
}

// adapted returns a probability after a bit.
func adapted(p, zero uint32) uint16 {
	return uint16(p) - uint16(int32(p-zero&(1<<probabilityBits-1<<adaptation+1))>>adaptation)
}

// tree decodes a number below a power of two, its highest bit first. Each bit
// has a probability for each value of those before it, in a tree whose root is at base+1.
func (c rangeCoder) tree(m *model, base, size uint32) (rangeCoder, uint32) {
	node := uint32(1)
	for p := uint32(m.probabilities[uint16(base+1)]); node < size; {
		// Both children are loaded while the bit is decoded.
		left, right := uint32(m.probabilities[uint16(base+2*node)]), uint32(m.probabilities[uint16(base+2*node+1)])
		var zero uint32
		c, zero = c.normalized(m).bit(p)
		m.probabilities[uint16(base+node)] = adapted(p, zero)
		node, p = 2*node+1+zero, right^(left^right)&zero
	}
	return c, node - size
}

// matchedLiteral is tree for a byte that has other probabilities for as long as its bits are those of another.
func (c rangeCoder) matchedLiteral(m *model, base, other uint32) (rangeCoder, uint32) {
	node := uint32(1)
	for matching := uint32(0x100); node < 0x100; {
		other <<= 1
		p := &m.probabilities[uint16(base+matching+other&matching+node)]
		var zero uint32
		c, zero = c.normalized(m).bit(uint32(*p))
		*p = adapted(uint32(*p), zero)
		node, matching = 2*node+1+zero, matching&(other^zero)
	}
	return c, node - 0x100
}

// direct decodes some bits that are as likely 0 as 1.
func (c rangeCoder) direct(m *model, bits uint32) (_ rangeCoder, n uint32) {
	for range bits {
		c = c.normalized(m)
		c.width >>= 1
		zero := uint32(int32(c.code-c.width) >> 31)
		c.code, n = c.code-c.width&^zero, 2*n+1+zero
	}
	return c, n
}
