package bulk

import (
	"syscall"
	"unsafe"
)

const madvisePopulateWrite = 23 // since Linux 5.14

// advise covers only the pages of that size that lie wholly inside b. Failing is harmless.
func advise(b []byte, page, advice int) {
	b = b[min(len(b), int(-uintptr(unsafe.Pointer(&b[0]))%uintptr(page))):]
	_ = syscall.Madvise(b[:len(b)/page*page], advice)
}

func adviseHuge(b []byte) { advise(b, hugePage, syscall.MADV_HUGEPAGE) }
func populate(b []byte)   { advise(b, syscall.Getpagesize(), madvisePopulateWrite) }
