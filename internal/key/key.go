// Package key encodes the fields of a key as one string of bytes, so that commands and SQL count alike.
package key

import (
	"bytes"
	"strings"

	"github.com/weirstream/weir/internal/report"
)

// The fields of a key become one string of bytes, which is part of the file
// format. The usual key, one field that is present, is itself and is not copied.
// Keys sort as their fields do, with a missing one after all text.
//
//   - A missing field is the byte FF, which UTF-8 never uses. A field that
//     starts with FF gets another before it.
//   - With several fields, 00 separates them, and within them 00 and 01 become
//     01 01 and 01 02.
const (
	missingByte = 0xff
	Separator   = 0x00
	escape      = 0x01
)

// Missing is the key of one field that is missing.
var Missing = []byte{missingByte}

// An Encoder makes keys. The zero value is ready to use.
type Encoder struct {
	keys [][]byte
	text []byte
}

// Keys returns the key of each record, given a column for each part, in which
// nil is missing. It may change the columns, and the caller the result.
func (k *Encoder) Keys(columns [][][]byte) [][]byte {
	if len(columns) == 1 {
		keys := columns[0]
		for i, key := range keys {
			if key == nil {
				keys[i] = Missing
			} else if len(key) > 0 && key[0] == missingByte {
				keys[i] = AppendField(nil, key)
			}
		}
		return keys
	}
	// Escapes are so rare that it is faster to look for them once, afterwards.
	k.join(columns, AppendField)
	if bytes.Count(k.text, []byte{Separator}) != len(k.keys)*(len(columns)-1) || bytes.IndexByte(k.text, escape) >= 0 {
		k.join(columns, appendEscaped)
	}
	return k.keys
}

func (k *Encoder) join(columns [][][]byte, add func(key, part []byte) []byte) {
	keys, text := k.keys[:0], k.text[:0]
	for i, first := range columns[0] {
		start := len(text)
		text = add(text, first)
		for _, column := range columns[1:] {
			text = add(append(text, Separator), column[i])
		}
		keys = append(keys, text[start:])
	}
	k.keys, k.text = keys, text
}

// AppendField appends the key of a single field, which is nil if it is missing.
func AppendField(key, part []byte) []byte {
	if part == nil || len(part) > 0 && part[0] == missingByte {
		key = append(key, missingByte)
	}
	return append(key, part...)
}

func appendEscaped(key, part []byte) []byte {
	if part == nil || len(part) > 0 && part[0] == missingByte {
		key = append(key, missingByte)
	}
	for _, c := range part {
		if c <= escape {
			key, c = append(key, escape), c+1
		}
		key = append(key, c)
	}
	return key
}

var unescaper = strings.NewReplacer("\x01\x01", "\x00", "\x01\x02", "\x01")

// Split returns the fields of a key that has that many.
func Split(key string, parts int) []report.Value {
	values := make([]report.Value, parts)
	for i := range values {
		part := key
		if parts > 1 {
			part, key, _ = strings.Cut(key, "\x00")
			part = unescaper.Replace(part)
		}
		text, marked := strings.CutPrefix(part, "\xff")
		values[i] = report.Value{Text: text, Missing: marked && text == ""}
	}
	return values
}
