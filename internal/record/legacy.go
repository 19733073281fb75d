package record

import (
	"bytes"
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
	for i := 0; i < len(data); i++ {
		if data[i] >= utf8.RuneSelf {
			if _, size := utf8.DecodeRune(data[i:]); size > 1 {
				valid, i = valid+1, i+size-1
			} else {
				stray++
			}
		}
	}
	return 4*valid <= stray
}

func appendRecoded(out, data []byte) []byte {
	for line := range bytes.Lines(data) {
		if utf8.Valid(line) {
			out = append(out, line...)
			continue
		}
		for _, c := range line {
			r := charmap.Windows1252.DecodeByte(c)
			if r == utf8.RuneError {
				r = rune(c) // five bytes have no character, and must stay apart
			}
			out = utf8.AppendRune(out, r)
		}
	}
	return out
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
