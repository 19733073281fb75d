package record

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	schema "github.com/parquet-go/parquet-go/format"

	"github.com/weirstream/weir/internal/value"
)

// bare reports whether JSON writes a formatted value without quotes.
func (t *storedType) bare(text []byte) bool {
	return t.sql == value.Boolean || t.sql.Numeric() && text[len(text)-1]-'0' <= 9
}

// parquetTypeOf goes by the logical type, and failing that by the older annotation or the physical type.
func parquetTypeOf(e *schema.SchemaElement) storedType {
	physical, width := e.Type.V, widthOf(e)
	whole := physical == schema.Int32 || physical == schema.Int64
	switch l := logicalTypeOf(e).(type) {
	case *schema.DecimalType:
		return decimalType(whole, int(min(max(l.Scale, 0), 1000)))
	case *schema.DateType:
		return storedType{format: timeFormat(24*time.Hour, time.DateOnly), convert: timeConverter(24 * time.Hour), sql: value.Date, local: true}
	case *schema.TimeType:
		return storedType{format: timeFormat(l.Unit.Value.Duration(), "15:04:05.999999999"), sql: value.Text}
	case *schema.TimestampType:
		layout := localTime
		if l.IsAdjustedToUTC {
			layout = time.RFC3339Nano
		}
		unit := l.Unit.Value.Duration()
		return storedType{format: timeFormat(unit, layout), convert: timeConverter(unit), sql: value.Timestamp, local: !l.IsAdjustedToUTC}
	case *schema.UUIDType:
		return storedType{format: appendUUID, sql: value.Text}
	case *schema.Float16Type:
		return storedType{format: appendStoredFloat, convert: convertFloat, sql: value.Float}
	case *schema.IntType:
		if !l.IsSigned {
			return storedType{format: appendUnsigned, convert: convertUnsigned, sql: value.Integer, exact: width == 8}
		}
	case *schema.NullType:
		return storedType{sql: value.Null}
	}
	switch {
	case e.ConvertedType.Valid && e.ConvertedType.V == deprecated.Interval && width == 12:
		return storedType{format: appendStoredInterval, sql: value.Interval}
	case whole:
		return storedType{format: appendSigned, convert: convertSigned, sql: value.Integer}
	case physical == schema.Boolean:
		return storedType{format: func(b, stored []byte) []byte { return strconv.AppendBool(b, stored[0] != 0) }, convert: convertBoolean, sql: value.Boolean}
	case physical == schema.Int96:
		return splitTimeType(splitJulian)
	case physical == schema.Float || physical == schema.Double:
		return storedType{format: appendStoredFloat, convert: convertFloat, sql: value.Float}
	}
	return storedType{sql: value.Text}
}

// fitsStorage reports whether the values of a leaf have the width that its logical type needs.
func fitsStorage(e *schema.SchemaElement) bool {
	width := widthOf(e)
	switch l := logicalTypeOf(e).(type) {
	case *schema.DateType, *schema.TimeType:
		return width == 4 || width == 8
	case *schema.TimestampType:
		return width == 8
	case *schema.IntType:
		return l.IsSigned || width == 4 || width == 8
	case *schema.UUIDType:
		return width == 16
	case *schema.Float16Type:
		return width == 2
	}
	return true
}

// logicalTypeOf returns nil if there is none, or if the older annotation has no counterpart that matters.
func logicalTypeOf(e *schema.SchemaElement) schema.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := schema.TimeUnit{Value: new(schema.MilliSeconds)}, schema.TimeUnit{Value: new(schema.MicroSeconds)}
	switch e.ConvertedType.V {
	case deprecated.Decimal:
		return &schema.DecimalType{Scale: e.Scale.V}
	case deprecated.Date:
		return new(schema.DateType)
	case deprecated.TimeMillis:
		return &schema.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &schema.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &schema.TimestampType{IsAdjustedToUTC: true, Unit: millis}
	case deprecated.TimestampMicros:
		return &schema.TimestampType{IsAdjustedToUTC: true, Unit: micros}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &schema.IntType{IsSigned: false}
	}
	return nil
}

func signed(stored []byte) int64 {
	if len(stored) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(stored)))
	}
	return int64(binary.LittleEndian.Uint64(stored))
}

func appendSigned(b, stored []byte) []byte { return strconv.AppendInt(b, signed(stored), 10) }

func appendUnsigned(b, stored []byte) []byte {
	if len(stored) == 4 {
		return strconv.AppendUint(b, uint64(binary.LittleEndian.Uint32(stored)), 10)
	}
	return strconv.AppendUint(b, binary.LittleEndian.Uint64(stored), 10)
}

