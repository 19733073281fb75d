package basket

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// A grouper visits the entries of a spool so that those with the same key are together.
//
// Entries that fit its memory are linked through a hash table, and their keys come in the order in
// which they first appear. More entries are first dealt out to temporary files by the hash of their
// keys, and each file is then grouped in the same way. The hash is fixed, so the order is the same in every run.
type grouper struct {
	memory int64
	use    visit
	// keysOnly leaves the values out of the temporary files.
	keysOnly bool

	buffer  []byte
	entries []link
	last    []uint32 // the hash table: for each key, the position plus 1 of its last entry so far
}

// A link is an entry of the hash table.
type link struct {
	offset  uint32
	next    uint32 // the position of the next entry with the same key, or 0
	hash    uint16
	follows bool // it is not the first with its key
}

const (
	// indexBytes is the memory that it takes to group an entry, apart from its text.
	indexBytes = 12 + 2*4
	// mostParts keeps the open files well under the usual limit of 256, even two levels deep.
	mostParts = 64
	// leastPartBytes is the shortest write that is worth making.
	leastPartBytes = 4 << 10
)

// group visits the entries of s. If closes is true, it closes s as soon as it can, to free the disk.
func (g *grouper) group(s *spool, depth uint64, closes bool) error {
	if s.stored == 0 || s.size() <= g.memory {
		return g.groupInMemory(s)
	}
	parts := make([]spool, min(2*s.size()/g.memory+1, mostParts, max(2, g.memory/2/leastPartBytes)))
	defer func() {
		for i := range parts {
			parts[i].close()
		}
	}()
	several, err := g.deal(s, parts, depth)
	if err != nil {
		return err
	} else if !several {
		return s.each(g.use)
	} else if closes {
		s.close()
	}
	for i := range parts {
		if err := g.group(&parts[i], depth+1, true); err != nil {
			return err
		}
		parts[i].close()
	}
	return nil
}

// deal copies each entry to one of the parts, and reports whether there was more than one key.
func (g *grouper) deal(s *spool, parts []spool, depth uint64) (several bool, _ error) {
	g.buffer, g.entries, g.last = nil, nil, nil // the parts need their memory
	for i := range parts {
		parts[i].memory = min(g.memory/2/int64(len(parts)), ioBytes)
	}
	var first []byte
	var digest xxhash.Digest
	err := s.each(func(key, value []byte) error {
		if first == nil {
			first = append([]byte{}, key...)
		}
		several = several || !slices.Equal(key, first)
		if g.keysOnly {
			value = nil
		}
		// Each depth has a hash of its own, so keys that share a part at one are parted at the next.
		digest.ResetWithSeed(depth + 1)
		_, _ = digest.Write(key) // it cannot fail
		part, _ := bits.Mul64(digest.Sum64(), uint64(len(parts)))
		return parts[part].add(key, value)
	})
	for i := 0; i < len(parts) && err == nil; i++ {
		if parts[i].count > 0 {
			err = parts[i].spill()
		}
		parts[i].data, parts[i].memory = nil, g.memory/2
	}
	return several, err
}

func (g *grouper) groupInMemory(s *spool) error {
	data, err := s.load(&g.buffer)
	if err != nil {
		return err
	}
	g.link(data, int(s.count))
	for at, first := range g.entries {
		for more := !first.follows; more; more = at > 0 {
			key, value, _ := entryAt(data[g.entries[at].offset:])
			if err := g.use(key, value); err != nil {
				return err
			}
			at = int(g.entries[at].next)
		}
	}
	return nil
}

// link lists that many entries, and links each to the next with the same key.
func (g *grouper) link(data []byte, count int) {
	g.entries, g.last = slices.Grow(g.entries[:0], count), slices.Grow(g.last[:0], 2*count)[:2*count]
	clear(g.last)
	for offset := 0; offset < len(data); {
		key, _, size := entryAt(data[offset:])
		hash := xxhash.Sum64(key)
		entry := link{offset: uint32(offset), hash: uint16(hash)}
		slot, _ := bits.Mul64(hash, uint64(len(g.last)))
		for g.last[slot] != 0 {
			if before := &g.entries[g.last[slot]-1]; before.hash == entry.hash && sameKey(data[before.offset:], key) {
				before.next, entry.follows = uint32(len(g.entries)), true
				break
			}
			slot++
			if slot == uint64(len(g.last)) {
				slot = 0
			}
		}
		g.entries = append(g.entries, entry)
		g.last[slot], offset = uint32(len(g.entries)), offset+size
	}
}

var errRepeated = errors.New("a key comes twice")

// repeats reports whether any two entries of a spool have the same key.
func repeats(s *spool) (bool, error) {
	var last []byte
	g := grouper{memory: s.memory, keysOnly: true, use: func(key, _ []byte) error {
		if slices.Equal(key, last) {
			return errRepeated
		}
		last = append(last[:0], key...)
		return nil
	}}
	if err := g.group(s, 0, false); !errors.Is(err, errRepeated) {
		return false, err
	}
	return true, nil
}
