package xlsx

import (
	"bytes"
	"errors"
	"io/fs"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// mostShared is the memory that the shared strings may take.
const mostShared = 256 << 20

// sharedStrings is the table that text cells refer to by number.
type sharedStrings struct {
	text []byte
	ends []uint32
}

func (t *sharedStrings) at(i int) []byte {
	if i == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[i-1]:t.ends[i]]
}

func (w *Workbook) readStrings() (t sharedStrings, _ error) {
	if w.strings == "" {
		return t, nil
	}
	err := w.scan(w.strings, func(s *scanner) error {
		if !s.opens("si") {
			return nil
		}
		t.text = appendRichText(t.text, s)
		t.ends = append(t.ends, uint32(len(t.text)))
		if len(t.text)+4*len(t.ends) > mostShared {
			return errors.New("its text is over the limit of 256 MB; save the sheet as CSV")
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) { // that matters only if a cell refers to one
		err = nil
	}
	return t, err
}

// appendRichText reads the element that has just been opened. Its text may come in runs, each with a
// style of its own, and may be followed by a guide to its pronunciation, which is no part of it.
func appendRichText(to []byte, s *scanner) []byte {
	start, phonetic := len(to), false
	for depth := s.depth; s.depth >= depth && s.next(); {
		if string(s.name) == "rPh" {
			phonetic = s.start
		} else if s.closes("t") && !phonetic {
			to = append(to, unescapeCodes(s.text)...)
		}
		if len(to)-start > mostText {
			s.fail(errTooLong)
		}
	}
	return to
}

// unescapeCodes replaces each code such as _x000D_, which stands for a character that XML cannot hold. It overwrites text.
func unescapeCodes(text []byte) []byte {
	const size = len("_x0000_")
	if !bytes.Contains(text, []byte("_x")) {
		return text
	}
	code := func(at []byte) (rune, bool) {
		if len(at) < size || at[0] != '_' || at[1] != 'x' || at[size-1] != '_' {
			return 0, false
		}
		n, err := strconv.ParseUint(string(at[2:size-1]), 16, 16)
		return rune(n), err == nil
	}
	plain := text[:0]
	for len(text) > 0 {
		c, coded := code(text)
		if !coded {
			plain, text = append(plain, text[0]), text[1:]
			continue
		}
		text = text[size:]
		if low, coded := code(text); coded && utf16.IsSurrogate(c) {
			c, text = utf16.DecodeRune(c, low), text[size:]
		}
		plain = utf8.AppendRune(plain, c)
	}
	return plain
}
