package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// An Entry is a change in the log.
type Entry struct {
	Number uint64 // from 1, with no gaps
	Time   int64  // in microseconds since 1970
	Data   []byte
	// If Key is not nil, Receipt is kept under it for a day, long after the entry has gone.
	Key, Receipt []byte
}

// Append numbers some entries and writes them, all or none.
func (s *Store) Append(entries []*Entry) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.update(func(tx *bolt.Tx) error {
		log := tx.Bucket(logBucket)
		if log.Sequence() != s.last {
			return errors.New("a write that was reported to have failed has reached the disk; restart the server")
		}
		for i, e := range entries {
			e.Number = s.last + uint64(i) + 1
			if err := putLarge(log, number(e.Number), number(uint64(e.Time)), e.Data); err != nil {
				return err
			} else if err := putReceipt(tx, e); err != nil {
				return err
			}
		}
		return log.SetSequence(s.last + uint64(len(entries)))
	})
	if err == nil {
		s.last += uint64(len(entries))
	}
	return err
}

// The manifest is the number of the last entry that the checkpoint includes, and then how many states it has.
var manifestKey = []byte{0}

func writeManifest(tx *bolt.Tx, through uint64) error {
	states := tx.Bucket(stateBucket)
	return states.Put(manifestKey, seal(manifestKey, number(through), number(uint64(len(stateNames(states))))))
}

func stateNames(states *bolt.Bucket) (names []string) {
	_ = states.ForEachBucket(func(name []byte) error { // it fails only if this does
		names = append(names, string(name))
		return nil
	})
	return names
}

// Checkpoint saves the state after the entries up to a number, and drops those entries. If it is given nil for
// a state, it keeps the one that was saved before.
func (s *Store) Checkpoint(through uint64, states map[string][]byte) error {
	return s.update(func(tx *bolt.Tx) error {
		saved, log := tx.Bucket(stateBucket), tx.Bucket(logBucket)
		for _, name := range stateNames(saved) {
			if _, kept := states[name]; !kept {
				if err := saved.DeleteBucket([]byte(name)); err != nil {
					return err
				}
			}
		}
		for name, state := range states {
			if state != nil {
				if err := putLarge(saved, []byte(name), state); err != nil {
					return err
				}
			}
		}
		var old [][]byte
		c := log.Cursor()
		for key, _ := c.First(); key != nil && bytes.Compare(key, number(through)) <= 0; key, _ = c.Next() {
			old = append(old, slices.Clone(key))
		}
		for _, key := range old {
			if err := log.DeleteBucket(key); err != nil {
				return err
			}
		}
		return writeManifest(tx, through)
	})
}

// Load calls restore with the last checkpoint, and then replay with each entry after it.
// What it passes is valid only during the call. A state that does not match its checksum is
// passed as nil, since the others may be of use without it.
func (s *Store) Load(restore func(through uint64, states map[string][]byte) error, replay func(*Entry) error) error {
	return s.view(func(tx *bolt.Tx) error {
		saved, log := tx.Bucket(stateBucket), tx.Bucket(logBucket)
		manifest, ok := unseal(manifestKey, saved.Get(manifestKey), 16)
		states := map[string][]byte{}
		for _, name := range stateNames(saved) {
			state, sound := getLarge(saved, []byte(name), 0)
			if !sound {
				state = nil
			}
			states[name] = state
		}
		if !ok || binary.BigEndian.Uint64(manifest[8:]) != uint64(len(states)) {
			return damaged("a part of the checkpoint is missing")
		}
		through := binary.BigEndian.Uint64(manifest)
		if last, _ := log.Cursor().Last(); through > log.Sequence() || last != nil && !bytes.Equal(last, number(log.Sequence())) {
			return damaged("the log does not end where it should")
		}
		err := restore(through, states)
		for n := through + 1; n <= log.Sequence() && err == nil; n++ {
			data, sound := getLarge(log, number(n), 8)
			if !sound {
				return damaged("entry %d of the log is missing, or does not match its checksum", n)
			}
			err = replay(&Entry{Number: n, Time: int64(binary.BigEndian.Uint64(data)), Data: data[8:]})
		}
		return err
	})
}
