// Package quantile finds medians, percentiles and ranks of a stream in one
// pass and little memory.
//
// Every answer is an interval that holds the true one, always or with
// probability 1-δ as the table says. The φ-quantile of n values is the one of
// rank max(1, ⌈φn⌉). Every summary merges, saves and loads. None is safe for
// concurrent use, not even by readers alone: give each goroutine its own and
// merge them.
//
//	type      error           interval holds  memory
//	KLL       εn in rank      with 1-δ        O(√log(1/εδ)/ε + log n) values
//	GK        εn in rank      always          about 1/ε entries, for each shard merged
//	DDSketch  α of the value  always          max(2048, 32/α) buckets
//	Dyadic    εn in rank      always          O(bits² log(1/δ)/ε) words
//
// Use [KLL] unless you need certainty ([GK]), the far tail of latencies
// ([DDSketch]) or deletions ([Dyadic]). It is the fastest.
//
// Infinities are ordinary values and -0 is 0. NaN has no rank, so it is
// counted apart and left out of the total.
package quantile
