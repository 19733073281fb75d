package kinds

import "github.com/weirstream/weir/window"

// A backlog holds the keys of the latest records uncounted, for a window of records that is asked
// only at the end. Most records of a long input have left the window by then, and to copy a key
// costs a tenth of counting it.
type backlog struct {
	size, room int64 // the records of the window, and the bytes to use; with no room it holds nothing
	blocks     []*keyBlock
	spare      *keyBlock

	records, bytes int64 // in the blocks
}

// A keyBlock has the keys of consecutive records.
type keyBlock struct {
	text []byte
	ends []uint32
}

// A block is closed when it has this many keys, or this much text.
const (
	blockKeys = 8 << 10
	blockText = 256 << 10
)

func (k *keyBlock) full() bool   { return len(k.ends) >= blockKeys || len(k.text) >= blockText }
func (k *keyBlock) bytes() int64 { return int64(cap(k.text) + 4*cap(k.ends)) }

// add takes the next keys, and passes on to last those that it does not hold.
func (b *backlog) add(keys [][]byte, last *window.Last) {
	for len(keys) > 0 {
		if b.room > 0 && (len(b.blocks) == 0 || b.blocks[len(b.blocks)-1].full()) {
			b.startBlock(last)
		}
		if b.room == 0 {
			for _, key := range keys {
				last.Add(key)
			}
			return
		}
		block := b.blocks[len(b.blocks)-1]
		b.bytes -= block.bytes()
		text, ends, n := block.text, block.ends, 0
		for ; n < len(keys) && len(ends) < blockKeys && len(text) < blockText; n++ {
			text = append(text, keys[n]...)
			ends = append(ends, uint32(len(text)))
		}
		block.text, block.ends, keys = text, ends, keys[n:]
		b.records, b.bytes = b.records+int64(n), b.bytes+block.bytes()
	}
}

// startBlock gives up the backlog for good instead, if a window of keys like those so far would not fit.
func (b *backlog) startBlock(last *window.Last) {
	for len(b.blocks) > 0 && b.oldestHasLeft() {
		b.release(last)
	}
	if b.bytes > b.room || float64(b.bytes)*float64(b.size) > float64(b.room)*float64(b.records) {
		b.flush(last)
		b.room, b.spare = 0, nil
		return
	}
	block := b.spare
	if block == nil {
		block = &keyBlock{ends: make([]uint32, 0, blockKeys)}
		if n := len(b.blocks); n > 0 { // it is likely to need as much as the one before
			size := min(len(b.blocks[n-1].text), blockText)
			block.text = make([]byte, 0, size+size/16)
		}
	}
	b.blocks, b.spare, b.bytes = append(b.blocks, block), nil, b.bytes+block.bytes()
}

func (b *backlog) oldestHasLeft() bool { return b.records-int64(len(b.blocks[0].ends)) >= b.size }

// release passes on the oldest block, without its keys if they have all left the window.
func (b *backlog) release(last *window.Last) {
	block := b.blocks[0]
	if b.oldestHasLeft() {
		_ = last.Skip(int64(len(block.ends))) // no input is long enough to overflow
	} else {
		start := uint32(0)
		for _, end := range block.ends {
			last.Add(block.text[start:end])
			start = end
		}
	}
	b.records, b.bytes = b.records-int64(len(block.ends)), b.bytes-block.bytes()
	block.text, block.ends = block.text[:0], block.ends[:0]
	b.blocks[0], b.blocks, b.spare = nil, b.blocks[1:], block
}

// flush passes on all the records.
func (b *backlog) flush(last *window.Last) {
	for len(b.blocks) > 0 {
		b.release(last)
	}
}
