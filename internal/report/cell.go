package report

import (
	"math"
	"strconv"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// appendScalar is value.Append for value i of a vector, which is neither NULL nor text.
// A vector of times must come with its formatter.
func appendScalar(b []byte, v *value.Vector, i int32, times *timestamp.Formatter) []byte {
	switch v.Type {
	case value.Integer:
		if v.Spelled != nil {
			return append(b, v.Spelled[i]...)
		}
		return strconv.AppendInt(b, v.Nums[i], 10)
	case value.Float:
		return appendFloat(b, v.At(i).Float())
	case value.Timestamp:
		return times.Append(b, v.Nums[i])
	case value.Date:
		return times.AppendDate(b, v.Nums[i])
	}
	return v.At(i).Append(b, v.Type, nil)
}

// appendFloat is value.AppendFloat with a short cut for prices and the like. No two decimals of up
// to 15 digits are the same float, so one that gives x is its shortest name.
func appendFloat(b []byte, x float64) []byte {
	units, scale := math.RoundToEven(x*1e4), 4
	if math.Abs(units) >= 1e15 || units/1e4 != x {
		return value.AppendFloat(b, x, 64)
	}
	n := int64(units)
	for ; scale > 0 && n%10 == 0; scale-- {
		n /= 10
	}
	return decimal.Append(b, n, scale)
}
