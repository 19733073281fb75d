package source

import (
	"bytes"
	"context"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/weirstream/weir/internal/message"
)

// BOM is the byte-order mark in UTF-8.
const BOM = "\ufeff"

// marked lists the encodings that a byte-order mark declares, the longest mark first.
var marked = []struct {
	name, mark string
	encoding   encoding.Encoding
}{
	{"utf-32le", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"utf-32be", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"utf-8", BOM, unicode.UTF8},
	{"utf-16le", "\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"utf-16be", "\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// Encoding returns the encoding with a name such as "shift_jis" or "cp1251".
func Encoding(name string) (encoding.Encoding, error) {
	for _, m := range marked {
		if strings.EqualFold(name, m.name) {
			return m.encoding, nil
		}
	}
	if e, err := htmlindex.Get(name); err == nil && e != encoding.Replacement {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, message.Errorf("there is no encoding %q; some are utf-16le, windows-1252, windows-1251, macintosh, shift_jis and gbk", name)
}

// Text makes the input UTF-8 with lines that end in LF or CRLF, and skips any hole at its start. A byte-order
// mark decides the encoding, and after that the name, which may be empty.
// Declared reports whether anything did; if not, the bytes are left as they are.
func (in *Input) Text(ctx context.Context, name string) (declared bool, err error) {
	if err := in.mend(ctx); err != nil {
		return false, err
	}
	head, _, err := in.Peek(ctx, HeadSize)
	if err != nil {
		return false, err
	}
	var e encoding.Encoding
	for _, m := range marked {
		// A log may start with the stray bytes FF FE, but it has no NULs.
		if bytes.HasPrefix(head, []byte(m.mark)) && (len(m.mark) > 2 || bytes.IndexByte(head, 0) >= 0 || bytes.IndexByte(head, '\n') < 0) {
			e = m.encoding
			in.Discard(len(m.mark))
			break
		}
	}
	switch {
	case e != nil:
	case name != "":
		if e, err = Encoding(name); err != nil {
			return false, err
		}
	default:
		e = unmarkedUTF16(head)
	}
	if e != nil && e != unicode.UTF8 {
		in.Transform(ctx, func(r io.Reader) io.Reader { return in.watchDecoder(decode(e, r)) })
	}
	if head, _, err = in.Peek(ctx, HeadSize); endsLinesInCR(head) {
		in.Transform(ctx, replaceReturns)
	}
	return e != nil, err
}

// unmarkedUTF16 recognises text that is mostly ASCII by the NUL in every other byte.
func unmarkedUTF16(head []byte) encoding.Encoding {
	if bytes.IndexByte(head, 0) < 0 {
		return nil
	}
	var alone [2]int // pairs in which only that byte is NUL
	for i := 0; i+1 < len(head); i += 2 {
		if (head[i] == 0) != (head[i+1] == 0) {
			alone[min(head[i], 1)]++
		}
	}
	switch most := len(head)/6 + 1; {
	case alone[1] >= most && alone[0] <= alone[1]/10:
		return marked[3].encoding
	case alone[0] >= most && alone[1] <= alone[0]/10:
		return marked[4].encoding
	}
	return nil
}

// watchDecoder counts what a decoder could not make sense of.
func (in *Input) watchDecoder(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		in.undecoded.Add(int64(bytes.Count(p[:n], []byte("\ufffd"))))
		return n, err
	})
}

// Undecoded returns the number of characters so far that Text could not decode.
func (in *Input) Undecoded() int64 { return in.undecoded.Load() }

// endsLinesInCR allows for an LF at the very end, and for those that a
// spreadsheet puts inside quoted cells. Other text with both has LF as its line
// ending, and its CRs redraw a progress bar.
func endsLinesInCR(head []byte) bool {
	head = bytes.TrimRight(head, "\n")
	first := bytes.IndexByte(head, '\r')
	if first < 0 || first == len(head)-1 || head[first+1] == '\n' {
		return false
	}
	quoted := false
	for _, c := range head {
		if quoted = quoted != (c == '"'); c == '\n' && !quoted {
			return false
		}
	}
	return true
}
