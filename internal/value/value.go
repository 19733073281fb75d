// Package value holds the types of SQL, the batches of rows that operators pass
// to each other, and the encoding in which they store rows.
package value

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A Type is what a column holds.
type Type uint8

// The types. All but Text are 64 bits: a Float is its bits, and is always
// finite. The last three are microseconds, since 1970 for a Date or Timestamp.
const (
	Null Type = iota // of a NULL that nothing gives a type to
	Boolean
	Integer
	Float
	Text
	Date
	Timestamp
	Interval
)

func (t Type) String() string {
	return [...]string{"NULL", "BOOLEAN", "INTEGER", "FLOAT", "TEXT", "DATE", "TIMESTAMP", "INTERVAL"}[t]
}

var typeNames = map[string]Type{
	"boolean": Boolean, "bool": Boolean,
	"integer": Integer, "int": Integer, "bigint": Integer, "smallint": Integer, "tinyint": Integer,
	"float": Float, "double": Float, "real": Float, "decimal": Float, "numeric": Float,
	"text": Text, "varchar": Text, "char": Text, "string": Text,
	"date": Date, "timestamp": Timestamp, "timestamptz": Timestamp, "datetime": Timestamp, "interval": Interval,
}

// TypeNamed returns the type with a name in lower case.
func TypeNamed(name string) (t Type, ok bool) {
	t, ok = typeNames[name]
	return t, ok
}

// NoSuchType returns the error for a name that TypeNamed does not know.
func NoSuchType(name string) error {
	return fmt.Errorf("there is no type %s (types: BOOLEAN, INTEGER, FLOAT, TEXT, DATE, TIMESTAMP, INTERVAL)", strings.ToUpper(name))
}

// Numeric reports whether t is Integer or Float.
func (t Type) Numeric() bool { return t == Integer || t == Float }

// Temporal reports whether t is Date or Timestamp.
func (t Type) Temporal() bool { return t == Date || t == Timestamp }

// A Value is one cell. Its type is known from its column.
type Value struct {
	Text []byte
	Num  int64
	Null bool
}

// None is NULL.
var None = Value{Null: true}

// OfInt returns a value of any type that is a whole number.
func OfInt(n int64) Value { return Value{Num: n} }

// OfFloat returns a Float. There is only one zero, so equal values have equal bits.
func OfFloat(f float64) Value { return Value{Num: int64(math.Float64bits(f + 0))} }

// OfText returns a Text.
func OfText(text string) Value { return Value{Text: []byte(text)} }

// OfBool returns a Boolean.
func OfBool(b bool) Value {
	if b {
		return Value{Num: 1}
	}
	return Value{}
}

// Float returns the number in a Float.
func (v Value) Float() float64 { return math.Float64frombits(uint64(v.Num)) }

// Number returns an Integer or a Float as a float.
func (v Value) Number(t Type) float64 {
	if t == Float {
		return v.Float()
	}
	return float64(v.Num)
}

// The years 1 to 9999 are what RFC 3339 can write.
const FirstTime, LastTime = -62135596800e6, 253402300799999999

// Append appends a value that is not NULL as text. Times are given in zone.
func (v Value) Append(b []byte, t Type, zone *time.Location) []byte {
	switch t {
	case Text:
		return append(b, v.Text...)
	case Boolean:
		return strconv.AppendBool(b, v.Num != 0)
	case Float:
		return AppendFloat(b, v.Float(), 64)
	case Date:
		return time.UnixMicro(v.Num).In(zone).AppendFormat(b, time.DateOnly)
	case Timestamp:
		return time.UnixMicro(v.Num).In(zone).AppendFormat(b, time.RFC3339Nano)
	case Interval:
		return appendInterval(b, v.Num)
	}
	return strconv.AppendInt(b, v.Num, 10)
}

// AppendFloat writes a number of that many bits, with an exponent only where JSON's own encoders would.
func AppendFloat(b []byte, f float64, bits int) []byte {
	if size := math.Abs(f); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(b, f, 'e', -1, bits)
	} else if size >= 1 && size < 1<<24 && f == float64(int32(f)) { // a whole number, all of whose digits are needed
		return strconv.AppendInt(b, int64(f), 10)
	}
	return strconv.AppendFloat(b, f, 'f', -1, bits)
}

// Span writes some microseconds as SQL and the flags take them.
func Span(micros int64) string { return string(appendInterval(nil, micros)) }

// appendInterval writes a span as the flags take it, such as 1d2h30m.
func appendInterval(b []byte, micros int64) []byte {
	rest := uint64(micros)
	if micros < 0 {
		b, rest = append(b, '-'), -rest
	}
	for i, unit := range [...]uint64{86400e6, 3600e6, 60e6} {
		if rest >= unit {
			b, rest = append(strconv.AppendUint(b, rest/unit, 10), "dhm"[i]), rest%unit
		}
	}
	if rest > 0 || micros == 0 {
		b = append(strconv.AppendFloat(b, float64(rest)/1e6, 'f', -1, 64), 's')
	}
	return b
}

// Floor rounds t down to a multiple of unit.
func Floor(t, unit int64) int64 {
	rest := t % unit
	if rest < 0 {
		rest += unit
	}
	return t - rest
}

// AppendCount appends an estimate of a whole number, and its bounds.
func AppendCount(out []Value, estimate, lower, upper float64) []Value {
	whole := func(x float64) int64 { return int64(min(max(x, 0), 1<<63-1024)) }
	most := whole(math.Ceil(upper))
	least := min(whole(math.Floor(lower)), most)
	return append(out, OfInt(min(max(whole(math.Round(estimate)), least), most)), OfInt(least), OfInt(most))
}
