package freq

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// A keyOrder sorts keys by their bytes. A server does so for every checkpoint and for
// some answers, and comparing whole keys would be most of that work. So it sorts plain
// numbers instead, each of four bytes of a key, how many of them are real, and the
// key's place; and then does the same with the next four, where some were equal.
type keyOrder struct {
	text []byte
	ends []int
}

const (
	placeBits = 29 // enough for maxSlots
	placeMask = 1<<placeBits - 1
)

func (o *keyOrder) add(key []byte) {
	o.text = append(o.text, key...)
	o.ends = append(o.ends, len(o.text))
}

// key takes a place, with any bits above it.
func (o *keyOrder) key(place uint64) []byte {
	if place &= placeMask; place > 0 {
		return o.text[o.ends[place-1]:o.ends[place]]
	}
	return o.text[:o.ends[0]]
}

// sorted returns the places of the keys, which must all differ, in their order.
func (o *keyOrder) sorted() []uint64 {
	places := make([]uint64, len(o.ends))
	for i := range places {
		places[i] = uint64(i)
	}
	o.sort(places, 0)
	for i := range places {
		places[i] &= placeMask
	}
	return places
}

// sort is for keys whose first bytes are equal.
func (o *keyOrder) sort(places []uint64, equal int) {
	if len(places) < 4 || equal > 128 {
		slices.SortFunc(places, func(a, b uint64) int { return bytes.Compare(o.key(a), o.key(b)) })
		return
	}
	for i, place := range places {
		var next [4]byte
		n := copy(next[:], o.key(place)[equal:])
		places[i] = uint64(binary.BigEndian.Uint32(next[:]))<<32 | uint64(n)<<placeBits | place&placeMask
	}
	slices.Sort(places)
	for len(places) > 0 {
		run := 1
		for run < len(places) && places[run]>>placeBits == places[0]>>placeBits {
			run++
		}
		if run > 1 {
			o.sort(places[:run], equal+4)
		}
		places = places[run:]
	}
}
