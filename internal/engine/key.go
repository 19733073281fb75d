package engine

import (
	"bytes"
	"strings"

	"github.com/weirstream/weir/internal/record"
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
	separator   = 0x00
	escape      = 0x01
)

var missingKey = []byte{missingByte}

// A keyer makes the keys of batches.
type keyer struct {
	parts int
	keys  [][]byte
	text  []byte
}

// read returns the key of each record. The caller may change the slice.
func (k *keyer) read(b *record.Batch) [][]byte {
	if k.parts == 1 {
		keys := b.Field(0)
		for i, key := range keys {
			if key == nil {
				keys[i] = missingKey
			} else if len(key) > 0 && key[0] == missingByte {
				keys[i] = appendPart(nil, key)
			}
		}
		return keys
	}
	// Escapes are so rare that it is faster to look for them once, afterwards.
	k.join(b, appendPart)
	if bytes.Count(k.text, []byte{separator}) != b.Len*(k.parts-1) || bytes.IndexByte(k.text, escape) >= 0 {
		k.join(b, appendEscaped)
	}
	return k.keys
}

func (k *keyer) join(b *record.Batch, add func(key, part []byte) []byte) {
	keys, text := k.keys[:0], k.text[:0]
	for i := range b.Len {
		start := len(text)
		text = add(text, b.Field(0)[i])
		for f := 1; f < k.parts; f++ {
			text = add(append(text, separator), b.Field(f)[i])
		}
		keys = append(keys, text[start:])
	}
	k.keys, k.text = keys, text
}

func appendPart(key, part []byte) []byte {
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

// splitKey returns the fields of a key that has that many.
func splitKey(key string, parts int) []report.Value {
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
