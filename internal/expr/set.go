package expr

import (
	"encoding/binary"
	"math/bits"

	"github.com/weirstream/weir/internal/value"
)

// A constantSet is the list of an IN. Most values are not in it, so a bitmap of cheap hashes is asked first.
// That of integers which are close together is their distance from the least, and then settles the matter.
type constantSet struct {
	bitmap []uint64
	shift  uint // that leaves a place in the bitmap of a hash
	dense  bool
	least  int64
	texts  map[string]bool
	nums   map[int64]bool
}

const mostDenseBits = 1 << 18

func newConstantSet(values []value.Value, t value.Type) *constantSet {
	s := &constantSet{texts: map[string]bool{}, nums: map[int64]bool{}}
	size := 64 << min(bits.Len(uint(len(values))), 14)
	s.shift = uint(65 - bits.Len(uint(size)))
	if t != value.Text && len(values) > 0 {
		least, most := values[0].Num, values[0].Num
		for _, v := range values {
			least, most = min(least, v.Num), max(most, v.Num)
		}
		if uint64(most-least) < mostDenseBits {
			s.dense, s.least, size = true, least, int(most-least)+64
		}
	}
	s.bitmap = make([]uint64, size/64)
	for _, v := range values {
		place := uint64(v.Num - s.least)
		if t == value.Text {
			place, s.texts[string(v.Text)] = s.hash(ends(v.Text)), true
		} else if !s.dense {
			place, s.nums[v.Num] = s.hash(uint64(v.Num)), true
		}
		s.bitmap[place/64] |= 1 << (place % 64)
	}
	return s
}

func (s *constantSet) hash(word uint64) uint64 { return word * 0x9e3779b97f4a7c15 >> (s.shift & 63) }

func (s *constantSet) bit(place uint64) int64 { return int64(s.bitmap[place/64] >> (place % 64) & 1) }

// ends mixes the length of some text with its first and last bytes.
func ends(text []byte) uint64 {
	word := uint64(len(text))
	if len(text) >= 8 {
		return word + bits.RotateLeft64(binary.LittleEndian.Uint64(text), 29) + binary.LittleEndian.Uint64(text[len(text)-8:])
	} else if len(text) > 0 {
		word |= uint64(text[0])<<8 | uint64(text[len(text)/2])<<16 | uint64(text[len(text)-1])<<24
	}
	return word
}

// test says of some rows whether they are in the set.
func (s *constantSet) test(found []int64, x *value.Vector, rows []int32) {
	switch nums := x.Nums; {
	case s.dense:
		bitmap, least := s.bitmap, s.least
		for _, i := range rows {
			place := uint64(nums[i] - least)
			inside := bit(place/64 < uint64(len(bitmap)))
			found[i] = int64(bitmap[place/64&uint64(-inside)]>>(place%64)) & inside
		}
	case x.Type == value.Text:
		for _, i := range rows {
			found[i] = bit(s.bit(s.hash(ends(x.Texts[i]))) == 1 && s.texts[string(x.Texts[i])])
		}
	default:
		for _, i := range rows {
			found[i] = bit(s.bit(s.hash(uint64(nums[i]))) == 1 && s.nums[nums[i]])
		}
	}
}

//go:noinline
func inSet(out *value.Vector, arg kernel, t value.Type, constants []*Expr) kernel {
	var values []value.Value
	for _, c := range constants {
		if !c.Value.Null {
			values = append(values, c.Value)
		}
	}
	set, hasNull := newConstantSet(values, t), len(values) < len(constants)
	return func(b *value.Batch, rows []int32) *value.Vector {
		x := arg(b, rows)
		out.Resize(b.Len)
		copyNulls(out.Nulls, x.Nulls, b.Len, rows)
		set.test(out.Nums, x, rows)
		for n := 0; hasNull && n < len(rows); n++ {
			out.Nulls[rows[n]] = out.Nulls[rows[n]] || out.Nums[rows[n]] == 0
		}
		return out
	}
}
