package xz

import "math/bits"

const (
	states        = 12 // each stands for the kinds of the last few packets
	afterLiteral  = 7  // the states below this one
	positions     = 16 // the most that the probabilities tell apart
	shortestMatch = 2
)

// These are the places of the probabilities in a model.
const (
	isMatch      = 0
	isLongRepeat = isMatch + states*positions
	isRepeat     = isLongRepeat + states*positions
	isOlder      = isRepeat + states // than the last distance, and then than the one before, and so on
	slots        = isOlder + 3*states
	nearBits     = slots + 4*64
	lowBits      = nearBits + 128
	matchLength  = lowBits + 16
	repeatLength = matchLength + lengthSize
	literals     = repeatLength + lengthSize

	lengthSize  = 2 + 2*8*positions + 256
	literalSize = 0x300
)

// A decoder decodes LZMA into a circular window. A packet is a literal, a match, or a
// match that repeats one of the last four distances.
type decoder struct {
	model
	rangeCoder
	contextBits, literalMask, positionMask uint32 // the properties
	state                                  uint32
	distances                              [4]uint32 // each less 1, the latest first
	pending                                int       // what is left of a match

	window []byte
	at     int
	full   bool // all of window is history
}

// setProperties reports whether they are valid.
func (d *decoder) setProperties(packed byte) bool {
	context, literal, position := uint32(packed%9), uint32(packed/9%5), uint32(packed/45)
	d.contextBits, d.literalMask, d.positionMask = context, 1<<literal-1, 1<<position-1
	return context+literal <= 4 && position <= 4
}

func (d *decoder) reset() {
	d.state, d.distances, d.pending = 0, [4]uint32{}, 0
	for i := range literals + literalSize*(d.literalMask+1)<<d.contextBits {
		d.probabilities[i] = 1 << (probabilityBits - 1)
	}
}

// back returns the place in the window that is some distance, less 1, before the next byte.
func (d *decoder) back(distance uint32) int {
	from := d.at - int(distance) - 1
	if from < 0 {
		return from + len(d.window)
	}
	return from
}

// decode fills the window up to end, and reports whether the data allowed that.
func (d *decoder) decode(end int) bool {
	m, c := &d.model, d.rangeCoder
	for d.copyMatch(end); d.at < end; {
		position := uint32(d.at) & d.positionMask
		var match, repeat bool
		c, match = c.normalized(m).flag(&m.probabilities[uint16(isMatch+d.state*positions+position)])
		if !match {
			c = d.literal(c)
			continue
		}
		c, repeat = c.normalized(m).flag(&m.probabilities[uint16(isRepeat+d.state)])
		if repeat {
			c = d.repeat(c, position)
		} else {
			c = d.match(c, position)
		}
		if distance := int64(d.distances[0]); distance >= int64(d.at) && (!d.full || distance >= int64(len(d.window))) {
			return false
		}
		d.copyMatch(end)
	}
	d.rangeCoder = c
	return true
}

func (d *decoder) literal(c rangeCoder) rangeCoder {
	var previous, value uint32
	if d.at > 0 || d.full {
		previous = uint32(d.window[d.back(0)])
	}
	base := literals + literalSize*((uint32(d.at)&d.literalMask<<8|previous)<<(d.contextBits&7)>>8)
	if d.state < afterLiteral {
		c, value = c.tree(&d.model, base, 0x100)
	} else {
		c, value = c.matchedLiteral(&d.model, base, uint32(d.window[d.back(d.distances[0])]))
	}
	d.window[d.at], d.state = byte(value), uint32("\x00\x00\x00\x00\x01\x02\x03\x04\x05\x06\x04\x05"[d.state])
	d.at++
	return c
}

// enter moves to one state after a literal, and to another after a match.
func (d *decoder) enter(first, second uint32) {
	if d.state >= afterLiteral {
		first = second
	}
	d.state = first
}

func (d *decoder) match(c rangeCoder, position uint32) rangeCoder {
	const firstFar = 14 // from this slot on, only the lowest four bits have probabilities
	m := &d.model
	d.enter(7, 10)
	c = d.length(c, matchLength, position)
	c, slot := c.tree(m, slots+64*uint32(min(d.pending-shortestMatch, 3)), 64)
	distance := slot
	if slot >= 4 {
		extra := slot/2 - 1
		distance = (2 | slot&1) << extra
		base := nearBits + distance - slot
		var part uint32
		if slot >= firstFar {
			c, part = c.direct(m, extra-4)
			distance, base, extra = distance+part<<4, lowBits, 4
		}
		c, part = c.tree(m, base, 1<<extra)
		distance += uint32(bits.Reverse8(uint8(part)) >> (8 - extra))
	}
	d.distances = [4]uint32{distance, d.distances[0], d.distances[1], d.distances[2]}
	return c
}

func (d *decoder) repeat(c rangeCoder, position uint32) rangeCoder {
	m := &d.model
	age := uint32(0)
	for ; age < 3; age++ {
		var older bool
		if c, older = c.normalized(m).flag(&m.probabilities[uint16(isOlder+age*states+d.state)]); !older {
			break
		}
		d.distances[0], d.distances[age+1] = d.distances[age+1], d.distances[0]
	}
	if age == 0 {
		var long bool
		if c, long = c.normalized(m).flag(&m.probabilities[uint16(isLongRepeat+d.state*positions+position)]); !long {
			d.enter(9, 11)
			d.pending = 1
			return c
		}
	}
	d.enter(8, 11)
	return d.length(c, repeatLength, position)
}

// length decodes that of a match. Two flags choose among trees for 8, 8 and 256 lengths.
func (d *decoder) length(c rangeCoder, base, position uint32) rangeCoder {
	m := &d.model
	tree, size, least := base+2+8*position, uint32(8), shortestMatch
	c, longer := c.normalized(m).flag(&m.probabilities[uint16(base)])
	if longer {
		tree, least = tree+8*positions, least+8
		if c, longer = c.normalized(m).flag(&m.probabilities[uint16(base+1)]); longer {
			tree, size, least = base+2+2*8*positions, 256, least+8
		}
	}
	c, more := c.tree(m, tree, size)
	d.pending = least + int(more)
	return c
}

// copyMatch copies as much of the pending match as comes before end.
func (d *decoder) copyMatch(end int) {
	for d.pending > 0 && d.at < end {
		from := d.back(d.distances[0])
		size := min(d.pending, end-d.at, len(d.window)-from)
		to := d.window[d.at : d.at+size]
		if from < d.at && d.at-from < size {
			for i, source := 0, d.window[from:from+size]; i < len(to); i++ {
				to[i] = source[i]
			}
		} else {
			copy(to, d.window[from:])
		}
		d.at, d.pending = d.at+size, d.pending-size
	}
}
