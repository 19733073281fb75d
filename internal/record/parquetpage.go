package record

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	schema "github.com/parquet-go/parquet-go/format"
)

// Pages are walked here, because parquet-go's own reader fails on some that are valid: empty
// ones, those in the older LZ4, and those with bit-packed levels.

// A parquetCursor goes through the entries of one leaf in a row group. An entry
// has two levels, and a value unless its definition level is below the leaf's.
type parquetCursor struct {
	*parquetNode
	parquetType

	in      *bufio.Reader
	headers *thrift.Decoder
	codec   schema.CompressionCodec
	size    int64 // of the file
	left    int64 // the entries in the pages not yet read

	packed, unpacked []byte
	dictionary, page parquetValues
	indexed          bool     // whether the present page has indexes into the dictionary in place of values
	indexes          []uint32 // of the present page

	definitions, repetitions []uint8 // of the present page; empty if they are all 0
	entry, entries, value    int
}

var errPage = errors.New("a page is damaged")

// start moves the cursor to its chunk of a row group.
func (c *parquetCursor) start(file *io.SectionReader, group *parquetRowGroup) error {
	chunk := &group.Columns[c.chunk]
	meta := &chunk.MetaData
	switch {
	case chunk.CryptoMetadata.Value != nil:
		return errors.New("it is encrypted")
	case chunk.FilePath != "":
		return fmt.Errorf("this file only describes it, and its values are in %s", chunk.FilePath)
	}
	offset := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 && meta.DictionaryPageOffset < offset {
		offset = meta.DictionaryPageOffset
	}
	if c.in == nil {
		c.in = bufio.NewReader(nil)
		c.headers = thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(c.in))
	}
	// The count of entries ends the chunk, since old writers understate its size.
	c.in.Reset(io.NewSectionReader(file, offset, file.Size()-offset))
	c.codec, c.size, c.left = meta.Codec, file.Size(), meta.NumValues
	c.entry, c.entries, c.dictionary.count = 0, 0, 0
	return nil
}

// ready makes the next entry the present one, or returns io.EOF at the end of the row group.
func (c *parquetCursor) ready() error {
	for c.entry == c.entries {
		if c.left <= 0 {
			return io.EOF
		} else if err := c.readPage(); err != nil {
			return unexpected(err)
		}
	}
	return nil
}

func levelAt(levels []uint8, i int) uint8 {
	if len(levels) == 0 {
		return 0
	}
	return levels[i]
}

// take passes the present entry, which must have a value, and returns that as it is stored.
func (c *parquetCursor) take() []byte {
	i := c.value
	c.entry++
	c.value++
	if c.indexed {
		return c.dictionary.at(int(c.indexes[i]))
	}
	return c.page.at(i)
}

func (c *parquetCursor) readPage() error {
	var h schema.PageHeader
	if err := c.headers.Decode(&h); err != nil {
		return err
	} else if h.CompressedPageSize < 0 || int64(h.CompressedPageSize) > c.size || h.UncompressedPageSize < 0 {
		return errPage
	}
	c.packed = resized(c.packed, int(h.CompressedPageSize))
	if _, err := io.ReadFull(c.in, c.packed); err != nil {
		return err
	} else if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(c.packed) {
		return errors.New("a page does not match its checksum")
	}
	size := int(h.UncompressedPageSize)
	switch {
	case h.Type == schema.DictionaryPage && h.DictionaryPageHeader.Valid:
		data, err := c.unpack(c.packed, size)
		if err != nil {
			return err
		}
		return c.dictionary.decode(c.SchemaElement, schema.Plain, data, int(h.DictionaryPageHeader.V.NumValues))
	case h.Type == schema.DataPage && h.DataPageHeader.Valid:
		return c.readFirstVersion(&h.DataPageHeader.V, size)
	case h.Type == schema.DataPageV2 && h.DataPageHeaderV2.Valid:
		return c.readSecondVersion(&h.DataPageHeaderV2.V, size)
	case h.Type == schema.IndexPage:
		return nil
	}
	return errPage
}

