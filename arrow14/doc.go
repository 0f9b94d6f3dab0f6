// Package arrow14 joins minfeat to programs that hold their tables as records of
// github.com/apache/arrow/go/v14. The rest of minfeat uses a later version of that
// library, whose Go types differ, and does not link this one.
//
// [Open] and [ReadAll] take records as raw rows, to train on or to predict.
// [Features] gives featurized rows as records:
//
//	schema, rows, err := arrow14.ReadAll(ctx, records, datasets.Options{Label: "spam"})
//	batch, err := features.Featurize(ctx, schema, rows, features.Options{})
//	hashed, err := arrow14.Features(batch, featurefile.Indices)
//
// Records cross in Arrow's streaming format, which costs one copy. So they are read
// by the same code, and by the same rules, as an Arrow file of the same table.
//
// Feature files and models need no adapter: ipc.NewFileReader of v14 opens them.
package arrow14
