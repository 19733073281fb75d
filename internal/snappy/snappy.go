// Package snappy decodes Snappy blocks, in which most Parquet pages are compressed.
//
// The elements of such a page are a few bytes long, and literals and copies follow each other at random. A decoder
// that branches on the kind of element spends most of its time on wrong guesses, so the one for amd64 does not.
package snappy

import (
	"encoding/binary"
	"errors"
)

// ErrCorrupt reports a block that is not valid, or not of the length expected.
var ErrCorrupt = errors.New("snappy: corrupt input")

// Decode fills out with the content of a block, which must be just as long.
func Decode(out, block []byte) error {
	size, header := binary.Uvarint(block)
	if header <= 0 || header > 5 || size != uint64(len(out)) || !decode(out, block, header) {
		return ErrCorrupt
	}
	return nil
}
