// Package distinct estimates how many different keys a stream holds, in a few
// kilobytes however long the stream is.
//
// Both sketches are k-partitions: one mixed tabulation hash picks a key's bin,
// and its other bits give the key a rank r with probability 2^-r. Theorem 3 of
// Dahlgaard, Knudsen, Rotenberg and Thorup, "Hashing for statistics over
// k-partitions" (FOCS 2015), gives them the concentration that they would have
// with truly random hashing.
//
// # Which sketch
//
// Use [HyperLogLog]. With k bins it takes k bytes and has a relative standard
// error of 1.04/√k, and less for counts below about 5k. [FlajoletMartin] is the
// method that introduced k-partitions. It takes 8k bytes for 0.78/√k.
//
// # Keys
//
// A key is any uint64; consecutive numbers are as good as random ones. Turn a
// string into a key with [tabhash.Key].
//
// # Several goroutines or machines
//
// A sketch is not safe for concurrent use. Give each goroutine its own with the
// same [Config], and merge them: the result is the very sketch that one pass
// over all the keys would give. Sketches implement [encoding.BinaryMarshaler],
// so they can travel first. Those whose configurations differ refuse to merge.
package distinct
