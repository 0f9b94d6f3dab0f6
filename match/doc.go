// Package match finds the nearest rows of a corpus for each query, best first: the product
// that an order means, or the name that was misspelt. It is what the command "sketch match" calls.
//
// # Use
//
// Get [Data] from files with [Open], from memory with [Texts] or [Rows], or from an index
// of package dedup with [ReadIndex]. Then
//
//   - [Find] lists the nearest rows of a corpus for each query;
//   - [Neighbors] lists those of each row in its own data;
//   - [NewIndex] reads a corpus once, for many calls of [Index.Find].
//
// No threshold is needed. To decide which matches are right, label some, train a model on
// those pairs, and give it as [Options.Model].
//
// # Similarity
//
// A row is a set of keys. A text gives its words and its fragments of three characters,
// whatever their case, accents and punctuation; a column of prose gives only its words. A
// number or a time gives its value and some ranges around it. A key weighs
//
//	1 + ln((1 + rows of the corpus) / (1 + those that have the key))
//
// and less in a cell of more than 50 characters, in proportion to its length. The similarity
// of two rows is the cosine of their weights. It depends on the corpus, and on no other query.
//
// # Method and cost
//
// An inverted index lists the rows of each key. A query visits the lists of its rarest keys,
// and the rows that these favour are then compared key by key. So every similarity is exact,
// but in a large corpus a row that shares only common keys with the query may be passed over.
//
// The corpus is held in memory, at 8 to 12 bytes for each key of each row and about 70 for each
// distinct key. Queries are not held. Results never depend on the number of threads.
package match
