//go:build !purego

package scan

import "golang.org/x/sys/cpu"

// kernels lists those that this processor runs, the fastest last.
func kernels() []kernel {
	all := []kernel{portable}
	if x := &cpu.X86; x.HasAVX2 && x.HasBMI1 && x.HasPOPCNT {
		all = append(all, kernel{findAVX2, masksAVX2, offsetsAVX2})
		if x.HasAVX512BW && x.HasAVX512VBMI && x.HasAVX512VBMI2 {
			all = append(all, kernel{findAVX512, masksAVX512, offsetsAVX512})
		}
	}
	return all
}

//go:noescape
func findAVX2(data []byte, set Set, marks []uint32) (n int, ascii bool)

//go:noescape
func findAVX512(data []byte, set Set, marks []uint32) (n int, ascii bool)

//go:noescape
func masksAVX2(data []byte, set Set, masks []uint64)

//go:noescape
func offsetsAVX2(masks []uint64, marks []uint32) (n int)

//go:noescape
func masksAVX512(data []byte, set Set, masks []uint64)

//go:noescape
func offsetsAVX512(masks []uint64, marks []uint32) (n int)
