package record

import (
	"encoding/binary"
	"fmt"

	"github.com/parquet-go/parquet-go/compress/brotli"
	"github.com/parquet-go/parquet-go/compress/zstd"
	schema "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/weirstream/weir/internal/inflate"
	"github.com/weirstream/weir/internal/snappy"
)

// pageCodecs keeps its decoders for the next page, and is safe for concurrent use.
var pageCodecs struct {
	brotli brotli.Codec
	zstd   zstd.Codec
}

// decompressPage fills out with the content of a page, which must be just as long.
func decompressPage(codec schema.CompressionCodec, out, packed []byte) (err error) {
	var data []byte
	switch codec {
	case schema.Snappy:
		data, err = out, snappy.Decode(out, packed)
	case schema.Gzip:
		var n int
		n, err = inflate.Gunzip(out, packed)
		data = out[:n]
	case schema.Brotli:
		data, err = pageCodecs.brotli.Decode(out, packed)
	case schema.Zstd:
		data, err = pageCodecs.zstd.Decode(out, packed)
	case schema.Lz4, schema.Lz4Raw:
		// Under the older name, some writers mean Hadoop's framing and others a bare block.
		if codec == schema.Lz4 && decompressHadoop(out, packed) {
			return nil
		}
		var n int
		n, err = lz4.UncompressBlock(packed, out)
		data = out[:max(n, 0)]
	default:
		return fmt.Errorf("it is compressed with %s, which is not supported; write it again with Snappy or Zstandard", codec)
	}
	if err != nil {
		return fmt.Errorf("%w (%w)", errPage, err)
	} else if len(data) != len(out) {
		return errPage
	} else if &data[0] != &out[0] {
		copy(out, data)
	}
	return nil
}

// decompressHadoop reports whether packed is LZ4 in Hadoop's framing, and fills out exactly. A frame
// is its length when unpacked, and then some blocks, each after its own length.
func decompressHadoop(out, packed []byte) bool {
	length := func(most int) (int, bool) {
		if len(packed) < 4 {
			return 0, false
		}
		n := binary.BigEndian.Uint32(packed)
		packed = packed[4:]
		return int(n), int64(n) <= int64(most)
	}
	for len(packed) > 0 {
		size, ok := length(len(out))
		if !ok {
			return false
		}
		for frame := out[:size]; len(frame) > 0; {
			block, ok := length(len(packed) - 4)
			if !ok {
				return false
			}
			n, err := lz4.UncompressBlock(packed[:block], frame)
			if err != nil {
				return false
			}
			frame, packed = frame[n:], packed[block:]
		}
		out = out[size:]
	}
	return len(out) == 0
}
