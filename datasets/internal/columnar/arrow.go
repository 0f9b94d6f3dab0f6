// Package columnar reads Arrow and Parquet tables.
package columnar

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

// IsArrow reports whether head starts an Arrow file or stream.
func IsArrow(head []byte) bool {
	return bytes.HasPrefix(head, []byte(arrowmsg.Magic)) || bytes.HasPrefix(head, []byte(arrowmsg.Marker))
}

// OpenArrow reads an Arrow file or stream.
func OpenArrow(in *table.Input, src *table.Content) (table.Table, error) {
	head, _ := src.Peek(len(arrowmsg.Magic)) // openFormat has seen any error
	switch {
	case !IsArrow(head):
		return nil, arrowmsg.ErrNotArrow
	case string(head) == arrowmsg.Magic:
		return openWhole(in, src, "Arrow", func(file *wholeFile) (batchReader, error) {
			return arrowtable.NewFileReader(file, file.size)
		})
	}
	r, err := arrowtable.NewStreamReader(src)
	if err != nil {
		return nil, err
	}
	return newBatchTable(in, "Arrow stream", r, src.Close)
}

// wholeFile gives random access to an input.
type wholeFile struct {
	file io.ReaderAt
	size int64
	done *atomic.Int64 // counts the bytes that are read
}

func (f *wholeFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	f.done.Add(int64(n))
	return n, err
}

// openWhole opens a format whose table of contents comes last. Input from a
// pipe or a decompressor goes to a temporary file first.
func openWhole(in *table.Input, src *table.Content, format string, open func(*wholeFile) (batchReader, error)) (table.Table, error) {
	file, closeCopy := &wholeFile{src.File, src.Size, in.Done}, func() error { return nil }
	if src.File != nil {
		in.Done.Add(-int64(src.Buffered())) // these bytes will be read again
	} else {
		copied, err := spool.New(src)
		if err != nil {
			return nil, err
		}
		in.Copy = io.NewSectionReader(copied, 0, copied.Size())
		file, closeCopy = &wholeFile{copied, copied.Size(), new(atomic.Int64)}, copied.Close
	}
	r, err := open(file)
	var t table.Table
	if err == nil {
		t, err = newBatchTable(in, format, r, func() error { return errors.Join(closeCopy(), src.Close()) })
	}
	if err != nil {
		_ = closeCopy() // err says more
	}
	return t, err
}

// batchReader is a source of Arrow batches that stay valid for good.
type batchReader interface {
	Schema() *arrow.Schema
	Next() (arrow.RecordBatch, error)
}

// batchTable is a table of typed columns: Arrow, or Parquet read as Arrow.
// Its rows are numbered from 1 in place of lines.
type batchTable struct {
	format  string
	reader  batchReader
	columns []arrowColumn
	limits  table.Limits
	release func() error

	batch      arrow.RecordBatch
	done, step int // rows of batch that have been handed out, and rows in a chunk
	rows       int // handed out in all
}

func newBatchTable(in *table.Input, format string, r batchReader, release func() error) (table.Table, error) {
	if _, ours := r.Schema().Metadata().GetValue(arrowmsg.HeaderKey); ours {
		return nil, errors.New("this holds minfeat's features or a model, not raw rows; give the data that it was made from, " +
			"or give train or predict the features as an Arrow file")
	}
	t := &batchTable{format: format, reader: r, columns: arrowColumns(in, r.Schema()), limits: in.Opt.Limits, release: release}
	if len(t.columns) == 0 {
		return nil, errors.New("the table has no column that can be read")
	}
	return t, nil
}

func (t *batchTable) Layout() table.Layout {
	labels, _ := t.reader.Schema().Metadata().GetValue("minfeat.labels")
	l := table.Layout{Format: t.format, ExactLabels: labels == "exact"}
	for _, c := range t.columns {
		l.Headings = append(l.Headings, c.Heading)
	}
	return l
}

func (t *batchTable) Count() (rows int64, all bool) {
	if p, ok := t.reader.(parquetReader); ok {
		return p.NumRows(), true
	}
	if rows = int64(t.rows); t.batch != nil {
		rows += t.batch.NumRows() - int64(t.done)
	}
	return rows, false
}

func (t *batchTable) Close() error { return t.release() }

func (t *batchTable) Next(*table.Chunk) (table.Decoder, error) {
	for t.batch == nil || int64(t.done) == t.batch.NumRows() {
		t.batch, t.done = nil, 0 // lets the old batch go before the new one comes
		batch, err := t.reader.Next()
		if err != nil {
			return nil, err
		}
		size := int64(1)
		for _, column := range batch.Columns() {
			size += int64(column.Data().SizeInBytes())
		}
		t.batch, t.step = batch, int(min(table.ChunkRows, 1+2*table.ChunkBytes*batch.NumRows()/size))
	}
	batch, first, firstLine := t.batch, t.done, t.rows+1
	n := min(t.step, int(batch.NumRows())-first)
	t.done, t.rows = t.done+n, t.rows+n
	return func(c *table.Chunk, emit func(*table.Record) error) error {
		row := arrowRow{chunk: c, batch: batch, limits: t.limits}
		for i := range n {
			rec := c.StartRecord(firstLine+i, nil, len(t.columns))
			rec.Err = row.fill(rec.Cells, t.columns, first+i)
			if err := emit(rec); err != nil {
				return err
			}
		}
		return nil
	}, nil
}
