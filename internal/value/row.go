package value

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strings"
	"unsafe"
)

// A row is stored as its values one after another, each in an encoding that
// sorts as the values do and that is no prefix of another. So one string serves
// as the key of a group, as a sort key and as the row itself. It is part of the
// format of saved state.
//
//   - NULL is FF, and sorts last.
//   - Text is 01, its bytes with FF after each 00, and then 00 01.
//   - A number is 80 plus its length, or minus that if it is negative, and then
//     its bytes from the highest. A negative Float first has its lower 63 bits inverted.
const (
	nullTag = 0xff
	textTag = 0x01
	zeroTag = 0x80
	textEnd = "\x00\x01"
)

// Ordinal maps the Num of a value to an integer that sorts as the value does, and back.
func Ordinal(num int64, t Type) int64 {
	if t == Float && num < 0 {
		return num ^ math.MaxInt64
	}
	return num
}

// Encode appends a value to a row.
func Encode(row []byte, v Value, t Type) []byte {
	switch {
	case v.Null:
		return EncodeNull(row)
	case t == Text:
		return EncodeText(row, v.Text)
	}
	return EncodeOrdinal(row, Ordinal(v.Num, t))
}

// EncodeNull is Encode for NULL.
func EncodeNull(row []byte) []byte { return append(row, nullTag) }

// shortText is the longest text that is copied and searched in a fixed number of words. The
// length of a key is hard to predict, so a branch on it costs more than the extra bytes do.
const shortText = 32

// beyond, from place shortText-n, has 0 for each byte of a text of length n and then 1s.
const beyond = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" +
	"\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01"

// zeros returns a word that has the high bit of some byte set if the text has a zero among its eight bytes at an offset.
func zeros(text, mask *[shortText]byte, offset int) uint64 {
	w := binary.LittleEndian.Uint64(text[offset:]) | binary.LittleEndian.Uint64(mask[offset:])
	return (w - 0x0101010101010101) &^ w
}

// EncodeText is Encode for a Text. It may read the spare capacity of text, and write to that of row.
func EncodeText(row, text []byte) []byte {
	if n := len(text); n <= shortText && cap(text) >= shortText && cap(row)-len(row) >= shortText+3 {
		from, mask := (*[shortText]byte)(text[:shortText]), (*[shortText]byte)(Bytes(beyond[shortText-n:]))
		if (zeros(from, mask, 0)|zeros(from, mask, 8)|zeros(from, mask, 16)|zeros(from, mask, 24))&0x8080808080808080 == 0 {
			to := (*[shortText + 3]byte)(row[len(row) : len(row)+shortText+3])
			*(*[16]byte)(to[1:]), *(*[16]byte)(to[17:]) = [16]byte(from[:]), [16]byte(from[16:])
			to[0], to[n+1], to[n+2] = textTag, textEnd[0], textEnd[1]
			return row[:len(row)+n+3]
		}
	}
	row = append(row, textTag)
	for i := bytes.IndexByte(text, 0); i >= 0; i = bytes.IndexByte(text, 0) {
		row, text = append(append(row, text[:i+1]...), 0xff), text[i+1:]
	}
	return append(append(row, text...), textEnd...)
}

// EncodeOrdinal is Encode for the Ordinal of a value. It may write to the spare capacity of row.
func EncodeOrdinal(row []byte, n int64) []byte {
	sign := n >> 63
	size := int64(bits.Len64(uint64((n^sign)|sign&1))+7) >> 3
	row = binary.BigEndian.AppendUint64(append(row, byte(zeroTag+((size^sign)-sign))), uint64(n)<<((64-8*size)&63))
	return row[:len(row)-8+int(size)]
}

// EncodeRow appends the values at place i of some vectors.
func EncodeRow(row []byte, columns []*Vector, i int32) []byte {
	for _, v := range columns {
		// This is Encode without a Value, whose parts would be written and then read as a whole, which stalls.
		switch {
		case v.Nulls[i]:
			row = EncodeNull(row)
		case v.Type == Text:
			row = EncodeText(row, v.Texts[i])
		default:
			row = EncodeOrdinal(row, Ordinal(v.Nums[i], v.Type))
		}
	}
	return row
}

// DecodeRow sets place i of some vectors to the values of a valid row. Their text may be part of the row.
func DecodeRow(columns []*Vector, i int32, row string) {
	for _, v := range columns {
		v.Nulls[i] = row[0] == nullTag
		switch {
		case v.Nulls[i] && v.Type == Text:
			v.Texts[i], row = nil, row[1:]
		case v.Nulls[i]:
			v.Nums[i], row = 0, row[1:]
		case v.Type == Text:
			text, rest := decodeText(row)
			v.Texts[i], row = Bytes(text), rest
		default:
			ordinal, rest := decodeOrdinal(row)
			v.Nums[i], row = Ordinal(ordinal, v.Type), rest
		}
	}
}

// EncodeOrdered is Encode for a sort key, which cannot be decoded.
func EncodeOrdered(key []byte, v Value, t Type, descending, nullsFirst bool) []byte {
	if v.Null && nullsFirst {
		return append(key, 0)
	}
	start := len(key)
	key = Encode(key, v, t)
	if descending && !v.Null {
		Invert(key[start:])
	}
	return key
}

// Invert makes the encoding of a value that is not NULL sort the other way.
func Invert(encoded []byte) {
	for i := range encoded {
		encoded[i] = ^encoded[i]
	}
}

// Decode returns the first value of a valid row. Its text may be part of the row.
func Decode(row string, t Type) (v Value, rest string) {
	switch {
	case row[0] == nullTag:
		return None, row[1:]
	case t == Text:
		text, rest := decodeText(row)
		return Value{Text: Bytes(text)}, rest
	}
	ordinal, rest := decodeOrdinal(row)
	return Value{Num: Ordinal(ordinal, t)}, rest
}

func decodeText(row string) (text, rest string) {
	end := strings.IndexByte(row, 0)
	text = row[1:end]
	if row[end+1] != textEnd[1] {
		end = strings.Index(row, textEnd)
		text = strings.ReplaceAll(row[1:end], "\x00\xff", "\x00")
	}
	return text, row[end+len(textEnd):]
}

func decodeOrdinal(row string) (n int64, rest string) {
	size := int(row[0]) - zeroTag
	if size < 0 {
		size, n = -size, -1
	}
	for i := range size {
		n = n<<8 | int64(row[1+i])
	}
	return n, row[1+size:]
}

// Valid reports whether row is the encoding of values of those types.
func Valid(row string, types []Type) bool {
	var again []byte
	for rest := row; len(types) > 0; types = types[1:] {
		switch t := types[0]; {
		case rest == "":
			return false
		case rest[0] == nullTag:
		case t == Text && (rest[0] != textTag || !strings.Contains(rest, textEnd)):
			return false
		case t != Text && max(int(rest[0])-zeroTag, zeroTag-int(rest[0])) > min(8, len(rest)-1):
			return false
		}
		var v Value
		if v, rest = Decode(rest, types[0]); !v.Null && !types[0].holds(v) {
			return false
		}
		again = Encode(again, v, types[0])
	}
	return string(again) == row
}

// holds reports whether some value of the type has those bits.
func (t Type) holds(v Value) bool {
	switch t {
	case Boolean:
		return v.Num == 0 || v.Num == 1
	case Float:
		return math.Abs(v.Float()) <= math.MaxFloat64 && OfFloat(v.Float()).Num == v.Num
	}
	return t != Null
}

// String returns b as a string without copying it. It is valid until b changes.
func String(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// Bytes returns the bytes of s without copying them. They must not be changed.
func Bytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }
