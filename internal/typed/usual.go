package typed

import (
	"github.com/weirstream/weir/internal/bulk"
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
	for end := i + bulk.Repeats(last, texts[i:]); i < end; i++ {
		nums[i] = n
	}
	return i
}

// usualType returns the type that classify gives to text that is spelled as programs usually write it, or else Null.
func (f *field) usualType(text []byte) value.Type {
	if _, ok := decimal.PlainInteger(text); ok {
		return value.Integer
	} else if f.stored != value.Null {
		return value.Null
	} else if f.mark != nil && f.mark.TakesPoint() && decimal.IsPlainFloat(text) {
		return value.Float
	} else if f.clocks == nil {
		return value.Null
	}
	switch _, ok := f.clocks[0].ParseStandard(text); {
	case ok && len(text) > len("2006-01-02"):
		return value.Timestamp
	case ok && f.TimeFormat == "" && f.Timezone == "":
		return value.Date
	}
	return value.Null
}

// addRun counts the values from a place on that are plainly of the same type as the last, and returns where they end.
func (t *tally) addRun(f *field, texts [][]byte, scratch []int64, from int) int {
	end := from
	switch {
	case f.Nulls != nil || f.stored != value.Null:
	case t.lastStrict == value.Integer:
		end = digits(texts, scratch, from)
	case t.lastStrict.Temporal():
		end = fillRepeats(texts, scratch, from, t.last, 0)
	}
	t.total += int64(end - from)
	t.strict[t.lastStrict] += int64(end - from)
	t.loose[t.lastLoose] += int64(end - from)
	return end
}
