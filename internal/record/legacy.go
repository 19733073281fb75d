package record

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/source"
)

// Spreadsheets in much of the world still save CSV as Windows-1252, with nothing
// to say so, and the first accent may be on the last line. So in a table that
// has shown no sign of being UTF-8, each line that is not valid UTF-8 is taken
// as Windows-1252. Logs are left alone: their stray bytes stay what they are.

// mayBeLegacy reports whether data has no characters that show it to be UTF-8,
// beyond the few that other text forms by chance.
func mayBeLegacy(data []byte) bool {
	valid, stray := 0, 0
	for data = data[leadingASCII(data):]; len(data) > 0; data = data[leadingASCII(data):] {
		_, size := utf8.DecodeRune(data)
		valid, stray, data = valid+count(size > 1), stray+count(size == 1), data[size:]
	}
	return 4*valid <= stray
}

// leadingASCII returns how many bytes of ASCII data starts with.
func leadingASCII(data []byte) (n int) {
	for ; n+8 <= len(data); n += 8 {
		if high := binary.LittleEndian.Uint64(data[n:]) & 0x8080808080808080; high != 0 {
			return n + bits.TrailingZeros64(high)/8
		}
	}
	for n < len(data) && data[n] < utf8.RuneSelf {
		n++
	}
	return n
}

func appendRecoded(out, data []byte) []byte {
	for {
		n := leadingASCII(data)
		out, data = append(out, data[:n]...), data[n:]
		if len(data) == 0 {
			return out
		}
		line := data[:cmp.Or(bytes.IndexByte(data, '\n')+1, len(data))] // or the part of it that is in doubt
		data = data[len(line):]
		if utf8.Valid(line) {
			out = append(out, line...)
			continue
		}
		for len(line) > 0 {
			r := charmap.Windows1252.DecodeByte(line[0])
			if r == utf8.RuneError {
				r = rune(line[0]) // five bytes have no character, and must stay apart
			}
			n = 1 + leadingASCII(line[1:])
			out, line = append(utf8.AppendRune(out, r), line[1:n]...), line[n:]
		}
	}
}

// recode returns data, or in buf what it should be, and whether it is the
// latter. Besides Windows-1252, it deals with the byte-order marks that files
// bring along when they are joined.
func (l *Layout) recode(data []byte, buf *[]byte) ([]byte, bool) {
	switch {
	case l.legacy && !utf8.Valid(data):
		l.note(message.Errorf("some lines are not UTF-8, and were read as Windows-1252; give %s if that is wrong", option.Encoding))
		*buf = appendRecoded((*buf)[:0], data)
	case l.source == nil && bytes.Contains(data, []byte(source.BOM)):
		*buf = (*buf)[:0]
		for line := range bytes.Lines(data) {
			*buf = append(*buf, bytes.TrimPrefix(line, []byte(source.BOM))...)
		}
	default:
		return data, false
	}
	return *buf, true
}
