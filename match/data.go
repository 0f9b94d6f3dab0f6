package match

import (
	"context"
	"io"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

// Data is a list of rows, numbered from 0, in files or in memory. Make one with [Open],
// [Rows], [Texts] or [ReadIndex]. It can be read any number of times, by one call at a time.
type Data corpus.Corpus

func (d *Data) corpus() *corpus.Corpus { return (*corpus.Corpus)(d) }

// Open returns the rows of the inputs that [datasets.Open] takes, read as
// [datasets.Options.Records] says. They stay in their files, which must not change until
// Close; a pipe or stream is first copied to a temporary file.
func Open(inputs []string, opt datasets.Options) (*Data, error) {
	opt.Unlabelled, opt.Records = true, true
	c, err := corpus.Open(inputs, opt, corpus.ManyPasses, nil)
	return (*Data)(c), err
}

// Rows returns rows that are in memory, each with a field for every column of the
// schema. It does not copy them.
func Rows(schema datasets.Schema, rows []datasets.Row) *Data {
	return (*Data)(corpus.InMemory(schema, rows))
}

// Texts returns a row for each text. Bytes that are not UTF-8 count as U+FFFD.
func Texts(texts []string) *Data { return (*Data)(corpus.Texts(texts)) }

// ReadIndex returns the rows of an index that package dedup saved, to serve as a corpus.
//
// An index keeps the first 80 characters of each row. If no row is longer, these are the
// rows themselves. Otherwise rows are compared by those characters and by the saved keys,
// and no model can rank them.
func ReadIndex(ctx context.Context, r io.Reader) (*Data, error) {
	c, err := corpus.ReadIndex(ctx, r)
	return (*Data)(c), err
}

// Close releases the files. Data in memory need not be closed.
func (d *Data) Close() { d.corpus().Close() }

// Reader returns the reader of the first pass over the files, or nil for data in memory.
// Ask it which columns were chosen and, after a search, for its warnings and skipped rows.
// Do not read rows from it.
func (d *Data) Reader() *datasets.Reader { return d.corpus().Reader() }

// Each calls fn for each row in turn, with the number that a [Match] has for it. The row
// is valid until fn returns.
func (d *Data) Each(fn func(number int, row *datasets.Row) error) error { return d.corpus().Each(fn) }
