// Package itemset finds the sets of items that occur together in a stream of
// baskets, and the association rules among them, in one pass and fixed memory.
// It follows Manku and Motwani's Lossy Counting for itemsets.
//
// A [Summary] gives every set an interval, lower <= true count <= upper, at
// most [Summary.MaxError] wide, and misses no set whose count is above that. The
// bounds are certain. A stream that fits the buffer gets the exact answer.
// Summaries merge, save and load. A Summary is not safe for concurrent use, but
// it uses all cores itself.
//
// Baskets collect in a buffer. When that is full it is folded into a trie of
// the sets worth tracking, and the error grows by a step. The trie goes to a
// temporary file if it outgrows its share of the memory; the file has no name,
// so nothing is left behind however the program ends. A query combines the trie
// with the buffer, and changes neither.
//
// A saved summary includes the buffer, so it holds raw baskets.
package itemset