func resized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

func (c *parquetCursor) unpack(packed []byte, size int) (_ []byte, err error) {
	if c.codec == schema.Uncompressed || len(packed) == 0 || size == 0 {
		return packed, nil
	}
	c.unpacked, err = decompressPage(c.codec, resized(c.unpacked, size), packed)
	return c.unpacked, err
}

// mostEntries keeps a damaged count from taking all memory. Writers put some thousands in a page.
const mostEntries = 1 << 28

func (c *parquetCursor) beginPage(entries int32) error {
	if entries < 0 || int64(entries) > min(c.left, mostEntries) {
		return errPage
	}
	c.entry, c.entries, c.value, c.left = 0, int(entries), 0, c.left-int64(entries)
	return nil
}

// readFirstVersion reads a page that is compressed as a whole.
func (c *parquetCursor) readFirstVersion(h *schema.DataPageHeader, size int) error {
	if err := c.beginPage(h.NumValues); err != nil || c.entries == 0 {
		return err
	}
	data, err := c.unpack(c.packed, size)
	if err == nil {
		data, err = c.cutLevels(&c.repetitions, c.repetition, h.RepetitionLevelEncoding, data)
	}
	if err == nil {
		data, err = c.cutLevels(&c.definitions, c.definition, h.DefinitionLevelEncoding, data)
	}
	if err != nil {
		return err
	}
	return c.readValues(h.Encoding, data)
}

// cutLevels reads the levels at the start of data, and returns the rest.
func (c *parquetCursor) cutLevels(levels *[]uint8, most uint8, encoding schema.Encoding, data []byte) ([]byte, error) {
	switch width := bits.Len8(most); {
	case most == 0:
		return data, nil
	case encoding == schema.BitPacked && len(data) >= (c.entries*width+7)/8:
		*levels = resized(*levels, c.entries)
		return unpackLevels(*levels, data, width), nil
	case encoding == schema.BitPacked || len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4):
		return nil, errPage
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[end:], c.readLevels(levels, most, data[4:end])
}

func (c *parquetCursor) readLevels(levels *[]uint8, most uint8, data []byte) error {
	if most == 0 {
		return nil
	}
	*levels = resized(*levels, c.entries)
	return decodeRuns(*levels, data, bits.Len8(most))
}

// readSecondVersion reads a page whose levels are never compressed.
func (c *parquetCursor) readSecondVersion(h *schema.DataPageHeaderV2, size int) (err error) {
	middle := int(h.RepetitionLevelsByteLength)
	end := middle + int(h.DefinitionLevelsByteLength)
	if middle < 0 || end < middle || end > min(len(c.packed), size) {
		return errPage
	} else if err := c.beginPage(h.NumValues); err != nil {
		return err
	} else if err := c.readLevels(&c.repetitions, c.repetition, c.packed[:middle]); err != nil {
		return err
	} else if err := c.readLevels(&c.definitions, c.definition, c.packed[middle:end]); err != nil {
		return err
	}
	data := c.packed[end:]
	if !h.IsCompressed.Valid || h.IsCompressed.V {
		if data, err = c.unpack(data, size-end); err != nil {
			return err
		}
	}
	return c.readValues(h.Encoding, data)
}

func (c *parquetCursor) readValues(encoding schema.Encoding, data []byte) error {
	count := c.entries
	for _, level := range c.definitions {
		if level < c.definition {
			count--
		}
	}
	c.indexed = encoding == schema.PlainDictionary || encoding == schema.RLEDictionary //nolint:staticcheck // Old files have the deprecated name.
	switch {
	case count == 0:
		return nil
	case !c.indexed:
		return c.page.decode(c.SchemaElement, encoding, data, count)
	case len(data) == 0:
		return errPage
	}
	c.indexes = resized(c.indexes, count)
	if err := decodeRuns(c.indexes, data[1:], int(data[0])); err != nil {
		return err
	} else if int64(slices.Max(c.indexes)) >= int64(c.dictionary.count) {
		return errPage
	}
	return nil
}
