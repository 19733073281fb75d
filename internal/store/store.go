// Package store keeps a server's log, its checkpoints and its receipts in one
// bbolt file. What a call has written is on disk when it returns nil, and a call
// that fails has written nothing. Every value has a checksum, and damage is an
// error, never a fresh start. A Store is safe for concurrent use.
//
// docs/file-format.md gives the layout.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/weirstream/weir/internal/atomicfile"
)

// Version is the newest format that this build reads, and the one it writes.
const Version = 2

const (
	dataFile = "weir.db"
	// The marker tells a new folder from one whose data file has been lost.
	markerFile = "FORMAT"
	marker     = "weir store %d\n"
	growth     = 4 << 20 // of the data file, at a time
)

// The buckets.
var (
	logBucket      = []byte("log")
	stateBucket    = []byte("state")
	receiptsBucket = []byte("receipts")
	expiryBucket   = []byte("expiry")
)

var (
	// ErrDamaged reports a store whose contents cannot be right.
	ErrDamaged = errors.New("the store is damaged")
	// ErrInUse reports a folder that another process has open.
	ErrInUse = errors.New("another server is using this folder")
	// ErrWrite reports that the disk would not take something.
	ErrWrite = errors.New("cannot write to the store")
)

// A Store is an open folder.
type Store struct {
	db   *bolt.DB
	mu   sync.Mutex // held while appending
	last uint64     // the number of the last entry
}

// Open opens the store in a folder, or makes one there, and checks all of it.
func Open(dir string) (*Store, error) {
	s := new(Store)
	if err := guarded(func() error { return s.open(dir) }); err != nil {
		if s.db != nil {
			_ = s.db.Close() // the first error says more
		}
		if errors.Is(err, ErrDamaged) {
			return nil, fmt.Errorf("%s: %w; restore the folder from a backup, or move it away to start afresh", dir, err)
		}
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return s, nil
}

func (s *Store) open(dir string) error {
	path := filepath.Join(dir, dataFile)
	if err := makeFolder(dir); err != nil {
		return err
	}
	version, err := readMarker(dir)
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && version > 0 {
		return damaged("%s is missing", dataFile)
	} else if errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return fmt.Errorf("%w: %w", ErrWrite, err)
		}
	}
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return damaged("%s is empty", dataFile)
	}
	// A server that is being restarted may take a moment to let go. The array of free pages gives out the
	// lowest first; bbolt's other kind scatters receipts among the large entries, and the file keeps growing.
	s.db, err = bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Second, FreelistType: bolt.FreelistArrayType, NoStatistics: true})
	if _, system := errors.AsType[*fs.PathError](err); errors.Is(err, bolterrors.ErrTimeout) {
		return ErrInUse
	} else if system {
		return err
	} else if err != nil {
		return damaged("%v", err)
	}
	s.db.AllocSize = growth
	if err := s.check(path); err != nil || version == Version {
		return err
	}
	// Each format can hold all that the earlier ones did, so only the marker has to change. It
	// does so before anything is written that an earlier release would misread.
	return atomicfile.Write(filepath.Join(dir, markerFile), fmt.Appendf(nil, marker, Version))
}

// makeFolder also makes the names of new folders durable.
func makeFolder(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return errors.New("this is a file; give a folder")
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	parent := filepath.Dir(filepath.Clean(dir))
	if err := makeFolder(parent); err != nil {
		return err
	} else if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if f, err := os.Open(parent); err == nil {
		_, _ = f.Sync(), f.Close() // not every system can sync a folder
	}
	return nil
}

// readMarker returns the format of the store in a folder, or 0 if it has never held one.
func readMarker(dir string) (version int, _ error) {
	text, err := os.ReadFile(filepath.Join(dir, markerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	if _, err := fmt.Sscanf(string(text), marker, &version); err != nil || version < 1 {
		return 0, damaged("%s does not name a format", markerFile)
	} else if version > Version {
		return 0, fmt.Errorf("the store is in format %d, and this Weir reads up to %d; upgrade it", version, Version)
	}
	return version, nil
}

// create makes the data file under another name, so that a crash cannot leave half of one.
func create(path string) error {
	draft := fmt.Sprintf("%s.%d", path, os.Getpid())
	_ = os.Remove(draft) // there is rarely one
	defer func() { _ = os.Remove(draft) }()
	db, err := bolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range [][]byte{logBucket, stateBucket, receiptsBucket, expiryBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return writeManifest(tx, 0)
	})
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	// A link never replaces the file of a server that was quicker, but not every file system has them.
	if err := os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) {
		return os.Rename(draft, path)
	}
	return nil
}

func (s *Store) update(change func(*bolt.Tx) error) error {
	err := guarded(func() error { return s.db.Update(change) })
	if err != nil && !errors.Is(err, ErrDamaged) {
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	return err
}

func (s *Store) view(read func(*bolt.Tx) error) error {
	return guarded(func() error { return s.db.View(read) })
}

// Size returns the bytes of the data file.
func (s *Store) Size() int64 {
	if info, err := os.Stat(s.db.Path()); err == nil {
		return info.Size()
	}
	return 0
}

// Close releases the folder.
func (s *Store) Close() error { return s.db.Close() }
