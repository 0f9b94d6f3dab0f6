// Package datasets turns the files that people have into labelled raw rows. It
// knows nothing of hashing.
//
// # Opening input
//
// [Open] takes files, folders of class folders, standard input and LABEL=PATH
// pairs, and reads them as one data set. It tells each one's compression,
// encoding and format from its content: CSV and its relatives, JSON, LIBSVM,
// fastText, Vowpal Wabbit, ARFF, FASTA, plain lines, Parquet and Arrow. A field
// of [Options] overrules each guess. Where a guess would be a toss-up, Open
// fails and names the option that settles it.
//
// # The schema
//
// Every format is read as a table. From a bounded sample, Open picks the label
// and gives each other column a [Kind] or leaves it out. The result is a
// [Schema], and [Reader.Choices] spells it out for the user.
//
// The choice must be made only once, or training and prediction would disagree.
// Store the schema, and pass it as Options.Schema for every later file. That
// file may be in another format and have its columns in another order: the same
// values give the same [Field]s.
//
// # Reading rows
//
// [Reader.Next] cuts the input into chunks of whole rows, which is all the work
// that must be done in order. [Chunk.Each] parses one. To use several cores,
// give each goroutine its own chunk and take turns at Next. A [Row] is valid
// only during the call that receives it, so reading does not allocate for each
// row (but for its id) and memory does not follow the length of the input.
//
// # Faults
//
// A malformed row gives an [*Error] with its file and line. Under
// Options.SkipBad it becomes a row marked Skipped, so that results still line
// up with the input. When the reading is done, show the user [Reader.Skipped]
// and [Reader.Warnings]. [Limits] bounds what one row can cost.
package datasets
