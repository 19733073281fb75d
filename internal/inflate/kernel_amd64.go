//go:build !purego

package inflate

import "golang.org/x/sys/cpu"

// kernels lists those that this processor runs, the fastest last.
func kernels() []kernel {
	if cpu.X86.HasAVX2 && cpu.X86.HasBMI2 {
		return []kernel{decodePortable, decodeAVX2}
	}
	return []kernel{decodePortable}
}

//go:noescape
func decodeAVX2(t *tables, in []byte, bit uint64, out []byte, n int) (newBit uint64, newN int)
