package record

import (
	"encoding/binary"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	schema "github.com/parquet-go/parquet-go/format"
)

// parquetValues holds the values of a page that have not been taken yet. They are as the plain encoding has them, but
// that a boolean takes a byte, and that the other encodings of strings leave offsets in place of lengths.
type parquetValues struct {
	data    []byte
	offsets []uint32 // of each string and of the end, or nil
	width   int
	runs    *runDecoder // if the values are booleans in runs

	decoded        []byte
	decodedOffsets []uint32
	numbers        []uint32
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

// reset starts on the values of a page. Those that are plain stay where they are.
func (v *parquetValues) reset(e *schema.SchemaElement, how schema.Encoding, data []byte) (err error) {
	v.width, v.data, v.offsets, v.runs = widthOf(e), data, nil, nil
	switch {
	case v.width == 0 && e.Type.V != schema.ByteArray:
		return errPage
	case e.Type.V == schema.Boolean && how == schema.RLE:
		v.runs = &runDecoder{data: after(data, 4), width: 1}
	case e.Type.V == schema.Boolean && how == schema.Plain:
		v.runs = &runDecoder{data: data, width: 1, left: 8 * min(len(data), mostEntries/8), packed: true}
	case how == schema.Plain:
	case how == schema.DeltaBinaryPacked && (e.Type.V == schema.Int32 || e.Type.V == schema.Int64):
		// DuckDB works out the differences of 32-bit numbers in 64 bits, whose lower half is the same.
		err = v.decodeWith(new(delta.BinaryPackedEncoding), schema.Int64, data)
		if v.width == 4 {
			for i := range len(v.data) / 8 {
				*(*[4]byte)(v.data[4*i:]) = [4]byte(v.data[8*i:])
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
	return err
}

func (v *parquetValues) decodeWith(e encoding.Encoding, t schema.Type, data []byte) (err error) {
	var values encoding.Values
	switch space := v.decoded[:0]; t {
	case schema.Int32:
		values, err = encoding.DecodeInt32(encoding.Int32ValuesFromBytes(space), data, e)
	case schema.Int64:
		values, err = encoding.DecodeInt64(encoding.Int64ValuesFromBytes(space), data, e)
	case schema.Float:
		values, err = encoding.DecodeFloat(encoding.FloatValuesFromBytes(space), data, e)
	case schema.Double:
		values, err = encoding.DecodeDouble(encoding.DoubleValuesFromBytes(space), data, e)
	case schema.ByteArray:
		values, err = encoding.DecodeByteArray(encoding.ByteArrayValues(space, v.decodedOffsets[:0]), data, e)
	default:
		values, err = encoding.DecodeFixedLenByteArray(encoding.FixedLenByteArrayValues(space, v.width), data, e)
	}
	if v.decoded, v.decodedOffsets = values.Data(); v.decoded == nil {
		v.decoded = []byte{} // so that an empty string is not a missing one
	}
	v.data, v.offsets = v.decoded, v.decodedOffsets
	if err == nil && v.width == 0 && len(v.offsets) == 0 {
		return errPage
	}
	return err
}

// cut moves the next n values to out, without copying their bytes.
func (v *parquetValues) cut(out *storedValues, n int) error {
	out.width = v.width
	switch {
	case v.runs != nil:
		v.numbers, v.decoded = resized(v.numbers, n), resized(v.decoded, n)
		err := v.runs.read(v.numbers)
		for i, number := range v.numbers {
			v.decoded[i] = byte(number)
		}
		out.data = v.decoded
		return err
	case v.width > 0 && len(v.data)/v.width >= n:
		out.data, v.data = v.data[:n*v.width], v.data[n*v.width:]
		return nil
	case v.width == 0 && v.offsets == nil:
		out.texts = resized(out.texts, n)
		return v.cutStrings(out.texts)
	case v.width > 0 || len(v.offsets) <= n:
		return errPage
	}
	out.texts = resized(out.texts, n)
	for i := range out.texts {
		out.texts[i] = v.data[v.offsets[i]:v.offsets[i+1]]
	}
	v.offsets = v.offsets[n:]
	return nil
}

// cutStrings reads strings that each follow their length.
func (v *parquetValues) cutStrings(texts [][]byte) error {
	data, end := v.data, uint64(0)
	for i := range texts {
		start := end + 4
		if start > uint64(len(data)) {
			return errPage
		} else if end = start + uint64(binary.LittleEndian.Uint32(data[start-4:start])); end > uint64(len(data)) {
			return errPage
		}
		texts[i] = data[start:end]
	}
	v.data = data[end:]
	return nil
}
