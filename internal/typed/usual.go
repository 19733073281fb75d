package typed

import (
	"encoding/binary"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/value"
)

// readUsual reads values that are spelled as programs usually write them, from a place on, and
// returns the place of the first that is not. Each is what parse makes of it, and needs no warning.
func (f *field) readUsual(texts [][]byte, nums []int64, from int, t value.Type, strict bool) int {
	if f.Nulls != nil || f.stored != value.Null {
		return from
	}
	nums, i := nums[:len(texts)], from
	switch {
	case t == value.Integer:
		for ; i < len(texts); i++ {
			n, ok := decimal.PlainInteger(texts[i])
			if !ok {
				break
			}
			nums[i] = n
		}
	case t == value.Float && f.mark != nil && f.mark.TakesPoint():
		for ; i < len(texts); i++ {
			x, ok := decimal.PlainFloat(texts[i])
			if !ok {
				break
			}
			nums[i] = value.OfFloat(x).Num
		}
	case t.Temporal() && f.text != nil:
		return f.readTimes(texts, nums, from, t, strict)
	}
	return i
}

func (f *field) readTimes(texts [][]byte, nums []int64, from int, t value.Type, strict bool) int {
	clock, last, at, i := &f.clocks[0], f.text, f.time, from
	for ; ; i++ {
		i = fillRepeats(texts, nums, i, last, at)
		if i == len(texts) {
			break
		}
		next, ok := clock.ParseStandard(texts[i])
		if t == value.Date {
			ok = ok && len(texts[i]) == len("2006-01-02") && f.Timezone == ""
		} else if !ok && !strict {
			next, ok = clock.ParseCount(texts[i])
		}
		if !ok {
			break
		}
		last, at, nums[i] = texts[i], next, next
	}
	f.text, f.time = append(f.text[:0], last...), at
	return i
}

// fillRepeats gives the number n to the texts from a place on that are the same as last, and returns where those end.
func fillRepeats(texts [][]byte, nums []int64, i int, last []byte, n int64) int {
	size := len(last)
	if size < 16 || size > 32 {
		for ; i < len(texts) && string(texts[i]) == string(last); i++ {
			nums[i] = n
		}
		return i
	}
	// Most times are this long, and four words that overlap are compared faster than a call can be made.
	word := binary.LittleEndian.Uint64
	a, b, c, d := word(last), word(last[8:]), word(last[size-16:]), word(last[size-8:])
	for ; i < len(texts) && len(texts[i]) == size; i++ {
		if text := texts[i]; (word(text)^a)|(word(text[8:])^b)|(word(text[size-16:])^c)|(word(text[size-8:])^d) != 0 {
			break
		}
		nums[i] = n
	}
	return i
}
