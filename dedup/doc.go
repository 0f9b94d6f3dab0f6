// Package dedup finds near-duplicate rows: those that repeat each other within
// one data set, and those of a test set that leak from the training set. It is
// what the command "sketch dedup" calls.
//
// # Use
//
// Get [Data] from files with [Open], or from memory with [Texts] or [Rows]. Then
//
//   - [Find] lists the rows that repeat an earlier row of the same data;
//   - [NewIndex] reads reference data once, and [Index.Find] lists the rows of
//     any other data that repeat one of its rows. [Index.Save] and [LoadIndex]
//     keep it for later batches, and [Index.Add] lets it grow.
//
// Both give a [Result]. Pass its Keep method to [Data.Write] to copy the files
// without their duplicates, in their own format.
//
// # What counts as a duplicate
//
// A row is a set of keys: the word 3-grams (shingles) of its text, the 21-mers of
// its sequences, and the exact value of each other cell. Labels, ids and weights
// give no keys. A row is a duplicate of another if the Jaccard similarity of their
// sets, the shared keys over all keys, is at least [Options.Threshold]. A row with
// no keys is a duplicate of nothing.
//
// One changed word changes three 3-grams, which is much of a short text. For
// titles and names, set [Options.Chars] or lower the threshold. To find each row's
// nearest, however far, use package match.
//
// # Method and cost
//
// Rows are listed in an inverted index under the bands of their MinHash sketches
// (Broder, "On the resemblance and containment of documents", 1997; see package
// [lsh]). Rows that crowd a band, as those from one template do, are listed under
// their rarest keys too. Each proposed pair is then compared key by key, so every
// reported similarity is exact. About one pair in a thousand is missed at the
// threshold, and far fewer above it.
//
// Time is about linear in the number of rows. A row takes about 300 bytes of
// memory, twice that in a template, and 8 bytes for each key. Keys beyond the first
// 192 MiB go to a temporary file. Rows that are looked up in an [Index] are not held
// at all. Results depend on the seed, and never on the number of threads.
package dedup
