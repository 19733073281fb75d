package store

import (
	"encoding/binary"
	"hash/crc32"

	bolt "go.etcd.io/bbolt"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// seal joins the parts of a value, and appends a checksum that covers its key too.
func seal(key []byte, parts ...[]byte) []byte {
	size := crc32.Size
	for _, part := range parts {
		size += len(part)
	}
	value := make([]byte, 0, size)
	for _, part := range parts {
		value = append(value, part...)
	}
	return binary.LittleEndian.AppendUint32(value, crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value))
}

// unseal verifies a value that seal made, and returns its contents, which must have at least the given length.
func unseal(key, value []byte, least int) (data []byte, ok bool) {
	if len(value) < least+crc32.Size {
		return nil, false
	}
	data = value[:len(value)-crc32.Size]
	return data, binary.LittleEndian.Uint32(value[len(data):]) == crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, data)
}

// number is eight bytes that sort as n does.
func number(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

// A large value is alone in a bucket of its own. bbolt writes a whole leaf again
// when any of it changes, and a leaf holds several values however large they are.
var loneKey = []byte{0}

func putLarge(parent *bolt.Bucket, key []byte, parts ...[]byte) error {
	b, err := parent.CreateBucketIfNotExists(key)
	if err != nil {
		return err
	}
	return b.Put(loneKey, seal(key, parts...))
}

func getLarge(parent *bolt.Bucket, key []byte, least int) (data []byte, ok bool) {
	b := parent.Bucket(key)
	if b == nil {
		return nil, false
	}
	return unseal(key, b.Get(loneKey), least)
}