func appendUUID(b, u []byte) []byte {
	for _, group := range [...][]byte{u[:4], u[4:6], u[6:8], u[8:10]} {
		b = append(hex.AppendEncode(b, group), '-')
	}
	return hex.AppendEncode(b, u[10:])
}

func appendStoredFloat(b, stored []byte) []byte {
	switch len(stored) {
	case 2: // All its digits are written, since the shortest that tell it apart would change a sum.
		return value.AppendFloat(b, half(binary.LittleEndian.Uint16(stored)), 64)
	case 4:
		return value.AppendFloat(b, float64(math.Float32frombits(binary.LittleEndian.Uint32(stored))), 32)
	}
	return value.AppendFloat(b, math.Float64frombits(binary.LittleEndian.Uint64(stored)), 64)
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

const localTime = "2006-01-02T15:04:05.999999999"

func timeFormat(unit time.Duration, layout string) func(b, stored []byte) []byte {
	return func(b, stored []byte) []byte {
		n := signed(stored)
		// DuckDB writes its infinite times as the greatest number and its opposite.
		switch greatest := int64(math.MaxInt64 >> (64 - 8*len(stored))); n {
		case greatest:
			return value.AppendFloat(b, math.Inf(1), 64)
		case -greatest:
			return value.AppendFloat(b, math.Inf(-1), 64)
		}
		at := time.Unix(n*int64(unit/time.Second), 0)
		if perSecond := int64(time.Second / unit); perSecond > 0 {
			at = time.Unix(n/perSecond, n%perSecond*int64(unit))
		}
		if layout == localTime { // the library is several times as fast with its own layout
			b = at.UTC().AppendFormat(b, time.RFC3339Nano)
			return b[:len(b)-len("Z")]
		}
		return at.UTC().AppendFormat(b, layout)
	}
}

// splitJulian reads a timestamp of Spark or Hive, which is nanoseconds and a Julian day.
func splitJulian(stored []byte) (seconds, nanos int64) {
	const unixDay = 2440588
	return (int64(binary.LittleEndian.Uint32(stored[8:])) - unixDay) * 86400, signed(stored[:8])
}

// appendStoredInterval writes months, days and milliseconds as a span such as 2mo1d1h30m.
func appendStoredInterval(b, stored []byte) []byte {
	const day = 86400e3
	months, millis := binary.LittleEndian.Uint32(stored), int64(binary.LittleEndian.Uint32(stored[8:]))
	days := int64(binary.LittleEndian.Uint32(stored[4:])) + millis/day
	if months > 0 {
		b = append(strconv.AppendUint(b, uint64(months), 10), "mo"...)
	}
	if days > 0 {
		b = append(strconv.AppendInt(b, days, 10), 'd')
	}
	if millis%day > 0 || months == 0 && days == 0 {
		b = append(b, value.Span(millis%day*1000)...)
	}
	return b
}

// decimalType is for a number of units that is stored as an integer if whole is true, and otherwise as big-endian bytes.
func decimalType(whole bool, scale int) storedType {
	t := storedType{convert: decimalConverter(whole, scale), sql: value.Float, exact: true, places: scale}
	if scale == 0 {
		t.sql = value.Integer
	}
	t.format = func(b, stored []byte) []byte {
		var room [80]byte
		var digits []byte
		if whole {
			digits = appendSigned(room[:0], stored)
		} else {
			digits = appendBigEndian(room[:0], stored)
		}
		if digits[0] == '-' {
			b, digits = append(b, '-'), digits[1:]
		}
		point := len(digits) - scale
		if point <= 0 {
			b = append(b, "0."...)
			for range -point {
				b = append(b, '0')
			}
			return append(b, digits...)
		} else if scale == 0 {
			return append(b, digits...)
		}
		return append(append(append(b, digits[:point]...), '.'), digits[point:]...)
	}
	return t
}

// bigEndian reads a number of any length in two's complement, and reports whether it fits 64 bits.
func bigEndian(stored []byte) (n int64, fits bool) {
	if len(stored) > 0 && stored[0] >= 0x80 {
		n = -1
	}
	for _, next := range stored {
		if n<<8>>8 != n {
			return 0, false
		}
		n = n<<8 | int64(next)
	}
	return n, true
}

func appendBigEndian(b, stored []byte) []byte {
	if n, fits := bigEndian(stored); fits {
		return strconv.AppendInt(b, n, 10)
	}
	wide := new(big.Int).SetBytes(stored)
	if stored[0] >= 0x80 {
		wide.Sub(wide, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
	}
	return wide.Append(b, 10)
}
