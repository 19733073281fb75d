package itemset

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weirstream/weir/internal/tempfile"
)

// A store holds the chunks of one trie: in memory while they fit its budget,
// and in a temporary file after that. Chunks never change once they are put.
type store struct {
	dir  string
	free atomic.Int64 // bytes of memory
	refs atomic.Int32

	mu   sync.Mutex
	file *os.File
	size int64
}

// A chunk is either data or a part of the file.
type chunk struct {
	data   []byte
	offset int64
	size   int
}

func newStore(c *config) *store {
	s := &store{dir: c.dir}
	s.free.Store(c.trieBudget())
	s.refs.Store(1)
	return s
}

// put copies data. It is safe for concurrent use.
func (s *store) put(data []byte) (chunk, error) {
	if s.free.Add(-int64(len(data))) >= 0 {
		return chunk{data: slices.Clone(data)}, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var err error
	if s.file == nil {
		s.file, err = tempfile.Create(s.dir)
	}
	if err == nil {
		_, err = s.file.WriteAt(data, s.size)
	}
	if err != nil {
		return chunk{}, fmt.Errorf("cannot move itemsets to a temporary file: %w", err)
	}
	s.size += int64(len(data))
	return chunk{offset: s.size - int64(len(data)), size: len(data)}, nil
}

// get returns the bytes of c, reading them into buf if it must.
func (s *store) get(c chunk, buf *[]byte) ([]byte, error) {
	if c.size == 0 {
		return c.data, nil
	}
	*buf = slices.Grow((*buf)[:0], c.size)[:c.size]
	if _, err := s.file.ReadAt(*buf, c.offset); err != nil {
		return nil, fmt.Errorf("cannot read itemsets back from the temporary file: %w", err)
	}
	return *buf, nil
}

func (s *store) retain() {
	if s != nil {
		s.refs.Add(1)
	}
}

// release frees the disk space at once. For a summary that is simply dropped,
// the garbage collector closes the file.
func (s *store) release() {
	if s != nil && s.refs.Add(-1) == 0 && s.file != nil {
		_ = s.file.Close() // its contents are no longer wanted
	}
}
