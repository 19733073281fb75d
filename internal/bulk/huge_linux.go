package bulk

import (
	"syscall"
	"unsafe"
)

// adviseHuge covers only the huge pages that lie wholly inside b. Failing is harmless.
func adviseHuge(b []byte) {
	b = b[-uintptr(unsafe.Pointer(&b[0]))%hugePage:]
	_ = syscall.Madvise(b[:len(b)/hugePage*hugePage], syscall.MADV_HUGEPAGE)
}
