package source

import (
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decode returns the text of r as UTF-8.
func decode(e encoding.Encoding, r io.Reader) io.Reader {
	d := shortcutDecoder{Transformer: e.NewDecoder()}
	switch {
	case e == unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM):
		d.shortcut = func(dst, src []byte) (int, int) { return decodeUTF16(dst, src, 0) }
	case e == unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM):
		d.shortcut = func(dst, src []byte) (int, int) { return decodeUTF16(dst, src, 8) }
	case extendsASCII(e):
		d.shortcut = copyASCII
	default:
		return transform.NewReader(buffered(r), d.Transformer)
	}
	return transform.NewReader(buffered(r), d)
}

// extendsASCII reports whether a byte under 128 at the start of a character is always that of ASCII.
func extendsASCII(e encoding.Encoding) bool {
	switch e {
	case japanese.ShiftJIS, japanese.EUCJP, korean.EUCKR, simplifiedchinese.GBK, simplifiedchinese.GB18030, traditionalchinese.Big5:
		return true
	}
	table, same := e.(*charmap.Charmap)
	for c := byte(0); same && c < utf8.RuneSelf; c++ {
		same = table.DecodeByte(c) == rune(c)
	}
	return same
}

// A shortcutDecoder does the usual characters of an encoding a word at a time, and leaves
// the others to the library's decoder, which takes one at a time. The encoding must have no state.
type shortcutDecoder struct {
	transform.Transformer
	shortcut func(dst, src []byte) (written, read int) // may stop before any character
}

func (d shortcutDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, _ error) {
	const stretch = 16 // for the library at a time, which is several characters
	for {
		w, r := d.shortcut(dst[written:], src[read:])
		written, read = written+w, read+r
		end := min(read+stretch, len(src))
		w, r, err := d.Transformer.Transform(dst[written:], src[read:end], atEOF && end == len(src))
		written, read = written+w, read+r
		if end == len(src) || err != nil && !errors.Is(err, transform.ErrShortSrc) {
			return written, read, err
		}
	}
}

const eachByte = 0x0101010101010101

func copyASCII(dst, src []byte) (written, read int) {
	n := 0
	for ; n+8 <= len(src) && n+8 <= len(dst); n += 8 {
		word := binary.LittleEndian.Uint64(src[n:])
		binary.LittleEndian.PutUint64(dst[n:], word)
		if high := word & (0x80 * eachByte); high != 0 {
			n += bits.TrailingZeros64(high) / 8
			break
		}
	}
	return n, n
}

// decodeUTF16 stops at a surrogate. The low byte of each unit is that many bits into it.
func decodeUTF16(dst, src []byte, low int) (written, read int) {
	others := bits.RotateLeft64(0xff80ff80ff80ff80, low)
	for read+16 <= len(src) && written+8*utf8.UTFMax <= len(dst) {
		units := (*[16]byte)(src[read:])
		first, second := binary.LittleEndian.Uint64(units[:]), binary.LittleEndian.Uint64(units[8:])
		if (first|second)&others == 0 {
			binary.LittleEndian.PutUint64(dst[written:], narrow(first>>(low&8))|narrow(second>>(low&8))<<32)
			written, read = written+8, read+16
			continue
		}
		for i := 0; i < len(units); i, read = i+2, read+2 {
			r := rune(bits.RotateLeft16(binary.LittleEndian.Uint16(units[i:]), low))
			if r < utf8.RuneSelf {
				dst[written] = byte(r)
				written++
			} else if utf16.IsSurrogate(r) {
				return written, read
			} else {
				written += utf8.EncodeRune(dst[written:], r)
			}
		}
	}
	return written, read
}

// narrow joins the low bytes of four units whose high bytes are 0.
func narrow(units uint64) uint64 {
	pairs := (units | units>>8) & 0x0000ffff0000ffff
	return (pairs | pairs>>16) & 0xffffffff
}

// replaceReturns turns each CR into an LF.
func replaceReturns(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		for p = p[:n]; len(p) >= 8; p = p[8:] {
			word := binary.LittleEndian.Uint64(p)
			differs := word ^ '\r'*eachByte
			returns := ^(differs&(0x7f*eachByte) + 0x7f*eachByte | differs) >> 7 & eachByte
			binary.LittleEndian.PutUint64(p, word^returns*('\r'^'\n'))
		}
		for i, c := range p {
			if c == '\r' {
				p[i] = '\n'
			}
		}
		return n, err
	})
}
