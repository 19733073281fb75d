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
	"sync"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	schema "github.com/parquet-go/parquet-go/format"

	"github.com/weirstream/weir/internal/bulk"
)

// Pages are walked here, because parquet-go's own reader fails on some that are valid: empty
// ones, those in the older LZ4, and those with bit-packed levels.

// A pageReader reads the pages of one leaf in a row group.
type pageReader struct {
	*leafSpace // nil until it is started
	file       *io.SectionReader
	rest       *io.SectionReader // of the file, which in reads
	codec      schema.CompressionCodec
	left       int64   // the entries in the pages not yet read
	packed     *[]byte // the room for a page that is compressed, which the leaves of a part share
}

// A leafSpace is the memory for reading one leaf.
type leafSpace struct {
	in         *bufio.Reader
	header     schema.PageHeader // of the present page
	headers    *thrift.Decoder
	content    []byte
	entrySpace dictionary
	segment
}

// leafSpaces and packedPages have the memory that no part holds, so that a run of small files allocates little.
var leafSpaces, packedPages sync.Pool

func borrowSpace() *leafSpace {
	if s, ok := leafSpaces.Get().(*leafSpace); ok {
		return s
	}
	in := bufio.NewReaderSize(nil, 1<<10)
	return &leafSpace{in: in, headers: thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in))}
}

var errPage = errors.New("a page is damaged")

// start moves the cursor to an entry of its chunk of a row group.
func (c *parquetCursor) start(file *io.SectionReader, group *parquetRowGroup, entry int64) error {
	chunk := &group.Columns[c.chunk]
	meta := &chunk.MetaData
	switch {
	case chunk.CryptoMetadata.Value != nil:
		return errors.New("it is encrypted")
	case !fitsStorage(c.SchemaElement):
		return errors.New("the file is damaged (the column is not stored as its type requires)")
	case chunk.FilePath != "":
		return fmt.Errorf("this file only describes it, and its values are in %s", chunk.FilePath)
	}
	offset := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 && meta.DictionaryPageOffset < offset {
		offset = meta.DictionaryPageOffset
	}
	if c.leafSpace == nil {
		c.leafSpace = borrowSpace()
	}
	c.file, c.codec, c.left = file, meta.Codec, meta.NumValues
	c.seek(offset)
	c.entries, c.entry, c.size, c.unread, c.dictionary = 0, 0, 0, false, nil
	return c.skip(entry)
}

// seek does not stop at the end of the chunk. The count of entries ends that, since old writers understate its size.
func (r *pageReader) seek(offset int64) {
	r.rest = io.NewSectionReader(r.file, offset, r.file.Size()-offset)
	r.in.Reset(r.rest)
}

func (r *pageReader) offset() int64 {
	_, start, _ := r.rest.Outer()
	read, _ := r.rest.Seek(0, io.SeekCurrent) // it only tells
	return start + read - int64(r.in.Buffered())
}

// skip passes the next n entries. It reads only the headers of the pages that have no others.
func (c *parquetCursor) skip(n int64) error {
	for n > 0 {
		if err := c.readyPage(); err != nil {
			return err
		}
		step := int(min(n, int64(c.entries)))
		if c.unread {
			c.entries, c.passed = c.entries-step, c.passed+step
		} else if err := c.discard(step); err != nil {
			return err
		}
		n -= int64(step)
	}
	return nil
}

// discard passes n entries of a page that has been read.
func (c *parquetCursor) discard(n int) error {
	if n == c.entries {
		c.entries, n = 0, 0
	}
	for ; n > 0; n -= batchRows {
		if _, err := c.decode(min(n, batchRows)); err != nil {
			return err
		}
	}
	c.size = 0
	return nil
}

// readyPage reads headers until the present page has entries left, or returns io.EOF at the end of the row group.
func (c *parquetCursor) readyPage() error {
	for c.entries == 0 {
		if c.left <= 0 {
			return io.EOF
		} else if err := c.readHeader(); err != nil {
			return unexpected(err)
		}
	}
	return nil
}

// mostEntries keeps a damaged count from taking all memory. Writers put some thousands in a page.
const mostEntries = 1 << 28

// readHeader starts the next page. If that has data, the rest of it is left unread until an entry is decoded.
func (c *parquetCursor) readHeader() error {
	h := &c.header
	if c.unread {
		c.seek(c.offset() + int64(h.CompressedPageSize))
	}
	*h, c.unread, c.passed = schema.PageHeader{}, false, 0
	if err := c.headers.Decode(h); err != nil {
		return err
	} else if h.CompressedPageSize < 0 || int64(h.CompressedPageSize) > c.file.Size() || h.UncompressedPageSize < 0 {
		return errPage
	}
	var entries int64
	switch {
	case h.Type == schema.DictionaryPage && h.DictionaryPageHeader.Valid:
		return c.readDictionary(h)
	case h.Type == schema.DataPage && h.DataPageHeader.Valid:
		entries = int64(h.DataPageHeader.V.NumValues)
	case h.Type == schema.DataPageV2 && h.DataPageHeaderV2.Valid:
		entries = int64(h.DataPageHeaderV2.V.NumValues)
	case h.Type != schema.IndexPage:
		return errPage
	}
	if entries < 0 || entries > min(c.left, mostEntries) {
		return errPage
	}
	c.left, c.entries, c.unread = c.left-entries, int(entries), true
	return nil
}

