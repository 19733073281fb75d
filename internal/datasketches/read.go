package datasketches

import (
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
)

// ErrTooLarge reports a sketch that claims more bytes than [Read] may take.
var ErrTooLarge = errors.New("the sketch is damaged, or too large")

var errShort = damaged("it is cut short")

func damaged(format string, args ...any) error {
	return message.Errorf("the sketch is damaged: "+format, args...)
}

var families = map[byte]string{
	1: "theta", 2: "theta", 3: "theta", 4: "theta", 5: "theta", 6: "theta", 7: "HLL", 8: "quantiles", 9: "tuple",
	frequentItems: "frequent-items", 11: "reservoir", 12: "reservoir", 13: "VarOpt", 14: "VarOpt", 15: "KLL",
	16: "CPC", 17: "REQ", 18: "Count-Min", 19: "EBPPS or density", 20: "t-digest", 21: "Bloom filter",
}

// Is reports whether head starts like a sketch of any family. There is no magic
// number, but text does not start with these control characters.
func Is(head []byte) bool {
	return len(head) >= 3 && head[0]&0x3f >= 1 && head[0]&0x3f <= 10 && head[1] >= 1 && head[1] <= 8 && families[head[2]] != ""
}

// IsFrequent reports whether head starts like a sketch of frequent items.
func IsFrequent(head []byte) bool { return Is(head) && head[2] == frequentItems }

// A Peek returns the first n bytes of an input, or all that it has if that is
// fewer. They are valid until the next call.
type Peek func(n int64) []byte

// Read returns the sketch that an input starts with, and its size, which may be
// up to limit bytes. Only another sketch or a Weir summary may follow it.
func Read(peek Peek, limit int64) (*Sketch, int64, error) {
	s, n, size, err := readPreamble(peek(preambleSize))
	if err != nil {
		return nil, 0, err
	}
	if n == 0 {
		return s, size, nil
	}
	// An item takes at least a count and a length.
	if least := size + 12*n; least > limit {
		return nil, 0, ErrTooLarge
	} else if int64(len(peek(least))) < least {
		return nil, 0, errShort
	}
	s.Items = make([]Item, n)
	counts, unspent := peek(size + 8*n)[size:], s.Total
	for i := range s.Items {
		count := int64(binary.LittleEndian.Uint64(counts[8*i:]))
		if count <= 0 || count > unspent {
			return nil, 0, damaged("its counts do not fit its total")
		}
		s.Items[i].Count, unspent = count, unspent-count
	}
	if s.Offset == 0 && unspent > 0 {
		return nil, 0, damaged("it claims to be exact, but its counts fall short of its total")
	}
	if size, err = s.readKeys(peek, size+8*n, limit); err != nil {
		return nil, 0, err
	}
	slices.SortFunc(s.Items, func(a, b Item) int { return strings.Compare(a.Key, b.Key) })
	for i, item := range s.Items[1:] {
		if item.Key == s.Items[i].Key {
			return nil, 0, damaged("it lists the key %.40q twice", item.Key)
		}
	}
	return s, size, nil
}

func readPreamble(head []byte) (s *Sketch, n, size int64, err error) {
	switch {
	case !Is(head):
		return nil, 0, 0, errors.New("it is not a DataSketches sketch")
	case head[2] != frequentItems:
		return nil, 0, 0, message.Errorf("it is a DataSketches %s sketch, and Weir reads only those of frequent items", families[head[2]])
	case head[1] != version:
		return nil, 0, 0, message.Errorf("the sketch has serial version %d, and Weir reads only version %d", head[1], version)
	case len(head) < emptySize:
		return nil, 0, 0, errShort
	}
	s = &Sketch{log: int(head[3])}
	size, present, empty := 8*int64(head[0]&0x3f), int(head[4]), head[5]&emptyFlags != 0
	switch {
	case present < leastLog || present > s.log || s.log > mostLog:
		return nil, 0, 0, damaged("a map of 2^%d slots out of 2^%d is impossible", present, s.log)
	case empty && size == emptySize:
		s.Drained = present == s.log && present > leastLog
		return s, 0, size, nil
	case empty || size != preambleSize:
		return nil, 0, 0, damaged("its preamble has the wrong length")
	case len(head) < preambleSize:
		return nil, 0, 0, errShort
	}
	n = int64(binary.LittleEndian.Uint32(head[8:]))
	s.Total, s.Offset = int64(binary.LittleEndian.Uint64(head[16:])), int64(binary.LittleEndian.Uint64(head[24:]))
	switch {
	case n > capacity(s.log):
		return nil, 0, 0, damaged("%d items cannot fit its map of 2^%d slots", n, s.log)
	case s.Offset < 0 || s.Offset > s.Total || n == 0 && s.Offset == 0 && s.Total > 0:
		return nil, 0, 0, damaged("its total of %d and its error of %d do not go together", s.Total, s.Offset)
	}
	return s, n, size, nil
}

// readKeys reads the keys that begin at start, and returns where they end.
//
// A sketch does not say what its items are, so they are whichever of strings
// and longs end where a sketch can. Both do if the strings average four bytes.
// They are then strings if they are all text, since a long that could be a
// length has zero bytes after it, or random ones.
func (s *Sketch) readKeys(peek Peek, start, limit int64) (int64, error) {
	longsEnd := start + 8*int64(len(s.Items))
	longs := longsEnd <= limit && endsAt(peek, longsEnd)
	end, err := s.readStrings(peek, start, limit, longs)
	if err == nil && !endsAt(peek, end) {
		err = errNotStrings
	}
	if !longs || !errors.Is(err, errNotStrings) {
		return end, err
	}
	s.Longs = true
	words := peek(longsEnd)[start:]
	for i := range s.Items {
		s.Items[i].Key = strconv.FormatInt(int64(binary.LittleEndian.Uint64(words[8*i:])), 10)
	}
	return longsEnd, nil
}

var errNotStrings = errors.New("the sketch is damaged, or its items are neither strings nor longs")

// readStrings returns where the strings end. If they could also be longs it
// takes only text, so that errShort then means text that was cut where longs would end.
func (s *Sketch) readStrings(peek Peek, at, limit int64, longs bool) (int64, error) {
	const longestText = 1 << 16
	for i := range s.Items {
		data := peek(at + 4)[at:]
		if len(data) < 4 {
			return 0, errShort
		}
		size := int64(binary.LittleEndian.Uint32(data))
		if at+4+size > limit || longs && size > longestText {
			return 0, errNotStrings
		}
		key := peek(at + 4 + size)[at+4:]
		switch {
		case longs && !startsText(key):
			return 0, errNotStrings
		case int64(len(key)) < size && longs:
			return 0, errShort
		case int64(len(key)) < size:
			return 0, errors.New("the sketch is cut short, or its items are neither strings nor longs")
		}
		s.Items[i].Key, at = string(key), at+4+size
	}
	return at, nil
}

// startsText reports whether b is UTF-8 with no zero byte, apart from a last character that is cut.
func startsText(b []byte) bool {
	for utf8.FullRune(b) {
		r, size := utf8.DecodeRune(b)
		if r == 0 || r == utf8.RuneError && size == 1 {
			return false
		}
		b = b[size:]
	}
	return true
}

// endsAt reports whether the input ends there, or another summary starts.
func endsAt(peek Peek, end int64) bool {
	data := peek(end + emptySize)
	return int64(len(data)) == end || int64(len(data)) > end && (IsFrequent(data[end:]) || envelope.Is(data[end:]))
}
