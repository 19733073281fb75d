package multiset

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
)

// An extent is some cells in a pool.
type extent struct{ block, start, size uint32 }

// A pool hands out cells, a power of two at a time.
type pool struct {
	blocks     [][]cell
	freeBlocks []uint32
	shared     extent                                 // what is left of the latest shared block
	free       [mostShared/fewestCells/2 + 1][]extent // by size/fewestCells/2
	bytes      int64
}

const (
	fewestCells = 4  // one cache line
	mostShared  = 16 // a table with more cells has a block of its own
	cellBytes   = 16
	// blockBytes is the most that a shared block takes.
	blockBytes = 16 << 20
)

func (p *pool) at(e extent) []cell {
	if e.size == 0 {
		return nil
	}
	return p.blocks[e.block][e.start:][:e.size]
}

// get returns empty cells.
func (p *pool) get(size int) extent {
	if size > mostShared {
		return p.newBlock(size)
	}
	if free := &p.free[size/fewestCells/2]; len(*free) > 0 {
		e := (*free)[len(*free)-1]
		*free = (*free)[:len(*free)-1]
		clear(p.at(e))
		return e
	}
	if int(p.shared.size) < size {
		p.shared = p.newBlock(max(size, int(min(p.bytes/4, blockBytes))/cellBytes&^(fewestCells-1)))
	}
	e := extent{p.shared.block, p.shared.start, uint32(size)}
	p.shared.start, p.shared.size = e.start+e.size, p.shared.size-e.size
	return e
}

func (p *pool) newBlock(size int) extent {
	e := extent{block: uint32(len(p.blocks)), size: uint32(size)}
	if last := len(p.freeBlocks) - 1; last >= 0 {
		e.block, p.freeBlocks = p.freeBlocks[last], p.freeBlocks[:last]
	} else {
		p.blocks = append(p.blocks, nil)
	}
	p.blocks[e.block], p.bytes = bulk.Table[cell](size), p.bytes+cellBytes*int64(size)
	if size < 2048 {
		clear(p.blocks[e.block]) // Table has not taken the pages of so small a block
	}
	return e
}

func (p *pool) put(e extent) {
	if e.size <= mostShared {
		free := &p.free[e.size/fewestCells/2]
		*free = append(*free, e)
		return
	}
	p.blocks[e.block], p.freeBlocks, p.bytes = nil, append(p.freeBlocks, e.block), p.bytes-cellBytes*int64(e.size)
}

// An arena stores texts, each after its length. The low bits of a text's key refer to it.
type arena struct {
	bulk.Arena
	waste int64 // bytes of texts that have been released
}

const refMask = bulk.RefMask

// store returns the reference to a copy of text.
func (a *arena) store(text []byte) (ref uint64) {
	n := (bits.Len(uint(len(text))|1) + 6) / 7
	ref, b := a.Alloc(n + len(text))
	binary.PutUvarint(b, uint64(len(text)))
	copy(b[n:], text)
	return ref
}

// at returns the text of a key.
func (a *arena) at(key uint64) []byte {
	b := a.From(key)
	size, n := uint64(b[0]), 1
	if size >= 0x80 {
		size, n = binary.Uvarint(b)
	}
	return b[n:][:size]
}

// fetch starts to fetch the text of a key, which has about that size.
func (a *arena) fetch(key uint64, size int) {
	bulk.FetchPair(unsafe.Pointer(unsafe.SliceData(a.From(key))), size)
}

// size returns the bytes that the text of a key takes.
func (a *arena) size(key uint64) int64 { return int64(len(a.at(key))+4) &^ 3 }

func (a *arena) release(key uint64) { a.waste += a.size(key) }
