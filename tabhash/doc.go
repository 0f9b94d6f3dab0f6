// Package tabhash provides tabulation hashing of 64-bit keys, after Dahlgaard,
// Knudsen, Rotenberg and Thorup, "Hashing for statistics over k-partitions"
// (FOCS 2015), whose theorem numbers it uses.
//
// Tabulation cuts a key into characters, looks each up in a random table and
// XORs the results. Unlike most fast hashes it comes with proofs that hold for
// every input, however structured, provided that the input does not depend on
// the seed. It is not cryptographic.
//
// # Choosing a function
//
//   - [Mixed] is for statistics over many bins, such as MinHash and HyperLogLog.
//   - [Simple] is the fastest, and enough for hash tables and invertible Bloom
//     filters. Its errors in a k-partition have heavy tails on structured keys.
//   - [Double] gives uniform hashing on one set of limited size.
//
// Turn strings into keys with [Key], and hash keys in batches: that overlaps the
// cache misses of many keys, and uses AVX2 where there is any. The build tag
// purego leaves the assembly out. The values are the same on every CPU and in
// every release.
//
// # What is proved
//
// With the default [Params], any set of up to 32,768 keys hashes fully randomly
// with high probability, and larger sets are covered for up to 256 bins.
// [Params.Check] says what holds for a set size and a number of bins, and [Pick]
// finds Params that cover them.
package tabhash
