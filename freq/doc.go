// Package freq finds the frequent keys of a stream in one pass and fixed memory.
//
// A [Summary] with error ε that has seen a total weight N gives every key an
// interval, lower <= true count <= upper, at most εN wide, and misses no key
// whose count is above εN. Summaries of one algorithm merge, in any order and
// with the same guarantee, and they save and load. A Summary is not safe for
// concurrent use, not even by readers alone: give each goroutine its own and
// merge them.
//
// There is one type, and a constructor for each algorithm:
//
//	constructor      guarantee     memory               negative weights
//	NewLossy         certain       max(2/ε, 32768) keys no
//	NewEagerLossy    certain       (1 + ln εN)/ε keys   no
//	NewMisraGries    certain       1/ε keys             no
//	NewSticky        with 1-δ      2 ln(1/sδ)/ε keys    no
//	NewCountMin      with 1-δ      O(log(1/εδ)/ε) words yes
//	NewCountSketch   with 1-δ      O(log(1/εδ)/ε) words yes
//	NewGroupTest     with 1-δ      65 times NewCountMin yes; uint64 keys only
//
// Use [NewLossy] unless you need deletions. It is the fastest, and it is exact
// until its table fills.
package freq
