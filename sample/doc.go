// Package sample draws fair samples from a stream in one pass, and estimates
// sums from them.
//
// Every item of a sample carries the probability with which it was included,
// so that the Horvitz-Thompson estimate of a sum, which each sampler's Sum
// method gives with its standard error, is unbiased. Memory grows only as items
// are kept. Every sampler saves and loads. None is safe for concurrent use, not
// even by readers alone: give each goroutine its own and merge them.
//
//	type           sample                          items held     merges
//	Reservoir      k items, uniformly              k              yes
//	Weighted       k items, by weight              k              yes
//	Bernoulli      each item with probability p    about pn       yes
//	Stratified     k items of each stratum         k a stratum    yes
//	Priority       k items of a span of time       O(k log(n/k))  yes
//	Chain          k draws from the last W items   O(k)           no
//	RandomPairing  up to k items, under deletions  k              no
//
// Samplers stir the items they keep into their random numbers, so shards with
// the same seed still sample independently. Only shards that start with the
// very same items need seeds of their own; without them estimates stay
// unbiased, but standard errors come out too small.
package sample
