package basket

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/tempfile"
)

// A spool is a sequence of entries, each a key and a value. It keeps them in memory while they
// fit, and in a temporary file after that. An entry is stored as the two lengths and then the two texts.
type spool struct {
	memory int64
	data   []byte // the entries after those in the file
	count  int64  // of all the entries
	file   *os.File
	stored int64 // bytes in the file
}

// errSpill is the cause of any failure of a temporary file.
var errSpill = errors.New("cannot use a temporary file")

func spillError(cause error) error { return message.Errorf("%w (%w)", errSpill, cause) }

// size returns the memory that it would take to group all the entries at once.
func (s *spool) size() int64 { return s.stored + int64(len(s.data)) + indexBytes*s.count }

// full reports whether the next entry would go to the file.
func (s *spool) full() bool {
	return s.file == nil && s.size() >= s.memory || int64(len(s.data)) >= min(s.memory, ioBytes) && s.file != nil
}

// ioBytes is how much is read or written at once.
const ioBytes = 256 << 10

// add appends an entry. After an error the spool is as it was.
func (s *spool) add(key, value []byte) error {
	if s.full() {
		if err := s.spill(); err != nil {
			return err
		}
	}
	if need := len(key) + len(value) + 2*binary.MaxVarintLen32; cap(s.data)-len(s.data) < need {
		s.data = append(make([]byte, 0, max(len(s.data)+need, min(4*len(s.data), int(s.memory)))), s.data...)
	}
	s.data = binary.AppendUvarint(binary.AppendUvarint(s.data, uint64(len(key))), uint64(len(value)))
	s.data = append(append(s.data, key...), value...)
	s.count++
	return nil
}

// spill moves the entries that are in memory to the file.
func (s *spool) spill() (err error) {
	if s.file == nil {
		if s.file, err = tempfile.Create(""); err != nil {
			return spillError(err)
		}
	}
	if _, err := s.file.WriteAt(s.data, s.stored); err != nil {
		return spillError(err)
	}
	s.stored, s.data = s.stored+int64(len(s.data)), s.data[:0]
	if cap(s.data) > 4*ioBytes {
		s.data = nil
	}
	return nil
}

// entryAt returns the entry that data starts with, and its length.
func entryAt(data []byte) (key, value []byte, size int) {
	keySize, n := binary.Uvarint(data)
	valueSize, m := binary.Uvarint(data[n:])
	start := n + m + int(keySize)
	return data[n+m : start], data[start : start+int(valueSize)], start + int(valueSize)
}

// A visit takes an entry, which is valid only during the call.
type visit func(key, value []byte) error

// each visits the entries in order.
func (s *spool) each(use visit) error {
	if s.stored > 0 {
		if err := s.eachStored(use); err != nil {
			return err
		}
	}
	for rest := s.data; len(rest) > 0; {
		key, value, size := entryAt(rest)
		if err := use(key, value); err != nil {
			return err
		}
		rest = rest[size:]
	}
	return nil
}

func (s *spool) eachStored(use visit) error {
	in := bufio.NewReaderSize(io.NewSectionReader(s.file, 0, s.stored), int(min(s.memory, ioBytes)))
	var text []byte
	for {
		keySize, err := binary.ReadUvarint(in)
		if errors.Is(err, io.EOF) {
			return nil
		}
		var valueSize uint64
		if err == nil {
			valueSize, err = binary.ReadUvarint(in)
		}
		if err == nil {
			text = slices.Grow(text[:0], int(keySize+valueSize))[:keySize+valueSize]
			_, err = io.ReadFull(in, text)
		}
		if err != nil {
			return spillError(err)
		}
		if err := use(text[:keySize], text[keySize:]); err != nil {
			return err
		}
	}
}

// load returns all the entries as they are stored. It may overwrite buffer.
func (s *spool) load(buffer *[]byte) ([]byte, error) {
	if s.stored == 0 {
		return s.data, nil
	}
	*buffer = slices.Grow((*buffer)[:0], int(s.stored)+len(s.data))[:s.stored]
	if _, err := s.file.ReadAt(*buffer, 0); err != nil {
		return nil, spillError(err)
	}
	return append(*buffer, s.data...), nil
}

// close empties the spool and frees its file.
func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // its contents are no longer wanted
	}
	*s = spool{memory: s.memory}
}

// sameKey reports whether the entry that data starts with has that key.
func sameKey(data, key []byte) bool {
	own, _, _ := entryAt(data)
	return bytes.Equal(own, key)
}
