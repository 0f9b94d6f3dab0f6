// Package featurefile stores featurized rows as Arrow files, and exports them
// as LIBSVM text.
//
// A feature file is an Arrow IPC file that pyarrow, polars and DuckDB read as
// it is. It has a label column and, in the default layout, an indices column
// that is a CSR matrix as it stands. Its metadata holds the
// [features.Settings] that made it, so that later data can be given the same
// features. The manual's page on formats has the details.
//
// # Writing
//
// Pass [Writer.Write] to [features.Featurizer.Stream], then call
// [Writer.Close]. The bytes depend on the settings and the rows alone, not on
// how the rows were cut into batches. A Writer never seeks, so it can feed a
// pipe. [LIBSVMWriter] has the same two methods.
//
// # Reading
//
// [Open] reads a file and [NewReader] a pipe. [Sniff] tells a feature file
// from raw input. [Reader.Next] returns batches of about a megabyte that the
// caller may keep. For data larger than memory, [Reader.ReadBatch] reads them
// in any order into a reused [Buffer].
//
// Every byte is under a checksum, and a batch is verified before it is
// returned. A file that was cut or changed gives an error, never other rows.
//
// # Files that another program saved again
//
// Filtering a feature file in pyarrow or polars drops its checksums, and may
// change its column types. Such a file is still read, in order only, with
// every row validated. If its metadata is gone too, opening it fails with
// [ErrNoSettings] until [ReadOptions.Like] supplies the settings.
package featurefile
