//go:build !purego

package scan

import "golang.org/x/sys/cpu"

// kernels lists those that this processor runs, the fastest last.
func kernels() []kernel {
	all := []kernel{findPortable}
	if x := &cpu.X86; x.HasAVX2 && x.HasBMI1 && x.HasPOPCNT {
		all = append(all, findAVX2)
		if x.HasAVX512BW && x.HasAVX512VBMI2 {
			all = append(all, findAVX512)
		}
	}
	return all
}

//go:noescape
func findAVX2(data []byte, set Set, marks []uint32) (n int, ascii bool)

//go:noescape
func findAVX512(data []byte, set Set, marks []uint32) (n int, ascii bool)
