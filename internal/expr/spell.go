package expr

import "github.com/weirstream/weir/internal/value"

// A numberText is the text of a number. The longest, that of a negative float just above 1e-6, has 25 bytes.
type numberText struct {
	num  int64
	size int // 0 if the entry is empty
	text [32]byte
}

// spellNumbers is the cast of numbers to text. Those are mostly keys, such as buckets of a size, and
// so few that remembering the last text for each of 256 hashes spares nearly all the work.
//
//go:noinline
func spellNumbers(out *value.Vector, arg kernel) kernel {
	known, space := new([256]numberText), []byte(nil)
	return func(b *value.Batch, rows []int32) *value.Vector {
		v := arg(b, rows)
		out.Resize(b.Len)
		if need := len(known[0].text) * len(rows); len(space) < need {
			space = make([]byte, need+need/4)
		}
		rest := space
		for _, i := range rows {
			out.Nulls[i] = v.Nulls[i]
			if v.Nulls[i] {
				continue
			}
			num := v.Nums[i]
			s := &known[uint64(num^num>>32)*0x9e3779b97f4a7c15>>56]
			if s.num != num || s.size == 0 {
				s.num, s.size = num, len(value.OfInt(num).Append(s.text[:0], v.Type, nil))
			}
			*(*[len(s.text)]byte)(rest) = s.text
			out.Texts[i], rest = rest[:s.size:s.size], rest[s.size:]
		}
		return out
	}
}
