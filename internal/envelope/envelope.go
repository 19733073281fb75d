// Package envelope is the container that every saved summary travels in.
// docs/file-format.md gives it byte by byte.
package envelope

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// Version is the newest format that this build reads, and the one it writes.
const Version = 1

const (
	magic        = "\x89WEIR\r\n\x00"
	headerSize   = len(magic) + 2 + 2 + 4 + 4 + 8
	checksumSize = 4
)

// ErrForeign reports data that is not a saved summary at all.
var ErrForeign = errors.New("not a Weir summary")

// Damaged returns the error for a summary whose contents cannot be right.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("the summary is damaged: "+format, args...)
}

// An Envelope is one saved summary.
type Envelope struct {
	Kind    Kind
	Params  []byte // how the summary was configured
	Notes   []byte // what the command knew of the input; libraries ignore them
	Payload []byte // what the summary has seen
}

func checksum(data []byte) uint32 {
	return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli))
}

// Append appends the encoding of e to b.
func (e Envelope) Append(b []byte) []byte {
	start := len(b)
	b = append(b, magic...)
	b = binary.LittleEndian.AppendUint16(b, Version)
	b = binary.LittleEndian.AppendUint16(b, uint16(e.Kind))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(e.Params)))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(e.Notes)))
	b = binary.LittleEndian.AppendUint64(b, uint64(len(e.Payload)))
	b = append(append(append(b, e.Params...), e.Notes...), e.Payload...)
	return binary.LittleEndian.AppendUint32(b, checksum(b[start:]))
}

// Is reports whether data starts like a saved summary.
func Is(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// Size returns the length of the envelope whose first bytes are head.
func Size(head []byte) (int64, error) {
	if !Is(head) {
		return 0, ErrForeign
	}
	if len(head) < headerSize {
		return 0, Damaged("it is cut short")
	}
	switch version := binary.LittleEndian.Uint16(head[8:]); {
	case version == 0:
		return 0, Damaged("its format version is 0")
	case version > Version:
		return 0, fmt.Errorf("the summary has format version %d, newer than this Weir reads (%d): upgrade Weir", version, Version)
	}
	payload := binary.LittleEndian.Uint64(head[20:])
	if payload > 1<<56 {
		return 0, Damaged("its length is impossible")
	}
	params, notes := binary.LittleEndian.Uint32(head[12:]), binary.LittleEndian.Uint32(head[16:])
	return int64(headerSize+checksumSize) + int64(params) + int64(notes) + int64(payload), nil
}

// Parse checks data, which must hold exactly one envelope, and returns its
// parts without copying them.
func Parse(data []byte) (Envelope, error) {
	size, err := Size(data)
	switch {
	case err != nil:
		return Envelope{}, err
	case int64(len(data)) < size:
		return Envelope{}, Damaged("it is cut short, at %d of %d bytes", len(data), size)
	case int64(len(data)) > size:
		return Envelope{}, Damaged("%d bytes follow its end", int64(len(data))-size)
	}
	body := data[:len(data)-checksumSize]
	if checksum(body) != binary.LittleEndian.Uint32(data[len(body):]) {
		return Envelope{}, Damaged("its checksum does not match")
	}
	notes := headerSize + int(binary.LittleEndian.Uint32(data[12:]))
	payload := notes + int(binary.LittleEndian.Uint32(data[16:]))
	return Envelope{
		Kind:    Kind(binary.LittleEndian.Uint16(data[10:])),
		Params:  body[headerSize:notes],
		Notes:   body[notes:payload],
		Payload: body[payload:],
	}, nil
}

// Open is Parse for a reader that understands one kind.
func Open(data []byte, want Kind) (Envelope, error) {
	e, err := Parse(data)
	if err == nil && e.Kind != want {
		return Envelope{}, fmt.Errorf("the summary is of another kind: %v, not %v", e.Kind, want)
	}
	return e, err
}
