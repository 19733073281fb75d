// Package splitmix has the mixing function of SplitMix64. Saved summaries
// depend on it, so it never changes.
package splitmix

// Mix makes every bit of the result depend on every bit of x. It leaves 0 alone.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
