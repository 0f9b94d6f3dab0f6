// Package oneperm estimates the Jaccard similarity of sets with k-partition
// MinHash, also called one-permutation hashing.
//
// One mixed tabulation hash sends each key to one of k bins, and each bin keeps
// its least value. Two sets agree in a bin with probability equal to their
// similarity, so the error falls as 1/√k while a key costs the same for any k.
//
// Make one [Family] for a [Config] and share it. Give each goroutine a [Sketch],
// and reuse that for set after set: Reset, Add, then read. Once its buffers have
// grown, none of that allocates. Keys are 64-bit numbers; tabhash.Key makes them
// from strings. Package bbit turns a sketch into features for a linear model.
//
// # Empty bins
//
// A set that is not much larger than k leaves bins empty. [Zero] leaves them so,
// and suits sparse features and large k. Where every bin needs a value, as in
// locality-sensitive hashing, use [Fill], which takes O(n + k log k) time for n
// keys. [Rotation] and [Improved] are the earlier answers, with more variance.
// All four are unbiased and merge exactly, and they give the same values once
// every bin has a key. The empty set has no values and is similar to nothing,
// not even to itself.
//
// # Storing sketches
//
// [Sketch.MarshalBinary] writes the settings, a version and a checksum. Sketches
// with different settings refuse to merge or compare, and name the setting.
//
// [Minwise] and [BottomK] are the two classic alternatives, for comparison.
package oneperm
