// Package moment estimates the second frequency moment of a stream, and the
// distance and join size of two, in one pass and fixed memory, with deletions.
//
// The second moment F₂ is the sum of the squares of the keys' counts. With
// probability 1-δ, a [Sketch] gives F₂ within ±εF₂, the Euclidean distance
// between two streams' counts within a share ε, and the size of their join
// within ±ε√(F₂(a)F₂(b)). It takes O(log(1/δ)/ε²) words. Sketches of one size
// and seed merge, in any order, into exactly the sketch that one pass would
// have built, and they save and load. A Sketch is not safe for concurrent use:
// give each goroutine its own and merge them.
//
// The method is the fast form of the sketch of Alon, Matias and Szegedy: a key
// adds its weight, with a random sign, to one counter in each of a few rows.
//
// A string is the same key as its bytes, and a uint64 is the same as its eight
// bytes in big-endian order. Keys are told apart by a 61-bit hash that is not
// cryptographic: the probabilities do not cover keys chosen to defeat it.
package moment
