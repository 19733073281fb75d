// Package window keeps summaries of the recent part of a stream, in memory that
// does not grow with the rate of events.
//
//	type       answers about                       error
//	Sliding    the last span of time               that of its summaries
//	Tumbling   each span of time in turn           that of its summaries
//	Last       the keys of the last W records      εW
//	Sum        a count or sum over the last span   ε of the answer
//	Decayed    keys whose weight fades with age    ε of the total
//
// Sliding and Tumbling work with any mergeable summary, such as those of
// packages freq and itemset. All five save, load and merge. None is safe for
// concurrent use, and none reads the system's clock: times come from the
// caller, and are kept to the microsecond. No span suits every stream, so each
// needs its constructor: a zero Last, Sum or Decayed is good only to load into.
//
// Records may come out of order. In Sliding, Tumbling and Decayed, a record so
// far ahead that it would empty the window is believed only if the next ones
// agree. So a run of up to 100 stray dates does no harm if more ordinary records
// follow it, and a real gap moves the window on.
package window
