package regex

import (
	"bytes"
	"iter"
	"math/bits"
	"unicode/utf8"
)

type byteSet [4]uint64

func byteRange(first, last byte) (s byteSet) {
	for c := int(first); c <= int(last); c++ {
		s.add(byte(c))
	}
	return s
}

func highBytes() byteSet { return byteSet{2: 1<<64 - 1, 3: 1<<64 - 1} }

func (s *byteSet) add(c byte)      { s[c>>6] |= 1 << (c & 63) }
func (s *byteSet) has(c byte) bool { return s[c>>6]>>(c&63)&1 != 0 }

func (s *byteSet) or(t byteSet) byteSet {
	return byteSet{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]}
}

func (s *byteSet) without(t byteSet) byteSet {
	return byteSet{s[0] &^ t[0], s[1] &^ t[1], s[2] &^ t[2], s[3] &^ t[3]}
}

func (s *byteSet) overlaps(t byteSet) bool { return s.without(t) != *s }
func (s *byteSet) inverse() byteSet        { return byteSet{^s[0], ^s[1], ^s[2], ^s[3]} }

func (s *byteSet) size() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

func (s *byteSet) all() iter.Seq[byte] {
	return func(yield func(byte) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(byte(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// firstBytes returns the bytes with which some characters can start. An invalid byte counts as U+FFFD.
func firstBytes(ranges []rune) (s byteSet) {
	for i := 0; i < len(ranges); i += 2 {
		first, last := ranges[i], ranges[i+1]
		if first < utf8.RuneSelf {
			s = s.or(byteRange(byte(first), byte(min(last, utf8.RuneSelf-1))))
		}
		if last >= utf8.RuneSelf {
			s = s.or(byteRange(leadByte(max(first, utf8.RuneSelf)), leadByte(last)))
		}
	}
	if inRanges(ranges, utf8.RuneError) {
		return s.or(highBytes())
	}
	return s
}

// leadByte returns the first byte of a character beyond ASCII.
func leadByte(r rune) byte {
	switch {
	case r < 0x800:
		return 0xC0 | byte(r>>6)
	case r < 0x10000:
		return 0xE0 | byte(r>>12)
	}
	return 0xF0 | byte(r>>18)
}

// characterStart returns where the character that includes text[i] starts.
func characterStart(text []byte, i int) int {
	for start := i; start >= max(0, i-utf8.UTFMax+1); start-- {
		if utf8.RuneStart(text[start]) {
			if _, size := utf8.DecodeRune(text[start:]); start+size > i {
				return start
			}
			break
		}
	}
	return i
}

// A skipper passes over the bytes of a set. The assembly knows its layout.
type skipper struct {
	// nibbles has a bit for each member: the low nibble chooses the byte, and the high nibble the half and the bit.
	nibbles [2][16]byte
	has     [256]bool
	only    int // the one byte that is not a member, or -1
}

func newSkipper(set byteSet) *skipper {
	s := &skipper{only: -1}
	for c := range set.all() {
		s.nibbles[c>>7][c&15] |= 1 << (c >> 4 & 7)
		s.has[c] = true
	}
	if others := set.inverse(); others.size() == 1 {
		for c := range others.all() {
			s.only = int(c)
		}
	}
	return s
}

// skipPortable returns the first place from i on that does not hold a member, or len(text).
func skipPortable(s *skipper, text []byte, i int) int {
	if s.only >= 0 {
		if n := bytes.IndexByte(text[i:], byte(s.only)); n >= 0 {
			return i + n
		}
		return len(text)
	}
	for i < len(text) && s.has[text[i]] {
		i++
	}
	return i
}

// skipBackPortable returns the last place in text that does not hold a member, or low-1 if there is none from low on.
func skipBackPortable(s *skipper, text []byte, low int) int {
	i := len(text) - 1
	for i >= low && s.has[text[i]] {
		i--
	}
	return max(i, low-1)
}
