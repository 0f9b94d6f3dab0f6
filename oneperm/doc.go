// Package oneperm estimates the Jaccard similarity of sets with k-partition
// MinHash, also called one-permutation hashing (Li, Owen and Zhang, NIPS 2012).
// The Jaccard similarity of two sets is the size of their intersection divided by
// the size of their union.
//
// One mixed tabulation hash sends each key to one of k bins, and each bin keeps
// the least hash value that it gets. Where either of two sets has a key in a bin,
// they keep the same value there with probability equal to their similarity. So
// the error falls as 1/√k, while a key costs the same for any k. Package tabhash
// says for which sizes that is proved.
//
// Make one [Family] for a [Config] and share it. Give each goroutine a [Sketch],
// and reuse that for set after set: Reset, Add, then read. Once its buffers have
// grown, none of that allocates. Keys are 64-bit numbers; tabhash.Key makes them
// from strings. Package bbit turns a sketch into features for a linear model.
//
// # Empty bins
//
// A set that is not much larger than k leaves bins empty. [Zero] leaves them so,
// and suits sparse features and large k. Giving every bin a value is called
// densification, and locality-sensitive hashing needs it. Use [Fill] for that,
// which takes O(n + k log k) time for n keys. [Rotation] and [Improved] are earlier
// methods, with more variance. Each constant names its paper.
//
// Under all four the estimate is unbiased, and merging two sketches gives exactly
// the sketch of the union. They give the same values once every bin has a key. The
// empty set has no values and is similar to nothing, not even to itself.
//
// # Storing sketches
//
// [Sketch.MarshalBinary] writes the settings, a version and a checksum. Sketches
// with different settings refuse to merge or compare, and name the setting.
//
// [Minwise] and [BottomK] are the two classic alternatives, for comparison.
package oneperm