// readData reads the rest of the present page, and catches up with the entries that have been skipped.
func (c *parquetCursor) readData() error {
	read := c.readFirstVersion
	if c.header.Type == schema.DataPageV2 {
		read = c.readSecondVersion
	}
	c.unread, c.entries = false, c.entries+c.passed
	if err := read(&c.header); err != nil {
		return unexpected(err)
	}
	return c.discard(c.passed)
}

func resized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

// resizedPage leaves room for the next page, which is likely to be a little larger or smaller.
func resizedPage(buffer []byte, n int) []byte {
	if buffer == nil || n > cap(buffer) {
		return bulk.Make[byte](n, n+n/8)
	}
	return buffer[:n]
}

// readContent returns what follows a header, unpacked, in the space of content if it fits. Its first
// bytes, as many as plain, are not compressed. If plain is -1, none are.
func (r *pageReader) readContent(content []byte, h *schema.PageHeader, plain int) ([]byte, error) {
	stored, size := int(h.CompressedPageSize), int(h.UncompressedPageSize)
	if r.codec == schema.Uncompressed || plain < 0 || plain == stored || plain == size {
		content = resizedPage(content, stored)
		return content, r.readStored(content, h)
	}
	*r.packed = resizedPage(*r.packed, stored)
	if err := r.readStored(*r.packed, h); err != nil {
		return content, err
	}
	content = resizedPage(content, size)
	copy(content, (*r.packed)[:plain])
	return content, decompressPage(r.codec, content[plain:], (*r.packed)[plain:])
}

func (r *pageReader) readStored(stored []byte, h *schema.PageHeader) error {
	if _, err := io.ReadFull(r.in, stored); err != nil {
		return err
	} else if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(stored) {
		return errors.New("a page does not match its checksum")
	}
	return nil
}

func (c *parquetCursor) readDictionary(h *schema.PageHeader) (err error) {
	d := &c.entrySpace
	if c.dictionary != nil { // no chunk should have a second, and somebody may still hold the first
		d = new(dictionary)
	}
	if d.page, err = c.readContent(d.page, h, 0); err != nil {
		return err
	}
	var page parquetValues
	size := int(h.DictionaryPageHeader.V.NumValues)
	if size < 0 || size/8 > len(d.page) {
		return errPage
	} else if err := page.reset(c.SchemaElement, schema.Plain, d.page); err != nil {
		return err
	}
	c.dictionary = d.renew(size)
	return page.cut(&d.storedValues, size)
}

// readFirstVersion reads a page that is compressed as a whole.
func (c *parquetCursor) readFirstVersion(page *schema.PageHeader) (err error) {
	h := &page.DataPageHeader.V
	if c.content, err = c.readContent(c.content, page, 0); err != nil {
		return err
	}
	data, err := c.cutLevels(&c.repetitionRuns, c.repetition, h.RepetitionLevelEncoding, c.content)
	if err == nil {
		data, err = c.cutLevels(&c.definitionRuns, c.definition, h.DefinitionLevelEncoding, data)
	}
	c.encoding, c.encoded = h.Encoding, data
	return err
}

// cutLevels gives a decoder the levels at the start of data, and returns the rest.
func (c *parquetCursor) cutLevels(levels *runDecoder, most uint8, encoding schema.Encoding, data []byte) ([]byte, error) {
	width := bits.Len8(most)
	switch size := (c.entries*width + 7) / 8; {
	case most == 0:
		return data, nil
	case encoding == schema.BitPacked && len(data) >= size:
		levels.resetOld(data[:size], width)
		return data[size:], nil
	case encoding == schema.BitPacked || len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4):
		return nil, errPage
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	levels.reset(data[4:end], width)
	return data[end:], nil
}

// readSecondVersion reads a page whose levels are never compressed.
func (c *parquetCursor) readSecondVersion(page *schema.PageHeader) (err error) {
	h := &page.DataPageHeaderV2.V
	middle := int(h.RepetitionLevelsByteLength)
	end := middle + int(h.DefinitionLevelsByteLength)
	if middle < 0 || end < middle || end > int(min(page.CompressedPageSize, page.UncompressedPageSize)) {
		return errPage
	}
	plain := end
	if h.IsCompressed.Valid && !h.IsCompressed.V {
		plain = -1
	}
	if c.content, err = c.readContent(c.content, page, plain); err != nil {
		return err
	}
	c.repetitionRuns.reset(c.content[:middle], bits.Len8(c.repetition))
	c.definitionRuns.reset(c.content[middle:end], bits.Len8(c.definition))
	c.encoding, c.encoded = h.Encoding, c.content[end:]
	return nil
}
