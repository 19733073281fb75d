package source

import (
	"errors"
	"io"
	"sync/atomic"
	"testing"
)

func TestTheLimitCountsEachFileOnce(t *testing.T) {
	l := &limit{piped: new(atomic.Int64)}
	read := func(m *meter, size int64) error {
		_, err := io.CopyN(io.Discard, m.watch(readerFunc(func(p []byte) (int, error) { return len(p), nil })), size)
		return err
	}
	first, second := &meter{limit: l}, &meter{limit: l}
	if err := errors.Join(read(first, leastUnpacked), read(first, leastUnpacked)); err != nil {
		t.Fatal(err)
	}
	if err := read(second, 1); !errors.Is(err, errUnpacked) {
		t.Errorf("got %v past the limit", err)
	}
	l.piped.Store(2 * leastUnpacked / mostRatio)
	if err := read(second, leastUnpacked/2); err != nil {
		t.Errorf("got %v, though more of the pipe had come", err)
	}
}
