//go:build !amd64 || purego

package regex

import "unsafe"

const vectors = false

func skip(s *skipper, text []byte, i int) int       { return skipPortable(s, text, i) }
func skipBack(s *skipper, text []byte, low int) int { return skipBackPortable(s, text, low) }
func seek(f *fingerprint, text []byte, i int) int   { return seekPortable(f, text, i) }

func takeSteps(steps []step, text []byte, i int, groups []int) int {
	return takeStepsPortable(steps, text, i, groups)
}

func advanceSix(columns *[256]unsafe.Pointer, tasks *[6]task) { advanceSixPortable(columns, tasks) }
