// Package featurefile stores featurized rows as Arrow or Parquet files, and
// exports them as LIBSVM text.
//
// Featurize data once and store it, to train on it many times or in another
// language. A feature file is an Arrow IPC file, which pyarrow, polars and DuckDB
// read. By default it has two columns: each row's label, and the list of its
// feature columns that are 1. Its metadata holds the [features.Settings] that
// made it, so that later data can be given the same features. docs/formats.md
// has the details.
//
// Labels are strings in every batch. The file of a regression stores them as
// float64, and gives back each number's shortest spelling.
//
// # Writing
//
// Make a [Writer] with the featurizer's settings, give its Write method to
// [features.Featurizer.Stream] as the function that takes each batch of rows,
// and then call [Writer.Close]. The file's bytes depend only on the settings and
// the rows, not on how the rows were split into batches. A Writer never seeks,
// so it can write to a pipe. [WriteOptions.Parquet] picks the other container, and
// [LIBSVMWriter] is used in the same way.
//
// # Reading
//
// [Open] reads a file, and [NewReader] a pipe or other stream. Call
// [Reader.Next] until it returns io.EOF. Each batch is about a megabyte, and is
// the caller's to keep. For data larger than memory, [Reader.ReadBatch] reads
// batches in any order into a [Buffer] that is reused. [Sniff] tells whether a
// stream is a feature file or raw input.
//
// Every byte of an Arrow file is covered by a checksum, and a batch is verified
// before it is returned. A file that was cut short or changed gives an error, never
// wrong rows. So does a file that needs a later version of this package. Parquet has
// checksums for its pages and its settings, and none for the rest of its footer.
//
// # Files that another program saved again
//
// Filtering a feature file in pyarrow or polars drops its checksums, and may
// change its column types. Such a file is still read, but only in order, and
// every row is validated. If its metadata is gone too, opening it fails with
// [ErrNoSettings], unless [ReadOptions.Like] supplies the settings.
package featurefile
