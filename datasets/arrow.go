package datasets

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

func isArrow(head []byte) bool {
	return bytes.HasPrefix(head, []byte(arrowmsg.Magic)) || bytes.HasPrefix(head, []byte(arrowmsg.Marker))
}

func openArrow(in *input, src *content) (table, error) {
	head, _ := src.Peek(len(arrowmsg.Magic)) // openFormat has seen any error
	switch {
	case !isArrow(head):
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
	return newBatchTable(in, "Arrow stream", r, src.close)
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
func openWhole(in *input, src *content, format string, open func(*wholeFile) (batchReader, error)) (table, error) {
	file, closeCopy := &wholeFile{src.file, src.size, in.done}, func() error { return nil }
	if src.file != nil {
		in.done.Add(-int64(src.Buffered())) // these bytes will be read again
	} else {
		copied, err := spool.New(src)
		if err != nil {
			return nil, err
		}
		file, closeCopy = &wholeFile{copied, copied.Size(), new(atomic.Int64)}, copied.Close
	}
	r, err := open(file)
	var t table
	if err == nil {
		t, err = newBatchTable(in, format, r, func() error { return errors.Join(closeCopy(), src.close()) })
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
	limits  Limits
	release func() error

	batch      arrow.RecordBatch
	done, step int // rows of batch that have been handed out, and rows in a chunk
	rows       int // handed out in all
}

func newBatchTable(in *input, format string, r batchReader, release func() error) (table, error) {
	if _, ours := r.Schema().Metadata().GetValue(arrowmsg.HeaderKey); ours {
		return nil, errors.New("this holds minfeat's features or a model, not raw rows; give the data that it was made from, " +
			"or give train or predict the features as an Arrow file")
	}
	t := &batchTable{format: format, reader: r, columns: arrowColumns(in, r.Schema()), limits: in.opt.Limits, release: release}
	if len(t.columns) == 0 {
		return nil, errors.New("the table has no column that can be read")
	}
	return t, nil
}

func (t *batchTable) layout() layout {
	l := layout{format: t.format}
	for _, c := range t.columns {
		l.headings = append(l.headings, c.heading)
	}
	return l
}

func (t *batchTable) close() error { return t.release() }

func (t *batchTable) next(*Chunk) (decoder, error) {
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
		t.batch, t.step = batch, int(min(chunkRows, 1+2*chunkBytes*batch.NumRows()/size))
	}
	batch, first, firstLine := t.batch, t.done, t.rows+1
	n := min(t.step, int(batch.NumRows())-first)
	t.done, t.rows = t.done+n, t.rows+n
	return func(c *Chunk, emit func(*record) error) error {
		row := arrowRow{chunk: c, batch: batch, limits: t.limits}
		for i := range n {
			rec := c.startRecord(firstLine+i, nil, len(t.columns))
			rec.err = row.fill(rec.cells, t.columns, first+i)
			if err := emit(rec); err != nil {
				return err
			}
		}
		return nil
	}, nil
}
