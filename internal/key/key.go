// Package key encodes the fields of a key as one string of bytes, so that commands and SQL count alike.
package key

import (
	"bytes"
	"strings"

	"github.com/weirstream/weir/internal/bulk"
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
	k.join(columns)
	if bytes.Count(k.text, []byte{Separator}) != len(k.keys)*len(columns) || bytes.IndexByte(k.text, escape) >= 0 {
		k.joinEscaped(columns)
	}
	return k.keys
}

// join puts a separator after every field. That after the last is in the text, but not in the key.
func (k *Encoder) join(columns [][][]byte) {
	size := 0
	for _, column := range columns {
		for _, part := range column {
			size += len(part) + 2
		}
	}
	k.keys, k.text = bulk.Resize(k.keys, len(columns[0])), bulk.Resize(k.text, size+block)
	text, end := k.text, 0
	for i := range k.keys {
		start := end
		for _, column := range columns {
			if part := column[i]; fitsBlock(part) {
				copyBlock(text[end:], part)
				end += len(part)
			} else {
				end = len(AppendField(text[:end], part))
			}
			text[end] = Separator
			end++
		}
		k.keys[i] = text[start : end-1]
	}
	k.text = text[:end]
}

func (k *Encoder) joinEscaped(columns [][][]byte) {
	text := k.text[:0]
	for i := range k.keys {
		start := len(text)
		for _, column := range columns {
			text = append(appendEscaped(text, column[i]), Separator)
		}
		k.keys[i] = text[start : len(text)-1]
	}
	k.text = text
}

// A field is copied as a whole block where its capacity allows, and the excess is then overwritten.
// A copy of just its length would cost a call, and a branch that is often guessed wrong.
const block = 32

// fitsBlock reports whether a field is its own key, and is within a block that may be read.
func fitsBlock(part []byte) bool {
	return len(part) <= block && cap(part) >= block && part[:1][0] != missingByte
}

// copyBlock goes in halves, because a larger copy would be a call. What lies beyond a field has no
// effect, so it is no race if another goroutine is writing there.
//
//go:norace
func copyBlock(to, from []byte) {
	target, source := (*[block]byte)(to), (*[block]byte)(from[:block])
	*(*[block / 2]byte)(target[:]) = [block / 2]byte(source[:])
	*(*[block / 2]byte)(target[block/2:]) = [block / 2]byte(source[block/2:])
}

// AppendField appends the key of a single field, which is nil if it is missing. It may overwrite the rest of the key's capacity.
func AppendField(key, part []byte) []byte {
	switch {
	case fitsBlock(part) && cap(key)-len(key) >= block:
		copyBlock(key[len(key):cap(key)], part)
		return key[:len(key)+len(part)]
	case part == nil || len(part) > 0 && part[0] == missingByte:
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
