package record

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	schema "github.com/parquet-go/parquet-go/format"

	"github.com/weirstream/weir/internal/value"
)

// parquetFormat returns the function that writes values of a type as a CSV
// export would.
func parquetFormat(t parquet.Type) func([]byte, parquet.Value) []byte {
	var logical schema.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *schema.DecimalType:
		return func(b []byte, v parquet.Value) []byte { return appendDecimal(b, v, int(min(max(l.Scale, 0), 100))) }
	case *schema.DateType:
		return timeFormat(24*time.Hour, time.DateOnly)
	case *schema.TimeType:
		return timeFormat(l.Unit.Value.Duration(), "15:04:05.999999999")
	case *schema.TimestampType:
		if l.IsAdjustedToUTC {
			return timeFormat(l.Unit.Value.Duration(), time.RFC3339Nano)
		}
		return timeFormat(l.Unit.Value.Duration(), "2006-01-02T15:04:05.999999999")
	case *schema.UUIDType:
		return func(b []byte, v parquet.Value) []byte {
			u := v.ByteArray()
			return fmt.Appendf(b, "%x-%x-%x-%x-%x", u[:4], u[4:6], u[6:8], u[8:10], u[10:])
		}
	case *schema.Float16Type:
		return func(b []byte, v parquet.Value) []byte {
			return value.AppendFloat(b, half(binary.LittleEndian.Uint16(v.ByteArray())), 32)
		}
	case *schema.IntType:
		if !l.IsSigned && t.Kind() == parquet.Int32 {
			return func(b []byte, v parquet.Value) []byte { return strconv.AppendUint(b, uint64(v.Uint32()), 10) }
		} else if !l.IsSigned {
			return func(b []byte, v parquet.Value) []byte { return strconv.AppendUint(b, v.Uint64(), 10) }
		}
	}
	return appendPhysical
}

// parquetType returns the type that a column has once it is written as text.
func parquetType(c *parquet.Column) value.Type {
	if c.MaxRepetitionLevel() > 0 {
		return value.Text
	}
	if l := c.Type().LogicalType(); l != nil {
		switch l := l.Value.(type) {
		case *schema.DecimalType:
			if l.Scale == 0 {
				return value.Integer
			}
			return value.Float
		case *schema.Float16Type:
			return value.Float
		case *schema.DateType:
			return value.Date
		case *schema.TimestampType:
			return value.Timestamp
		case *schema.TimeType:
			return value.Text
		}
	}
	return cmp.Or(physicalTypes[c.Type().Kind()], value.Text)
}

var physicalTypes = map[parquet.Kind]value.Type{
	parquet.Boolean: value.Boolean, parquet.Int32: value.Integer, parquet.Int64: value.Integer,
	parquet.Int96: value.Timestamp, parquet.Float: value.Float, parquet.Double: value.Float,
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func appendPhysical(b []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(b, v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.AppendInt(b, integer(v), 10)
	case parquet.Int96: // Spark's and Hive's timestamps: nanoseconds and a Julian day
		const unixDay = 2440588
		n := v.Int96()
		return time.Unix((int64(n[2])-unixDay)*86400, int64(n[0])|int64(n[1])<<32).UTC().AppendFormat(b, time.RFC3339Nano)
	case parquet.Float:
		return value.AppendFloat(b, float64(v.Float()), 32)
	case parquet.Double:
		return value.AppendFloat(b, v.Double(), 64)
	}
	return append(b, v.ByteArray()...)
}

func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

func timeFormat(unit time.Duration, layout string) func([]byte, parquet.Value) []byte {
	return func(b []byte, v parquet.Value) []byte {
		n := integer(v)
		at := time.Unix(n*int64(unit/time.Second), 0)
		if perSecond := int64(time.Second / unit); perSecond > 0 {
			at = time.Unix(n/perSecond, n%perSecond*int64(unit))
		}
		return at.UTC().AppendFormat(b, layout)
	}
}

func appendDecimal(b []byte, v parquet.Value, scale int) []byte {
	var units big.Int
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		units.SetInt64(integer(v))
	} else if raw := v.ByteArray(); len(raw) > 0 && units.SetBytes(raw).Bit(8*len(raw)-1) == 1 {
		units.Sub(&units, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	if units.Sign() < 0 {
		b = append(b, '-')
	}
	digits := fmt.Sprintf("%0*d", scale+1, units.Abs(&units))
	b = append(b, digits[:len(digits)-scale]...)
	if scale > 0 {
		b = append(append(b, '.'), digits[len(digits)-scale:]...)
	}
	return b
}

// appendElement appends a value of a list as JSON. Bytes that are not UTF-8 stay as they are.
func appendElement(b []byte, v parquet.Value, format func([]byte, parquet.Value) []byte) []byte {
	if v.IsNull() {
		return append(b, "null"...)
	}
	text := format(nil, v)
	if kind := v.Kind(); kind == parquet.Boolean || kind != parquet.ByteArray && len(text) > 0 && jsonNumber(append(text, 0), 0) == len(text) {
		return append(b, text...)
	}
	b = append(b, '"')
	for _, c := range text {
		if c < ' ' || c == '"' || c == '\\' {
			b = fmt.Appendf(b, `\u%04x`, c)
		} else {
			b = append(b, c)
		}
	}
	return append(b, '"')
}
