package dedup

import (
	"io"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

// Data is a list of rows, numbered from 0, in files or in memory. Make one with
// [Open], [Rows] or [Texts]. It can be read any number of times, by one call at a time.
type Data corpus.Corpus

func (d *Data) corpus() *corpus.Corpus { return (*corpus.Corpus)(d) }

// Open returns the rows of the inputs that [datasets.Open] takes. They need no
// labels. The rows stay in their files, which must not change until Close; a pipe
// or stream is first copied to a temporary file.
func Open(inputs []string, opt datasets.Options) (*Data, error) {
	opt.Unlabelled = true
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

// Close releases the files. Data in memory need not be closed.
func (d *Data) Close() { d.corpus().Close() }

// Reader returns the reader of the first pass over the files, or nil for data in
// memory. Ask it which columns were chosen and, after a search, for its warnings
// and skipped rows. Do not read rows from it.
func (d *Data) Reader() *datasets.Reader { return d.corpus().Reader() }

// Each calls fn for each row in turn, with the number that a [Result] has for it.
// That gives a duplicate's file, line and cells. The row is valid until fn returns.
func (d *Data) Each(fn func(number int, row *datasets.Row) error) error { return d.corpus().Each(fn) }

// Write copies the rows that keep accepts, such as [Result.Keep], to w in the
// files' own format, uncompressed:
//
//   - one text file keeps all its bytes but for the lines of the other rows;
//   - several text files, whose headers must agree, become one in UTF-8;
//   - a JSON array, a Parquet table or an Arrow table stays one;
//   - folders give the paths of the kept files, one a line.
//
// Data in memory has no format, and gives an error. w must not be one of the inputs.
func (d *Data) Write(w io.Writer, keep func(row int) bool) error {
	if err := d.corpus().CheckWritable(); err != nil {
		return err
	}
	return d.corpus().Write(w, keep, nil)
}
