// Package datasketches reads and writes the frequent-items sketches of Apache
// DataSketches, of strings and of longs, and converts them to and from the
// summaries of package freq. Bounds stay true in both directions, and reading
// allocates only in proportion to the bytes that arrive.
package datasketches

import (
	"encoding/binary"
	"strconv"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// A sketch is little-endian, and has neither a length nor a checksum.
//
//	 0  the words of 8 bytes in the preamble: 1 if the sketch is empty, or 4
//	 1  version
//	 2  family
//	 3  log2 of the largest size of its hash map
//	 4  log2 of the present size
//	 5  flags
//	 8  n, the number of items, in 4 bytes
//	16  total
//	24  offset
//	32  n counts of 8 bytes, and then n items: each a long, or a length in 4 bytes and a string
const (
	emptySize    = 8
	preambleSize = 32

	version       = 1
	frequentItems = 10
	emptyFlags    = 0b101 // some releases set only one of the two

	leastLog = 3
	mostLog  = 30
)

// A Sketch says that an item's true count is from Count to Count+Offset, and
// that of any other key at most Offset.
type Sketch struct {
	Items         []Item // no key is there twice
	Total, Offset int64
	// Longs means that the keys are stored as numbers. Here they are decimal text.
	Longs bool
	// Drained marks an empty sketch whose map had grown to its full size. That
	// is how the library writes one that has purged every item, without its total.
	Drained bool

	log int // of the largest size of its map
}

// An Item is a key and its lower bound, which is above 0.
type Item struct {
	Key   string
	Count int64
}

// capacity is how many items a map holds before it grows or purges.
func capacity(log int) int64 { return 3 << log / 4 }

// epsilon is the error that the library states for a map, as a share of the total.
func epsilon(log int) float64 { return 3.5 / float64(int64(1)<<log) }

// AppendBinary appends the sketch to b, with a map large enough that loading it
// purges nothing. It refuses what the library would misread.
func (s *Sketch) AppendBinary(b []byte) ([]byte, error) {
	log := leastLog
	for capacity(log) < int64(len(s.Items)) {
		log++
	}
	largest := byte(max(log, s.log))
	if s.Total == 0 {
		return append(b, emptySize/8, version, frequentItems, largest, leastLog, emptyFlags, 0, 0), nil
	}
	if len(s.Items) == 0 {
		return nil, message.Errorf("no key is left in the summary, and DataSketches would take its total of %d for 0; count with a smaller %s", s.Total, option.Epsilon)
	}
	b = append(b, preambleSize/8, version, frequentItems, largest, byte(log), 0, 0, 0)
	for _, word := range [...]int64{int64(len(s.Items)), s.Total, s.Offset} {
		b = binary.LittleEndian.AppendUint64(b, uint64(word))
	}
	for _, item := range s.Items {
		b = binary.LittleEndian.AppendUint64(b, uint64(item.Count))
	}
	for _, item := range s.Items {
		if s.Longs {
			// Keys such as 7 and 007 must not become one.
			n, err := strconv.ParseInt(item.Key, 10, 64)
			if err != nil || strconv.FormatInt(n, 10) != item.Key {
				return nil, message.Errorf("the key %.40q is not a 64-bit integer in plain decimal; save strings instead", item.Key)
			}
			b = binary.LittleEndian.AppendUint64(b, uint64(n))
			continue
		}
		if !utf8.ValidString(item.Key) {
			return nil, message.Errorf("the key %.40q is not UTF-8, which DataSketches needs; give the input's %s", item.Key, option.Encoding)
		}
		b = append(binary.LittleEndian.AppendUint32(b, uint32(len(item.Key))), item.Key...)
	}
	return b, nil
}
