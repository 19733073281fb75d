//go:build !purego

package regex

import "golang.org/x/sys/cpu"

// vectors is whether the processor runs the assembly. Each function there jumps to its portable twin if not.
var vectors = cpu.X86.HasAVX2

//go:noescape
func skip(s *skipper, text []byte, i int) int

//go:noescape
func skipBack(s *skipper, text []byte, low int) int

//go:noescape
func seek(f *fingerprint, text []byte, i int) int
