package store

import (
	"encoding/binary"
	"hash/fnv"
	"io"
)

// bbolt trusts its file, and so does its own check: one wrong bit can send either round a
// loop or through four billion pages. And if the newer of its two meta pages is damaged it
// goes back to the older without a word, which would lose the last entries. So the shape
// of the tree is checked first, from the file, in version 2 of bbolt's format.

const (
	headerSize  = 16 // of a page: its number, kind, count of elements, and how many pages it runs on for
	elementSize = 16
	metaSize    = 56 // before its checksum

	branchPage, leafPage = 1, 2
	bucketElement        = 1
)

var native = binary.NativeEndian

type pageChecker struct {
	file        io.ReaderAt
	size, count uint64 // of a page, and of those in use
	seen        map[uint64]bool
}

func checkPages(file io.ReaderAt, fileSize int64, pageSize int) error {
	var newest []byte
	for page := range 2 { // each is written within one sector, so a power cut does not tear it
		meta, sum := make([]byte, metaSize+8), fnv.New64a()
		_, err := file.ReadAt(meta, int64(page*pageSize+headerSize))
		sum.Write(meta[:metaSize])
		if err != nil || sum.Sum64() != native.Uint64(meta[metaSize:]) {
			return damaged("page %d of %s does not match its checksum", page, dataFile)
		} else if newest == nil || native.Uint64(meta[48:]) > native.Uint64(newest[48:]) {
			newest = meta
		}
	}
	root, freeList := native.Uint64(newest[16:]), native.Uint64(newest[32:])
	c := pageChecker{file, uint64(pageSize), native.Uint64(newest[40:]), map[uint64]bool{}}
	if c.count*c.size > uint64(fileSize) {
		return damaged("%s is cut short", dataFile)
	} else if _, err := c.read(freeList); err != nil {
		return err
	}
	return c.tree(root)
}

func misshapen(page uint64) error { return damaged("page %d of %s cannot be right", page, dataFile) }

func (c *pageChecker) read(id uint64) ([]byte, error) {
	var header [headerSize]byte
	if id >= c.count || c.seen[id] {
		return nil, misshapen(id)
	} else if _, err := c.file.ReadAt(header[:], int64(id*c.size)); err != nil {
		return nil, err
	}
	pages := 1 + uint64(native.Uint32(header[12:]))
	c.seen[id] = true
	if native.Uint64(header[:]) != id || id+pages > c.count {
		return nil, misshapen(id)
	}
	page := make([]byte, pages*c.size)
	_, err := c.file.ReadAt(page, int64(id*c.size))
	return page, err
}

func (c *pageChecker) tree(id uint64) error {
	page, err := c.read(id)
	if err != nil {
		return err
	}
	kind, count := native.Uint16(page[8:]), uint64(native.Uint16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) || headerSize+count*elementSize > uint64(len(page)) {
		return misshapen(id)
	}
	for at := uint64(headerSize); count > 0 && err == nil; at, count = at+elementSize, count-1 {
		word := func(i uint64) uint64 { return uint64(native.Uint32(page[at+4*i:])) }
		switch value := at + word(1) + word(2); {
		case kind == branchPage && at+word(0)+word(1) <= uint64(len(page)):
			err = c.tree(native.Uint64(page[at+8:]))
		case kind == branchPage || value+word(3) > uint64(len(page)) || word(0) == bucketElement && word(3) < 8:
			err = misshapen(id)
		case word(0) == bucketElement && native.Uint64(page[value:]) != 0: // a small bucket is within its value
			err = c.tree(native.Uint64(page[value:]))
		}
	}
	return err
}
