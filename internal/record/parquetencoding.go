package record

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	schema "github.com/parquet-go/parquet-go/format"
)

// parquetValues holds the values of a page or a dictionary as the plain encoding has them, but
// that a boolean takes a byte.
type parquetValues struct {
	data    []byte
	offsets []uint32 // of each value and of the end, if width is 0
	width   int
	count   int
}

func (v *parquetValues) at(i int) []byte {
	if v.width > 0 {
		return v.data[i*v.width:][:v.width]
	}
	return v.data[v.offsets[i]:v.offsets[i+1]]
}

// widthOf returns the bytes in a value, or 0 if that varies.
func widthOf(e *schema.SchemaElement) int {
	switch e.Type.V {
	case schema.Boolean:
		return 1
	case schema.Int32, schema.Float:
		return 4
	case schema.Int64, schema.Double:
		return 8
	case schema.Int96:
		return 12
	case schema.FixedLenByteArray:
		return max(0, int(e.TypeLength.V))
	}
	return 0
}

// decode takes count values from data, which it does not keep.
func (v *parquetValues) decode(e *schema.SchemaElement, how schema.Encoding, data []byte, count int) (err error) {
	v.width, v.count, v.data, v.offsets = widthOf(e), count, v.data[:0], v.offsets[:0]
	switch {
	case count < 0:
		return errPage
	case e.Type.V == schema.Boolean && (how == schema.Plain || how == schema.RLE):
		err = v.decodeBooleans(how, data)
	case how == schema.Plain && e.Type.V == schema.ByteArray:
		v.decodeStrings(data)
	case how == schema.Plain:
		v.data = append(v.data, data...)
	case how == schema.DeltaBinaryPacked && (e.Type.V == schema.Int32 || e.Type.V == schema.Int64):
		// DuckDB works out the differences of 32-bit numbers in 64 bits, whose lower half is the same.
		err = v.decodeWith(new(delta.BinaryPackedEncoding), schema.Int64, data)
		if v.width == 4 {
			for i := range len(v.data) / 8 {
				copy(v.data[4*i:][:4], v.data[8*i:])
			}
			v.data = v.data[:len(v.data)/2]
		}
	case how == schema.DeltaLengthByteArray:
		err = v.decodeWith(new(delta.LengthByteArrayEncoding), e.Type.V, data)
	case how == schema.DeltaByteArray:
		err = v.decodeWith(new(delta.ByteArrayEncoding), e.Type.V, data)
	case how == schema.ByteStreamSplit:
		err = v.decodeWith(new(bytestreamsplit.Encoding), e.Type.V, data)
	default:
		return fmt.Errorf("its encoding, number %d, is not supported", how)
	}
	if err == nil && (v.width == 0 && len(v.offsets) <= count || len(v.data) < count*v.width) {
		return errPage
	}
	return err
}

func (v *parquetValues) decodeBooleans(how schema.Encoding, data []byte) error {
	if how == schema.RLE {
		v.data = resized(v.data, v.count)
		return decodeRuns(v.data, after(data, 4), 1)
	}
	for i := range min(v.count, 8*len(data)) {
		v.data = append(v.data, data[i/8]>>(i%8)&1)
	}
	return nil
}

func (v *parquetValues) decodeStrings(data []byte) {
	v.offsets = append(v.offsets, 0)
	for len(v.offsets) <= v.count && len(data) >= 4 {
		size := binary.LittleEndian.Uint32(data)
		if int64(size) > int64(len(data)-4) {
			return
		}
		v.data, data = append(v.data, data[4:][:size]...), data[4+size:]
		v.offsets = append(v.offsets, uint32(len(v.data)))
	}
}

func (v *parquetValues) decodeWith(e encoding.Encoding, t schema.Type, data []byte) (err error) {
	var values encoding.Values
	switch t {
	case schema.Int32:
		values, err = encoding.DecodeInt32(encoding.Int32ValuesFromBytes(v.data), data, e)
	case schema.Int64:
		values, err = encoding.DecodeInt64(encoding.Int64ValuesFromBytes(v.data), data, e)
	case schema.Float:
		values, err = encoding.DecodeFloat(encoding.FloatValuesFromBytes(v.data), data, e)
	case schema.Double:
		values, err = encoding.DecodeDouble(encoding.DoubleValuesFromBytes(v.data), data, e)
	case schema.ByteArray:
		values, err = encoding.DecodeByteArray(encoding.ByteArrayValues(v.data, v.offsets), data, e)
	default:
		values, err = encoding.DecodeFixedLenByteArray(encoding.FixedLenByteArrayValues(v.data, v.width), data, e)
	}
	v.data, v.offsets = values.Data()
	return err
}

// decodeRuns fills out from the encoding that mixes runs of one number with groups of packed numbers. Unlike
// parquet-go's decoder it stops when out is full, so a damaged length cannot take all memory.
func decodeRuns[T uint8 | uint32](out []T, data []byte, width int) error {
	for len(out) > 0 {
		header, size := binary.Uvarint(data)
		if size <= 0 || width > 32 {
			return errPage
		}
		data = data[size:]
		count := int(min(header>>1, uint64(len(out))))
		if header&1 == 0 {
			var word [4]byte
			size = (width + 7) / 8
			if copy(word[:size], data) < size {
				return errPage
			}
			for i := range out[:count] {
				out[i] = T(binary.LittleEndian.Uint32(word[:]))
			}
		} else {
			count = min(8*count, len(out))
			size = (count*width + 7) / 8
			if len(data) < size {
				return errPage
			}
			unpackNumbers(out[:count], data, width)
		}
		out, data = out[count:], data[size:]
	}
	return nil
}

// unpackNumbers reads numbers that are packed from the lowest bit of each byte.
func unpackNumbers[T uint8 | uint32](out []T, data []byte, width int) {
	var word uint64
	held := 0
	for i := range out {
		for ; held < width; held += 8 {
			word, data = word|uint64(data[0])<<held, data[1:]
		}
		out[i] = T(word & (1<<width - 1))
		word, held = word>>width, held-width
	}
}

// unpackLevels reads the old encoding of levels, which packs from the highest bit, and returns the rest of data.
func unpackLevels(out []uint8, data []byte, width int) []byte {
	packed := data[:(len(out)*width+7)/8]
	for i, b := range packed {
		packed[i] = bits.Reverse8(b)
	}
	unpackNumbers(out, packed, width)
	for i, level := range out {
		out[i] = bits.Reverse8(level) >> (8 - width)
	}
	return data[len(packed):]
}
