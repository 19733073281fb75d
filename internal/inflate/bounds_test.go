//go:build linux || darwin

package inflate

import (
	"bytes"
	"errors"
	"fmt"
	"syscall"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// guarded returns memory between two pages that cannot be touched.
func guarded(t *testing.T, size int) []byte {
	page := syscall.Getpagesize()
	all, err := syscall.Mmap(-1, 0, size+2*page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err == nil {
		t.Cleanup(func() { _ = syscall.Munmap(all) })
		err = errors.Join(syscall.Mprotect(all[:page], syscall.PROT_NONE), syscall.Mprotect(all[page+size:], syscall.PROT_NONE))
	}
	if err != nil {
		t.Fatal(err)
	}
	return all[page : page+size]
}

func TestKernelsAgreeAndStayInBounds(t *testing.T) {
	const size = 1 << 18
	rng, inSpace, outSpace := streamtest.Rand(9), guarded(t, size), guarded(t, size)
	for trial := range 600 {
		packed := randomStream(rng)
		if trial%3 == 0 {
			packed = zipped(sample(rng, 10_000), 1)[fixedHeader:]
		}
		packed = packed[:len(packed)-rng.IntN(2)*rng.IntN(len(packed))]
		in, out := inSpace[size-len(packed):], outSpace
		copy(in, packed)
		if trial%2 == 0 {
			out = out[size-rng.IntN(1<<rng.IntN(16)):]
		}
		var want []byte
		for i, k := range kernels() {
			d := decoder{kernel: k, in: in}
			n, err := d.decode(out, 0)
			got := fmt.Append(bytes.Clone(out[:n]), d.bit, err)
			if i > 0 && !bytes.Equal(got, want) {
				t.Fatalf("trial %d: kernel %d differs, with %d bytes and %v", trial, i, n, err)
			}
			want = got
		}
	}
}
