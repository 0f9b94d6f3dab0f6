// Package lsh finds similar sets among millions without comparing all pairs, by
// banded locality-sensitive hashing (Indyk and Motwani, STOC 1998) over [oneperm]
// sketches with no empty bins. To find duplicate rows of files or texts, use
// package dedup, which takes its bands from this one.
//
// A band is a run of bins. Two sets with Jaccard similarity J agree in all r bins
// of a band with probability about J^r, and are then candidates. [Bands] chooses
// r and the number of bands from the threshold, so that a pair at the threshold
// is missed about once in a thousand times, and a more similar pair far less often.
//
// # Use
//
// Add a sketch of each row to a [Sets], which keeps two bytes of each of its k
// bins. k = 128 suits most work. Then
//
//   - [Sets.Duplicates] says which rows to drop so that no two similar rows remain;
//   - [Sets.Index] gives an [Index], which answers queries for the rows above the
//     threshold and for the nearest rows.
//
// Either one needs an array of row numbers for each band. Together those arrays
// take at most half as much memory as the sketches.
//
// An empty set is a legal row, and is similar to nothing.
//
// # Verification
//
// Every candidate is verified. By default that is done with the whole sketch,
// whose estimate has a standard error of up to √(J(1-J)/k): 0.035 at J = 0.8 and
// k = 128. A caller who still has the sets can pass a function that returns the
// exact similarity, for instance from [Jaccard]. The sketch then only dismisses
// candidates that are far below the threshold, and no reported pair is below it.
// A threshold of 1 needs such a function, since sets that differ in one key out
// of thousands mostly have the same sketch.
//
// # Crowded bands
//
// The rows that agree in a band form a bucket. Rows that are identical or above
// the threshold cost linear time, however many they are.
//
// Rows that are all alike but below the threshold, such as lines from
// one template, agree in many bands and would cost quadratic time. So a row is
// compared with a limited number of others in each band; see [Options.MaxBucket].
// Little is lost: near copies also share their rare keys, and the bands in which
// those keys have the least hashes give small buckets. Results say when the limit
// was met.
package lsh
