package features

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// batchColumns is the number of ones at which a batch is passed on. Filled
// rows are far larger than their text, so a chunk of input does not bound it.
const batchColumns = 1 << 16

// Stream featurizes the rest of r on the given number of threads (0 for all
// cores) and calls emit, on the caller's goroutine, with batches in input
// order. emit may keep them. Memory does not grow with the input's length.
func (f *Featurizer) Stream(ctx context.Context, r *datasets.Reader, threads int, emit func(*Batch) error) error {
	return f.stream(ctx, r, threads, func() *hashing.Worker { return f.core().NewWorker(nil) }, emit)
}

// StreamCounting is like Stream, and also estimates the number of distinct keys
// in the input, with a standard error of 0.8%.
func (f *Featurizer) StreamCounting(ctx context.Context, r *datasets.Reader, threads int, emit func(*Batch) error) (distinctKeys float64, err error) {
	total, err := distinct.NewHyperLogLog(distinct.Config{})
	if err != nil {
		return 0, err
	}
	var parts []*distinct.HyperLogLog
	err = f.stream(ctx, r, threads, func() *hashing.Worker {
		part, _ := distinct.NewHyperLogLog(total.Config()) // total shows that the configuration is valid
		parts = append(parts, part)
		// Keys are hashes already, so one more mixing spares a second pass through the tables.
		var hashes []uint64
		return f.core().NewWorker(func(keys []uint64) {
			hashes = slices.Grow(hashes[:0], len(keys))[:len(keys)]
			keymix.ScrambleAll(hashes, keys)
			part.AddHashes(hashes...)
		})
	}, emit)
	for _, part := range parts {
		err = cmp.Or(err, total.Merge(part))
	}
	return total.Estimate(), err
}

func (f *Featurizer) stream(ctx context.Context, r *datasets.Reader, threads int, newWorker func() *hashing.Worker, emit func(*Batch) error) error {
	schema := r.Schema()
	if !f.reads(schema) {
		return fmt.Errorf("the input has columns %v, and the settings have %v; open it with the settings' schema", schema.Columns, f.Settings().Schema.Columns)
	}
	return parallel.Map(ctx, r, threads, func() parallel.Worker[datasets.Chunk, *Batch] {
		b := newBuilder(newWorker(), schema)
		return func(c *datasets.Chunk, send func(*Batch) error) error {
			sendIfFull := func() error {
				if len(b.columns) >= batchColumns {
					return send(b.take())
				}
				return nil
			}
			err := c.EachInBlocks(b.worker.StartBlock, func(row *datasets.Row) error {
				b.add(row)
				return sendIfFull()
			}, func(row *datasets.Row, place int) error {
				b.columns = b.worker.AppendBlockColumns(b.columns, place)
				b.endRow(row)
				return sendIfFull()
			})
			if len(b.rows) == 0 {
				return err
			}
			if batch := b.take(); err == nil {
				return send(batch)
			}
			return err
		}
	}, emit)
}

// reads reports whether the rows of a schema have the columns of f, in the same order.
func (f *Featurizer) reads(schema datasets.Schema) bool {
	own, given := f.Settings(), Settings{Schema: schema}
	if len(schema.Columns) != len(own.Schema.Columns) {
		return false
	}
	for i, c := range schema.Columns {
		if c.Kind != own.Schema.Columns[i].Kind || given.Identity(i) != own.Identity(i) {
			return false
		}
	}
	return true
}

