package regex

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"regexp/syntax"
	"slices"
	"unicode/utf8"
)

// A prefilter finds the literals of which every match contains one, by the method known as Teddy. The literals
// are dealt into eight buckets. Four bytes of each, at the same distances from each other in all, are its fingerprint.
// A table lookup by vector shuffle tells for 32 places of a text at once which buckets have a fingerprint that
// may start there, and only those places are compared with the literals.
type prefilter struct {
	fingerprint
	buckets [8][]placedLiteral
	lead    int // the most bytes of a match that can come before a fingerprint
}

type placedLiteral struct {
	literal
	shift int // of its fingerprint
	// The first known bytes of the literal are those whose bits under mask are as in word, which takes one comparison.
	word, mask uint64
	known      int
}

func place(l literal, shift int) placedLiteral {
	p := placedLiteral{literal: l, shift: shift}
	for ; p.known < min(len(l.sets), 8); p.known++ {
		members := slices.Collect(l.sets[p.known].all())
		if len(members) == 0 || len(members) > 2 {
			break
		}
		either := members[0] ^ members[len(members)-1] // such as the bit for the case of a letter
		if bits.OnesCount8(either) > 1 {
			break
		}
		p.word, p.mask = p.word|uint64(members[0]&^either)<<(8*p.known), p.mask|uint64(^either)<<(8*p.known)
	}
	return p
}

// A fingerprint holds the tables for all buckets. The assembly knows its layout.
type fingerprint struct {
	offsets [4]int         // they rise from 0
	nibbles [4][2][16]byte // for each offset, the buckets that allow each low and each high nibble
	whole   [4][256]byte   // the same by byte, which is more exact
	// plain is the only literal, if that is a plain string and there are no vector instructions to use.
	plain      []byte
	plainShift int
}

// newPrefilter returns nil if the DFA alone is likely to be faster.
func newPrefilter(re *syntax.Regexp, anchored bool) *prefilter {
	var x extractor
	r := x.best(re)
	if r.cost() > 1 || anchored && r.lead < unbounded {
		return nil
	}
	width, size := 16, 0
	for _, l := range r.literals {
		width, size = min(width, len(l.sets)), max(size, len(l.sets))
	}
	// Bytes that are far apart say more than neighbours do.
	last := max(width, 4) - 1
	p := &prefilter{fingerprint: fingerprint{offsets: [4]int{0, last / 3, last - last/3, last}}}
	variants := x.variantLiterals()
	// Literals that start alike share a bucket, so that its tables stay sparse.
	slices.SortStableFunc(r.literals, func(a, b literal) int { return slices.Compare(a.sets[0][:], b.sets[0][:]) })
	for i, l := range r.literals {
		shift := p.rarestShift(l)
		p.add(i*(len(p.buckets)-min(1, len(variants)))/len(r.literals), place(l, shift))
		p.lead = max(p.lead, r.lead+shift)
	}
	for _, l := range variants {
		p.add(len(p.buckets)-1, place(l, 0))
		p.lead = r.lead + utf8.UTFMax*size
	}
	if !vectors && len(r.literals)+len(variants) == 1 {
		l := p.buckets[0][0]
		p.plain, p.plainShift = plainText(l.sets), l.shift
	}
	return p
}

// plainText returns the one string that the sets make, or nil if they make several.
func plainText(sets []byteSet) (text []byte) {
	for i := range sets {
		if sets[i].size() != 1 {
			return nil
		}
		text = slices.AppendSeq(text, sets[i].all())
	}
	return text
}

func (p *prefilter) rarestShift(l literal) (best int) {
	least := 2.0
	for shift := 0; shift+p.offsets[3] < len(l.sets); shift++ {
		chance := 1.0
		for _, offset := range p.offsets {
			chance *= frequency(&l.sets[shift+offset])
		}
		if chance < least {
			best, least = shift, chance
		}
	}
	return best
}

func (p *prefilter) add(bucket int, l placedLiteral) {
	p.buckets[bucket] = append(p.buckets[bucket], l)
	for k, offset := range p.offsets {
		set := byteRange(0, 255) // anything may follow a short literal
		if at := l.shift + offset; at < len(l.sets) {
			set = l.sets[at]
		}
		for c := range set.all() {
			p.nibbles[k][0][c&15] |= 1 << bucket
			p.nibbles[k][1][c>>4] |= 1 << bucket
			p.whole[k][c] |= 1 << bucket
		}
	}
}

// bucketsAt returns a bit for each bucket whose fingerprint may start at text[i].
func (f *fingerprint) bucketsAt(text []byte, i int) byte {
	if o := &f.offsets; i+o[3] < len(text) {
		return f.whole[0][text[i]] & f.whole[1][text[i+o[1]]] & f.whole[2][text[i+o[2]]] & f.whole[3][text[i+o[3]]]
	}
	return f.whole[0][text[i]]
}

// seekPortable returns the first place from i on at which a fingerprint may start, or len(text).
// The assembly may stop at more places or at fewer, but neither passes a literal.
func seekPortable(f *fingerprint, text []byte, i int) int {
	if f.plain != nil {
		from := max(0, i-f.plainShift)
		if n := bytes.Index(text[from:], f.plain); n >= 0 {
			return from + n + f.plainShift
		}
		return len(text)
	}
	for i < len(text) && (f.whole[0][text[i]] == 0 || f.bucketsAt(text, i) == 0) {
		i++
	}
	return i
}

// confirm reports whether text has a literal whose fingerprint is at i, and if so whether that is a match.
func (p *prefilter) confirm(text []byte, i int) (found, exact bool) {
	for buckets := p.bucketsAt(text, i); buckets != 0; buckets &= buckets - 1 {
		bucket := p.buckets[bits.TrailingZeros8(buckets)&7]
		for k := range bucket {
			if l := &bucket[k]; i >= l.shift && l.starts(text[i-l.shift:]) {
				return true, l.exact
			}
		}
	}
	return false, false
}

func (l *placedLiteral) starts(text []byte) bool {
	if len(text) < len(l.sets) {
		return false
	}
	from := 0
	if len(text) >= 8 {
		if binary.LittleEndian.Uint64(text)&l.mask != l.word {
			return false
		}
		from = l.known
	}
	for i := from; i < len(l.sets); i++ {
		if !l.sets[i].has(text[i]) {
			return false
		}
	}
	return true
}
