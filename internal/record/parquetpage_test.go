package record

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	schema "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

// These tests put files together by hand, since the library's writer makes none of their kinds.

func some[T any](v T) thrift.Null[T] { return thrift.Null[T]{V: v, Valid: true} }

func little(fields ...any) []byte { return packFields(binary.LittleEndian, fields...) }

// dataPage returns a page of the first version whose content, once unpacked, has that size.
func dataPage(entries, size int, values, levels schema.Encoding, content []byte) []byte {
	return append(must(thrift.Marshal(new(thrift.CompactProtocol), &schema.PageHeader{
		UncompressedPageSize: int32(size), CompressedPageSize: int32(len(content)),
		DataPageHeader: some(schema.DataPageHeader{NumValues: int32(entries), Encoding: values, DefinitionLevelEncoding: levels}),
	})), content...)
}

// oneColumn returns a file with a column named x.
func oneColumn(leaf schema.SchemaElement, codec schema.CompressionCodec, rows int64, pages ...[]byte) []byte {
	leaf.Name = "x"
	footer := must(thrift.Marshal(new(thrift.CompactProtocol), &schema.FileMetaData{
		Schema: []schema.SchemaElement{{Name: "root", NumChildren: some[int32](1)}, leaf}, NumRows: rows,
		RowGroups: []schema.RowGroup{{NumRows: rows, Columns: []schema.ColumnChunk{{MetaData: schema.ColumnMetaData{Codec: codec, NumValues: rows, DataPageOffset: 4}}}}},
	}))
	return little([]byte("PAR1"), slices.Concat(pages...), footer, uint32(len(footer)), []byte("PAR1"))
}

func TestParquetStoredTypes(t *testing.T) {
	fixed := func(width int32) schema.SchemaElement {
		return schema.SchemaElement{Type: some(schema.FixedLenByteArray), TypeLength: some(width)}
	}
	as := func(e schema.SchemaElement, t deprecated.ConvertedType, scale int32) schema.SchemaElement {
		e.ConvertedType, e.Scale = some(t), some(scale)
		return e
	}
	half, int32s, int64s := fixed(2), schema.SchemaElement{Type: some(schema.Int32)}, schema.SchemaElement{Type: some(schema.Int64)}
	half.LogicalType.Value = new(schema.Float16Type)
	for _, e := range []struct {
		leaf   schema.SchemaElement
		stored []byte
		sql    value.Type
		want   string
	}{
		{half, little([]uint16{0x3c00, 0xc100, 0x2e66, 1, 0x7c00, 0x7e00}), value.Float, "1;-2.5;0.0999755859375;5.960464477539063e-08;+Inf;NaN"},
		{as(fixed(12), deprecated.Interval, 0), little([]uint32{0, 0, 0, 14, 0, 0, 1, 2, 90_000_500}), value.Interval, "0s;14mo;1mo3d1h0.5s"},
		{as(fixed(9), deprecated.Decimal, 3), unhex("000000000000000005 fffffffffffffffc18 010000000000000000 ff0000000000000000"), value.Float,
			"0.005;-1.000;18446744073709551.616;-18446744073709551.616"},
		{as(int32s, deprecated.Decimal, 0), little([]int32{0, -7}), value.Integer, "0;-7"},
		{as(int32s, deprecated.Uint32, 0), little(int32(-1)), value.Integer, "4294967295"},
		{as(int32s, deprecated.Date, 0), little([]int32{-1, math.MaxInt32}), value.Date, "1969-12-31;+Inf"},
		{as(int32s, deprecated.TimeMillis, 0), little(int32(1500)), value.Text, "00:00:01.5"},
		{as(int64s, deprecated.TimestampMicros, 0), little([]int64{1, -math.MaxInt64}), value.Timestamp, "1970-01-01T00:00:00.000001Z;-Inf"},
	} {
		rows := strings.Count(e.want, ";") + 1
		d, err := readFile(t, oneColumn(e.leaf, schema.Uncompressed, int64(rows), dataPage(rows, len(e.stored), schema.Plain, schema.RLE, e.stored)), Spec{}, "x")
		if err != nil || d.String() != e.want || d.layout.Types[0] != e.sql {
			t.Errorf("got %v, %v, want %s", d, err, e.want)
		}
	}
}

