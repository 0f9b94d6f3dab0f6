// Package features turns raw rows into sparse binary features whose inner
// product tracks the rows' similarity.
//
// A row goes through three steps. Its cells become a set of 64-bit keys. The
// set becomes a MinHash sketch of k bins. The b-bit code of each bin that holds
// a key then names one of k·2^b columns, and the row is the list of those.
//
// # Keys
//
//	text      word and character n-grams, normalised and case-folded
//	sequence  k-mers, optionally canonical or tied to a position
//	category  one key
//	number    a key for each step from the median's bin, and two for runs of bins
//	time      its place as a number; its hour, weekday and month as categories
//	sparse    one key for an entry of value 1; other values are weights or numbers
//
// Keys of different columns never coincide, and a missing cell has none. A row
// with no keys has no features.
//
// A table also gets a key for its cell in each of a few hundred grids, which are
// coarse partitions over several columns. They let a linear model learn how
// columns act together; see [Grid].
//
// Where a row is a pair of records, the columns of its two sides are compared, and
// give keys for how alike they are; see [Options.Compare].
//
// # Settings
//
// [Settings] is everything that decides a row's features. [Choose] makes it
// from a sample of the training data, once; every later file must be featurized
// with the same value, which feature files and models therefore store.
// [Search] also looks at the labels, and cuts the grids where those change.
// [spec.Settings.Diff] names what differs between two.
//
// # Featurizing
//
// A [Featurizer] is safe for concurrent use. [Featurizer.Stream] reads a data
// set of any length on all cores in bounded memory, [Featurizer.Transform] takes
// rows in memory, and [Featurizer.AppendColumns] takes one row without
// allocating. All give the same features on every CPU and thread count.
// [Featurizer.Trace] tells which token stands behind each feature, and [Matrix]
// shows featurized rows to gonum.
package features
