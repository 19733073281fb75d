// Package distinct counts the different keys of a stream in one pass and fixed memory.
//
// Every count is an [Estimate] whose interval holds with probability 1-δ. The
// count of a whole stream is within a share ε of the truth with the same
// probability. Memory grows as log(1/δ)/ε², whatever the length of the stream.
// Sketches of one type and seed merge, in any order, into exactly the sketch
// that one pass would have built, and they save and load. None is safe for
// concurrent use: give each goroutine its own and merge them.
//
//	type          also answers               memory, with z² ≈ 2 ln(1/δ)
//	HyperLogLog                              1.1 to 2.2 z²/ε² bytes
//	Theta         intersection, difference   z²/ε² hashes
//	Sample        any predicate on the keys  z²/ε² keys
//	Window        any recent span of time    a short list for each byte of HyperLogLog
//
// Use [HyperLogLog] unless you need one of the other questions. It is the
// smallest and the fastest. All but [Window] are exact while they are small.
//
// A string is the same key as its bytes, and a uint64 is the same as its eight
// bytes in big-endian order. Keys are told apart by a 64-bit hash, so even an
// exact count of n keys is one short with probability n²/2⁶⁵. The hash is not
// cryptographic: the probabilities do not cover keys chosen to defeat it.
package distinct
