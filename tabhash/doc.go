// Package tabhash provides tabulation hashing of 64-bit keys, after Dahlgaard,
// Knudsen, Rotenberg and Thorup, "Hashing for statistics over k-partitions"
// (FOCS 2015), whose theorem numbers it uses.
//
// Simple tabulation cuts a key into characters of a few bits, looks each up in a
// table of random words, and XORs the results. Mixed tabulation derives a few more
// characters from the key in the same way, and looks those up too. Unlike most
// fast hashes, both come with proofs that hold for every input, however
// structured, provided that the input does not depend on the seed. Neither is
// cryptographic.
//
// # Choosing a function
//
//   - [Mixed] is for statistics over many bins, such as MinHash and HyperLogLog.
//   - [Simple] is the fastest, and enough for hash tables and invertible Bloom
//     filters. In MinHash or HyperLogLog, a few seeds give it large errors on
//     structured keys.
//   - [Double] looks up only the derived characters. On any one set of limited
//     size it behaves as a truly random function.
//
// Turn strings into keys with [Key], and hash keys in batches: that overlaps the
// cache misses of many keys, and uses AVX2 where there is any. The build tag
// purego leaves the assembly out. The values are the same on every CPU and in
// every release.
//
// # What is proved
//
// With the default [Params], any set of up to 32,768 keys hashes fully randomly
// with high probability (Theorem 1). For larger sets in up to 256 bins, estimates
// are nearly as accurate as with truly random hashing (Theorems 2 and 3).
// [Params.Check] says what holds for a set size and a number of bins, and [Pick]
// finds Params that cover them.
package tabhash
