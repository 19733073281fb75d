package store

import (
	"cmp"
	"fmt"
	"os"
	"runtime/debug"

	bolt "go.etcd.io/bbolt"
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{ErrDamaged}, args...)...)
}

// guarded runs a function, and returns an error if it panics or faults in mapped memory, as bbolt does on a
// damaged page.
func guarded(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("%v", cause)
		}
	}()
	return work()
}

// check verifies the parts of the file that Load does not read.
func (s *Store) check(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // nothing was written
	if err := checkPages(file, s.Size(), s.db.Info().PageSize); err != nil {
		return err
	}
	return s.db.View(func(tx *bolt.Tx) error {
		for _, name := range [][]byte{logBucket, stateBucket, receiptsBucket, expiryBucket} {
			if tx.Bucket(name) == nil {
				return damaged("it has no %s", name)
			}
		}
		// tx.Check runs in a goroutine of its own, where a fault would be fatal. So the small buckets are read
		// here first.
		err := tx.ForEach(func(_ []byte, b *bolt.Bucket) error {
			return b.ForEachBucket(func(key []byte) error {
				if small := b.Bucket(key); small.Get(loneKey) == nil {
					return damaged("a value is missing")
				}
				return nil
			})
		})
		if err != nil {
			return err
		}
		for fault := range tx.Check() {
			err = cmp.Or(err, damaged("%v", fault))
		}
		s.last = tx.Bucket(logBucket).Sequence()
		if err != nil {
			return err
		}
		return checkReceipts(tx)
	})
}
