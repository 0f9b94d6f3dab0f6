// Package iblt finds the keys in which two large collections differ, from a
// table whose size follows the difference and not the collections.
//
// A [Table] is an invertible Bloom lookup table, or invertible Bloom filter
// (Goodrich and Mitzenmacher, 2011). Each key is added into four cells.
// Subtracting one table from another cancels the keys that both hold. A cell that
// is left with a single key reveals that key. Taking the key out of its other
// three cells may leave single keys there too, and so on. This is called peeling.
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
//
// # What is proved and what is measured
//
// The cells are picked by simple tabulation. Theorem 7 of Dahlgaard, Knudsen,
// Rotenberg and Thorup, "Hashing for statistics over k-partitions" (FOCS 2015),
// proves that peeling then succeeds with high probability in a large table that
// holds fewer than 0.25 keys a cell.
//
// [CellsFor] fills a table to as much as 0.75 keys a cell, near the limit of 0.772
// for truly random hashing. That tables so full can be listed is measured and not
// proved, as is the rate of one failure in 1000: docs/theory.md has the experiment.
// To stay within the theorem, ask for more than four cells a key.
package iblt
