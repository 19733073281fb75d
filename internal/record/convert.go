package record

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/weirstream/weir/internal/value"
)

// A Loss says how the numbers that a conversion gave differ from the stored values.
type Loss uint8

// The losses. With any but Exact, the text of the values tells which of them it is about.
const (
	Exact       Loss = iota
	NonFinite        // NaN and infinities became NULL
	Nanoseconds      // times lost the digits below a microsecond
	Rounded          // integers may have lost digits as floats
	Unconverted      // the numbers are of no use
)

// A converter fills the Nums of out from stored values, and may add to its Nulls. The type of out is the one
// that the column has in SQL, or Float in place of Integer.
type converter func(out *value.Vector, v *storedValues) Loss

// mostExact is above every integer of 15 digits, all of which a float holds.
const mostExact = 1e15

// loadSigned reads numbers of 4 or 8 bytes.
func loadSigned(out []int64, v *storedValues) {
	data := v.data[:len(out)*v.width]
	if v.width == 4 {
		for i := range out {
			out[i] = int64(int32(binary.LittleEndian.Uint32(data[4*i:])))
		}
		return
	}
	if !cpu.IsBigEndian {
		copy(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(out))), len(data)), data)
		return
	}
	for i := range out {
		out[i] = int64(binary.LittleEndian.Uint64(data[8*i:]))
	}
}

// within reports whether all the numbers are from least to most.
func within(nums []int64, least, most int64) bool {
	for _, n := range nums {
		if uint64(n-least) > uint64(most-least) {
			return false
		}
	}
	return true
}

// asWanted makes floats of integers, if that is the type wanted.
func asWanted(out *value.Vector) (loss Loss) {
	if out.Type != value.Float {
		return Exact
	} else if !within(out.Nums, 1-mostExact, mostExact-1) {
		loss = Rounded
	}
	for i, n := range out.Nums {
		out.Nums[i] = value.OfFloat(float64(n)).Num
	}
	return loss
}

func convertSigned(out *value.Vector, v *storedValues) Loss {
	loadSigned(out.Nums, v)
	return asWanted(out)
}

func convertUnsigned(out *value.Vector, v *storedValues) Loss {
	loadSigned(out.Nums, v)
	switch {
	case v.width == 4:
		for i := range out.Nums {
			out.Nums[i] &= math.MaxUint32
		}
	case within(out.Nums, 0, math.MaxInt64):
	case out.Type == value.Integer:
		return Unconverted
	default:
		for i, n := range out.Nums {
			out.Nums[i] = value.OfFloat(float64(uint64(n))).Num
		}
		return Rounded
	}
	return asWanted(out)
}

func convertBoolean(out *value.Vector, v *storedValues) Loss {
	for i := range out.Nums {
		out.Nums[i] = int64(min(v.data[i], 1))
	}
	return Exact
}

func convertFloat(out *value.Vector, v *storedValues) (loss Loss) {
	for i := range out.Nums {
		var x float64
		switch v.width {
		case 8:
			x = math.Float64frombits(binary.LittleEndian.Uint64(v.data[8*i:]))
		case 4:
			x = widen(math.Float32frombits(binary.LittleEndian.Uint32(v.data[4*i:])))
		default:
			x = half(binary.LittleEndian.Uint16(v.data[2*i:]))
		}
		out.Nums[i] = value.OfFloat(x).Num
		if !(math.Abs(x) <= math.MaxFloat64) {
			out.Nulls[i], loss = true, NonFinite
		}
	}
	return loss
}

// widen returns the float64 of the shortest decimal that stands for x, so that a stored 0.1 equals 0.1.
//
// No two decimals of six digits stand for the same float32, and nine digits always suffice. So it rounds to
// each of those lengths in turn. In the range where it does so, every product is exact.
func widen(x float32) float64 {
	wide := float64(x)
	if size := math.Abs(wide); size >= 1e-3 && size < 1e6 && math.Float32bits(x)<<9 != 0 {
		scale := 1.0
		for size*scale < 1e5 {
			scale *= 10
		}
		for range 4 {
			if short := math.RoundToEven(wide*scale) / scale; float32(short) == x {
				return short
			}
			scale *= 10
		}
	} else if size < 1<<24 && wide == math.Trunc(wide) {
		return wide
	}
	var room [32]byte
	wide, _ = strconv.ParseFloat(value.String(strconv.AppendFloat(room[:0], wide, 'e', -1, 32)), 64) // it reads all that is written
	return wide
}

// decimalConverter is for the types of decimalType.
func decimalConverter(whole bool, scale int) converter {
	const mostScale = 22 // a float holds the powers of ten up to this one
	if scale > mostScale {
		return nil
	}
	unit := math.Pow10(scale)
	return func(out *value.Vector, v *storedValues) Loss {
		if whole {
			loadSigned(out.Nums, v)
		}
		for i := 0; i < len(out.Nums) && !whole; i++ {
			var fits bool
			if out.Nums[i], fits = bigEndian(v.at(i)); !fits {
				return Unconverted
			}
		}
		if scale == 0 {
			return asWanted(out)
		} else if !within(out.Nums, 1-mostExact, mostExact-1) {
			return Unconverted
		}
		for i, n := range out.Nums {
			out.Nums[i] = value.OfFloat(float64(n) / unit).Num
		}
		return Exact
	}
}

// timeConverter is for a number of units since 1970.
func timeConverter(unit time.Duration) converter {
	if unit == time.Nanosecond {
		return convertNanoseconds
	}
	micros := int64(unit / time.Microsecond)
	return func(out *value.Vector, v *storedValues) Loss {
		loadSigned(out.Nums, v)
		if !within(out.Nums, value.FirstTime/micros, value.LastTime/micros) {
			return Unconverted
		}
		for i := 0; i < len(out.Nums) && micros > 1; i++ {
			out.Nums[i] *= micros
		}
		return Exact
	}
}

func convertNanoseconds(out *value.Vector, v *storedValues) (loss Loss) {
	loadSigned(out.Nums, v)
	if !within(out.Nums, 1-math.MaxInt64, math.MaxInt64-1) { // the ends stand for infinities
		return Unconverted
	}
	for i, n := range out.Nums {
		micros := n / 1000
		if rest := n - 1000*micros; rest != 0 {
			micros, loss = micros+rest>>63, Nanoseconds
		}
		out.Nums[i] = micros
	}
	return loss
}

// splitTimeConverter is for times that are stored in two parts, from which split gets seconds since 1970 and nanoseconds.
func splitTimeConverter(split func(stored []byte) (seconds, nanos int64)) converter {
	return func(out *value.Vector, v *storedValues) (loss Loss) {
		const first, last = value.FirstTime / 1e6, value.LastTime/1_000_000 - 86400
		for i := range out.Nums {
			seconds, nanos := split(v.at(i))
			if seconds < first || seconds > last || uint64(nanos) > 86400e9 {
				return Unconverted
			} else if nanos%1000 != 0 {
				loss = Nanoseconds
			}
			out.Nums[i] = seconds*1e6 + nanos/1000
		}
		return loss
	}
}

// splitTimeType is the type of such times.
func splitTimeType(split func(stored []byte) (seconds, nanos int64)) storedType {
	return storedType{sql: value.Timestamp, convert: splitTimeConverter(split), format: func(b, stored []byte) []byte {
		return time.Unix(split(stored)).UTC().AppendFormat(b, time.RFC3339Nano)
	}}
}
