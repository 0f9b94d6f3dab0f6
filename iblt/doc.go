// Package iblt finds the keys in which two large collections differ, from a
// table whose size follows the difference and not the collections.
//
// A [Table] is an invertible Bloom filter (Goodrich and Mitzenmacher, 2011).
// Each key is added into four cells. Subtracting one table from another cancels
// the keys that both hold. A cell that is left with one key gives that key
// away, and taking it out of its other three cells frees more: peeling.
//
// The cells are picked by simple tabulation, which Dahlgaard, Knudsen, Rotenberg
// and Thorup, "Hashing for statistics over k-partitions" (FOCS 2015), prove to
// be enough for peeling.
//
// # Comparing two collections
//
// One side makes a table of [CellsFor] the number of keys that may differ, adds
// its keys and sends the result of [Table.MarshalBinary]. The other side takes
// its own keys out, with [Table.Add] and a count of -1 or with [Table.Subtract],
// and calls [Table.List]. Entries with a positive count are the sender's, and
// those with a negative count the receiver's.
//
// Collections are multisets. A key that one side holds five times and the other
// twice is one entry with a count of 3, and takes the room of one key.
//
// # When the table is too small
//
// List returns the whole difference or an error, never a part. The error is an
// [*OverloadError] with an estimate of the size of the difference, so that the
// second attempt is nearly always the last. A wrong list would take a collision
// of 64-bit check values, which are not made to withstand an adversary.
package iblt
