//go:build !purego

package regex

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// vectors is whether the processor has the vector instructions. Each function that uses them jumps to its portable twin if not.
var vectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

//go:noescape
func skip(s *skipper, text []byte, i int) int

//go:noescape
func skipBack(s *skipper, text []byte, low int) int

//go:noescape
func takeSteps(steps []step, text []byte, i int, groups []int) int

//go:noescape
func seek(f *fingerprint, text []byte, i int) int

//go:noescape
func advanceSix(columns *[256]unsafe.Pointer, tasks *[6]task)