// Transform featurizes rows that are in memory, on the given number of threads
// (0 for all cores).
//
// The rows' weights count only if the schema's Weight is set. If every one of
// them is then 0, they are taken as not given, and every row has weight 1.
func (f *Featurizer) Transform(ctx context.Context, rows []datasets.Row, threads int) (*Batch, error) {
	const span = 256
	if err := checkRows(rows, f.Settings().Schema.Columns); err != nil {
		return nil, err
	}
	parts := make([]*Batch, (len(rows)+span-1)/span)
	builders := make([]*builder, min(parallel.Threads(threads), len(parts)))
	parallel.Spans(len(rows), span, threads, func(worker, lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		if builders[worker] == nil {
			builders[worker] = newBuilder(f.core().NewWorker(nil), f.Settings().Schema)
		}
		for i := lo; i < hi; i++ {
			builders[worker].add(&rows[i])
		}
		parts[lo/span] = builders[worker].take()
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	all := &Batch{Settings: f.core().Settings()}
	if len(rows) > 0 {
		all.Rows, all.Labels = make([][]int32, 0, len(rows)), make([][]string, 0, len(rows))
	}
	for _, part := range parts {
		all.Append(part)
	}
	if !slices.ContainsFunc(rows, func(row datasets.Row) bool { return row.Weight != 0 }) {
		for i := range all.Weights {
			all.Weights[i] = 1
		}
	}
	return all, nil
}

// Featurize chooses settings for rows that are in memory, as far as opt leaves
// them open, and featurizes the rows on all cores. Later rows need a [Featurizer]
// of the batch's Settings.
func Featurize(ctx context.Context, schema datasets.Schema, rows []datasets.Row, opt Options) (*Batch, error) {
	settings, _, err := Choose(schema, rows, opt)
	if err != nil {
		return nil, err
	}
	f, err := New(settings)
	if err != nil {
		return nil, err
	}
	return f.Transform(ctx, rows, 0)
}

// builder gathers featurized rows in reused buffers, so that a batch costs a
// few allocations of the exact size.
type builder struct {
	worker  *hashing.Worker
	columns []int32
	labels  []string
	rows    []builtRow
	// Whether the batch needs these slices.
	ids, weights, skipped bool
	// These end at the last row that needs them.
	negative []bool
	unknown  [][]string
}

type builtRow struct {
	columnsEnd, labelsEnd int
	id                    string
	weight                float64
	skipped               bool
}

func newBuilder(w *hashing.Worker, schema datasets.Schema) *builder {
	return &builder{worker: w, ids: schema.ID != "", weights: schema.Weight != ""}
}

func (b *builder) add(row *datasets.Row) {
	if !row.Skipped {
		b.columns = b.worker.AppendColumns(b.columns, row)
	}
	b.endRow(row)
}

// endRow adds all of a row but its columns, which have been appended.
func (b *builder) endRow(row *datasets.Row) {
	if !row.Skipped {
		b.labels = append(b.labels, row.Labels...)
		if row.Negative {
			b.negative = appendOptional(b.negative, len(b.rows), []bool{true}, 1, false)
		}
		if len(row.Unknown) > 0 {
			b.unknown = appendOptional(b.unknown, len(b.rows), [][]string{slices.Clone(row.Unknown)}, 1, nil)
		}
	}
	b.skipped = b.skipped || row.Skipped
	b.rows = append(b.rows, builtRow{len(b.columns), len(b.labels), row.ID, row.Weight, row.Skipped})
}

func (b *builder) take() *Batch {
	n := len(b.rows)
	columns, labels := slices.Clone(b.columns), slices.Clone(b.labels)
	batch := &Batch{Rows: make([][]int32, n), Labels: make([][]string, n), Settings: b.worker.Settings()}
	var previous builtRow
	for i, row := range b.rows {
		batch.Rows[i] = columns[previous.columnsEnd:row.columnsEnd:row.columnsEnd]
		batch.Labels[i] = labels[previous.labelsEnd:row.labelsEnd:row.labelsEnd]
		previous = row
	}
	batch.Negative, batch.Unknown = appendOptional(b.negative, n, nil, 0, false), appendOptional(b.unknown, n, nil, 0, nil)
	b.negative, b.unknown = nil, nil
	if b.ids {
		batch.IDs = collect(b.rows, func(r *builtRow) string { return r.id })
	}
	if b.weights {
		batch.Weights = collect(b.rows, func(r *builtRow) float64 { return r.weight })
	}
	if b.skipped {
		batch.Skipped = collect(b.rows, func(r *builtRow) bool { return r.skipped })
	}
	b.columns, b.labels, b.rows = b.columns[:0], b.labels[:0], b.rows[:0]
	b.skipped = false
	return batch
}

func collect[T any](rows []builtRow, member func(*builtRow) T) []T {
	out := make([]T, len(rows))
	for i := range rows {
		out[i] = member(&rows[i])
	}
	return out
}
