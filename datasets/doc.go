// Package datasets reads the files that people have as labelled rows of text,
// categories, numbers and sparse vectors. It knows nothing of hashing.
//
// The shortest way in is [ReadAll]:
//
//	schema, rows, err := datasets.ReadAll(ctx, []string{"reviews.csv"}, datasets.Options{})
//
// Each [Row] has its labels, and one [Field] for each of schema.Columns. For
// input that does not fit in memory, use [Open].
//
// # Inputs
//
// An input is a file, standard input ("-"), a folder with a subfolder for each
// class, or LABEL=PATH. Several inputs are read as one data set. Compression,
// encoding and format are told from the content: CSV and its relatives, JSON,
// LIBSVM, fastText, Vowpal Wabbit, ARFF, FASTA, FASTQ, plain lines, Parquet and Arrow,
// also in zip and tar archives. To read workbooks, import package xlsx.
// A field of [Options] overrules each guess. Where two readings are equally
// likely, Open fails and names the option that settles it.
//
// # The schema
//
// Every format is read as a table. From a sample of its rows, Open picks the
// label column, and gives each other column a [Kind] or leaves it out. The
// result is a [Schema], and [Reader.Choices] spells it out for the user.
//
// Choose only once, or training and prediction may read a column differently.
// Store the schema, and pass it as Options.Schema for every later file. That
// file may be in another format and have its columns in another order: the same
// values give the same fields.
//
// # Streaming
//
// [Reader.Next] cuts the next [Chunk] of whole rows from the input, without
// parsing them, and [Chunk.Each] parses the rows of a chunk. To use several
// cores, give each goroutine a chunk of its own and let each call both in turn.
// A row is valid only during the call that receives it, because its memory is
// reused for the next; [Row.Clone] keeps one. So memory does not grow with the
// length of the input.
//
// # Faults
//
// A malformed row gives an [*Error] with its file and line. Under
// Options.SkipBad it becomes a row marked Skipped, so that results still line
// up with the input. When the reading is done, show the user [Reader.Skipped]
// and [Reader.Warnings]. [Limits] bounds what one row can cost.
package datasets
