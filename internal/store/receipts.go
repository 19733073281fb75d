package store

import (
	"encoding/binary"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// A receipt is kept for this long, unless there are too many newer ones.
const (
	receiptLife  = 24 * time.Hour
	mostReceipts = 100_000
)

func putReceipt(tx *bolt.Tx, e *Entry) error {
	if e.Key == nil {
		return nil
	}
	receipts, expiry := tx.Bucket(receiptsBucket), tx.Bucket(expiryBucket)
	expiry.FillPercent = 1 // it only ever grows at its end
	n, err := expiry.NextSequence()
	if err != nil {
		return err
	}
	// Two old receipts are deleted for each new one, so that those of a burst are cleared in time.
	for range 2 {
		key, value := expiry.Cursor().First()
		if key == nil {
			break
		}
		data, ok := unseal(key, value, 8)
		if !ok {
			return errReceipt
		} else if n-binary.BigEndian.Uint64(key) < mostReceipts && e.Time-int64(binary.BigEndian.Uint64(data)) < receiptLife.Microseconds() {
			break
		} else if err := receipts.Delete(data[8:]); err != nil {
			return err
		} else if err := expiry.Delete(key); err != nil {
			return err
		}
	}
	if err := expiry.Put(number(n), seal(number(n), number(uint64(e.Time)), e.Key)); err != nil {
		return err
	}
	return receipts.Put(e.Key, seal(e.Key, e.Receipt))
}

var errReceipt = damaged("a receipt is missing, or does not match its checksum")

// Receipt returns the receipt that is kept under a key, or nil.
func (s *Store) Receipt(key []byte) (receipt []byte, _ error) {
	err := s.view(func(tx *bolt.Tx) error {
		value := tx.Bucket(receiptsBucket).Get(key)
		data, ok := unseal(key, value, 0)
		receipt = slices.Clone(data)
		if value != nil && !ok {
			return errReceipt
		}
		return nil
	})
	return receipt, err
}

// checkReceipts verifies the receipts. It also notices a lost one, since each is in both buckets.
func checkReceipts(tx *bolt.Tx) error {
	var counts [2]int
	for i, name := range [][]byte{receiptsBucket, expiryBucket} {
		c := tx.Bucket(name).Cursor()
		for key, value := c.First(); key != nil; key, value = c.Next() {
			if _, ok := unseal(key, value, 0); !ok {
				return errReceipt
			}
			counts[i]++
		}
	}
	if counts[0] != counts[1] {
		return errReceipt
	}
	return nil
}
