package feed

import (
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// run is some examples, and the rows of the input that they came from.
type run struct {
	examples []Example
	rows     int
}

// runColumns is the number of ones at which a run is passed on. Filled rows are
// far larger than their text, so a chunk of input does not bound it.
const runColumns = 1 << 16

// builder makes runs with a few allocations each. A buffer that is outgrown stays
// with the examples that point into it.
type builder struct {
	run    run
	ones   []int32 // the columns of its examples
	raw    []byte
	labels []string

	featurizer *features.Featurizer
	worker     *hashing.Worker // nil while the rows are to stay raw
}

// use has the following rows featurized by f, unless that is nil.
func (b *builder) use(f *features.Featurizer) {
	if f == b.featurizer {
		return
	}
	b.featurizer, b.worker = f, nil
	if f != nil {
		b.worker = (*hashing.Featurizer)(f).NewWorker(nil)
	}
}

func (b *builder) add(position int, weight float64, row *datasets.Row) *Example {
	start := len(b.labels)
	b.labels = append(b.labels, row.Labels...)
	b.run.examples = append(b.run.examples, Example{})
	b.run.rows++
	e := &b.run.examples[len(b.run.examples)-1]
	e.Labels, e.Negative, e.Unknown = slices.Clip(b.labels[start:]), row.Negative, slices.Clone(row.Unknown)
	e.Weight, e.Position = weight, position
	return e
}

func (b *builder) encode(fields []datasets.Field, columns []datasets.Column) []byte {
	start := len(b.raw)
	b.raw = appendFields(b.raw, fields, columns)
	return present(slices.Clip(b.raw[start:]))
}

// setColumns takes b.ones with the columns of e appended.
func (b *builder) setColumns(e *Example, ones []int32) {
	e.Columns = present(slices.Clip(ones[len(b.ones):]))
	b.ones = ones
}

func (b *builder) sendIfFull(send func(run) error) error {
	if len(b.ones) >= runColumns {
		return send(b.take())
	}
	return nil
}

func (b *builder) take() run {
	r := b.run
	if len(r.examples) == 0 {
		b.run.rows = 0
		return run{rows: r.rows}
	}
	r.examples[0].memory = &memory{r.examples[:0], b.ones[:0], b.raw[:0], b.labels[:0]}
	next, recycled := spare.Get().(*memory)
	if !recycled {
		next = &memory{alike(r.examples), alike(b.ones), alike(b.raw), alike(b.labels)}
	}
	b.run = run{examples: next.examples}
	b.ones, b.raw, b.labels = next.ones, next.raw, next.labels
	return r
}

// memory is the buffers of one run, emptied.
type memory struct {
	examples []Example
	ones     []int32
	raw      []byte
	labels   []string
}

// spare holds the memory of runs that have been recycled.
var spare sync.Pool

// alike returns an empty buffer for a little more than the last one held.
func alike[T any](last []T) []T { return make([]T, 0, len(last)+len(last)/16) }
