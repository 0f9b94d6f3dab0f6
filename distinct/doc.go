// Package distinct estimates how many different keys a stream holds, in a few
// kilobytes however long the stream is.
//
// Both sketches are k-partitions, a method also called stochastic averaging. One
// mixed tabulation hash picks one of k bins (registers) for a key. The leading
// zeros of its other bits give the key a rank, which is r with probability 2^-r.
// The more different keys a bin gets, the higher the ranks that it sees.
//
// # Which sketch
//
// Use [HyperLogLog] (Flajolet, Fusy, Gandouet and Meunier, 2007, with the
// estimator of Ertl, 2017). With k bins it takes k bytes and has a relative
// standard error of 1.04/√k, and less for counts below about 5k. [FlajoletMartin]
// (Flajolet and Martin, 1985) is the method that introduced k-partitions. It takes
// 8k bytes for 0.78/√k. All sketches of one seed share 2 MiB of hash tables.
//
// # What is proved and what is measured
//
// Those errors are derived for truly random hashing. Dahlgaard, Knudsen, Rotenberg
// and Thorup, "Hashing for statistics over k-partitions" (FOCS 2015), carry them
// over to mixed tabulation in two cases:
//
//   - up to 32,768 different keys, which with high probability hash fully randomly,
//     whatever the precision and the estimator (Theorem 1);
//   - more keys in at most 256 bins, that is, a precision of at most 8 (Theorem 3).
//     That theorem speaks of the estimators of 1985 and 2007, not of the refined
//     ones used here, and the paper omits its proof.
//
// So no theorem covers a large count at the default precision of 14. There the
// stated errors rest on measurement: a test finds the error of HyperLogLog on
// 200,000 consecutive keys, and docs/theory.md has experiments with 256 bins.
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