func TestParquetPages(t *testing.T) {
	required := schema.SchemaElement{Type: some(schema.Int32)}
	optional := schema.SchemaElement{Type: some(schema.Int32), RepetitionType: some(schema.Optional)}
	unitless := required
	unitless.LogicalType.Value = new(schema.TimeType)
	pair := little([]int32{7, 8})
	block := func(data []byte) []byte {
		out := make([]byte, lz4.CompressBlockBound(len(data)))
		return out[:must(lz4.CompressBlock(data, out, nil))]
	}
	framed := func(data []byte) []byte { return packFields(binary.BigEndian, uint32(len(block(data))), block(data)) }
	page := func(content ...[]byte) []byte {
		return dataPage(2, 8, schema.Plain, schema.RLE, slices.Concat(content...))
	}
	nulls := append(must(thrift.Marshal(new(thrift.CompactProtocol), &schema.PageHeader{Type: schema.DataPageV2, UncompressedPageSize: 2, CompressedPageSize: 2,
		DataPageHeaderV2: some(schema.DataPageHeaderV2{NumValues: 2, NumNulls: 2, DefinitionLevelsByteLength: 2})})), 4, 0)
	deltas := must(new(delta.BinaryPackedEncoding).EncodeInt64(nil, []int64{math.MaxUint32, 8}))
	for name, e := range map[string]struct {
		data []byte
		want string
	}{
		"Hadoop's LZ4":       {oneColumn(required, schema.Lz4, 2, page(unhex("00000004"), framed(pair[:4]), unhex("00000004"), framed(pair[4:]))), "7;8"},
		"blocks in a frame":  {oneColumn(required, schema.Lz4, 2, page(unhex("00000008"), framed(pair[:4]), framed(pair[4:]))), "7;8"},
		"bare LZ4":           {oneColumn(required, schema.Lz4, 2, page(block(pair))), "7;8"},
		"an empty page":      {oneColumn(required, schema.Lz4Raw, 2, dataPage(0, 0, schema.Plain, schema.RLE, nil), page(block(pair))), "7;8"},
		"a page of nulls":    {oneColumn(optional, schema.Snappy, 2, nulls), "<nil>;<nil>"},
		"bit-packed levels":  {oneColumn(optional, schema.Uncompressed, 3, dataPage(3, 9, schema.Plain, schema.BitPacked, append([]byte{0b01100000}, pair...))), "<nil>;7;8"},
		"deltas in 64 bits":  {oneColumn(required, schema.Uncompressed, 2, dataPage(2, len(deltas), schema.DeltaBinaryPacked, schema.RLE, deltas)), "-1;8"},
		"damaged LZ4":        {oneColumn(required, schema.Lz4Raw, 2, page([]byte{0xff})), "a page is damaged"},
		"too few values":     {oneColumn(required, schema.Uncompressed, 2, page(pair[:4])), "a page is damaged"},
		"no dictionary":      {oneColumn(required, schema.Uncompressed, 2, dataPage(2, 3, schema.RLEDictionary, schema.RLE, []byte{1, 4, 0})), "a page is damaged"},
		"a time in no unit":  {oneColumn(unitless, schema.Uncompressed, 2, page(pair)), "cannot read it as Parquet"},
		"an unknown codec":   {oneColumn(required, schema.LZO, 2, page(pair)), "compressed with LZO"},
		"a file that is cut": {oneColumn(required, schema.Uncompressed, 2, page(pair))[:40], "it has no footer"},
	} {
		if d, err := readFile(t, e.data, Spec{}, "x"); err == nil && d.String() != e.want || err != nil && !strings.Contains(err.Error(), e.want) {
			t.Errorf("%s: got %v, %v", name, d, err)
		}
	}
}

func TestRunsAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	for width := range 33 {
		var numbers []int32
		for range 40 {
			numbers = append(numbers, slices.Repeat([]int32{int32(rng.Uint64() & (1<<width - 1))}, 1+rng.IntN(2)*rng.IntN(30))...)
		}
		got := make([]uint32, len(numbers))
		var d runDecoder
		var err error
		d.reset(must((&rle.Encoding{BitWidth: width}).EncodeInt32(nil, numbers)), width)
		for rest := got; len(rest) > 0 && err == nil; {
			n := min(len(rest), 1+rng.IntN(60))
			if number := uint32(numbers[len(got)-len(rest)]); d.skipRun(n, number) {
				fill(rest[:n], number)
			} else {
				err = d.read(rest[:n])
			}
			rest = rest[n:]
		}
		if err != nil || !slices.EqualFunc(got, numbers, func(a uint32, b int32) bool { return a == uint32(b) }) {
			t.Errorf("width %d: got %v, %v, want %v", width, got, err, numbers)
		}
	}
}
