package subset

import (
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/parquet-go/parquet-go"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
)

// recoverAsError serves the two libraries, which panic on what they cannot handle.
func recoverAsError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the table cannot be copied: %v", cause)
	}
}

// Parquet copies the rows of a Parquet file that keep accepts, by their numbers
// from 0. All columns, the row groups and the metadata stay. It compresses with
// Snappy where a column does not say otherwise.
func Parquet(w io.Writer, r *io.SectionReader, keep func(row int) bool) (err error) {
	defer recoverAsError(&err)
	file, err := parquet.OpenFile(r, r.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	options := []parquet.WriterOption{file.Schema(), parquet.Compression(&parquet.Snappy)}
	for _, entry := range file.Metadata().KeyValueMetadata {
		options = append(options, parquet.KeyValueMetadata(entry.Key, entry.Value))
	}
	out, first := parquet.NewGenericWriter[any](w, options...), 0
	for _, group := range file.RowGroups() {
		rows := group.Rows()
		err := copyGroup(out, rows, int(group.NumRows()), func(row int) bool { return keep(first + row) })
		if err := errors.Join(err, rows.Close()); err != nil {
			return err
		}
		first += int(group.NumRows())
	}
	return out.Close()
}

func copyGroup(out *parquet.GenericWriter[any], rows parquet.Rows, total int, keep func(row int) bool) error {
	buffer := make([]parquet.Row, 64)
	for done := 0; done < total; {
		n, err := rows.ReadRows(buffer)
		if ignoreEOF(err) != nil {
			return err
		}
		if n == 0 {
			return fmt.Errorf("a row group ends after %d of its %d rows", done, total)
		}
		for i := range n {
			if keep(done + i) {
				if _, err := out.WriteRows(buffer[i : i+1]); err != nil {
					return err
				}
			}
		}
		done += n
	}
	return out.Flush()
}

type batchWriter interface {
	Write(arrow.RecordBatch) error
	Close() error
}

// Arrow is like [Parquet] for an Arrow file or stream. The copy is of the same
// kind, and is not compressed.
func Arrow(w io.Writer, r *io.SectionReader, keep func(row int) bool) (err error) {
	defer recoverAsError(&err)
	in, out, err := openArrow(w, r)
	if err != nil {
		return err
	}
	for first := 0; ; {
		batch, err := in.Next()
		if err == io.EOF {
			return out.Close()
		} else if err != nil {
			return err
		}
		if err := copyBatch(out, batch, func(row int64) bool { return keep(first + int(row)) }); err != nil {
			return err
		}
		first += int(batch.NumRows())
	}
}

func openArrow(w io.Writer, r *io.SectionReader) (*arrowtable.Reader, batchWriter, error) {
	head := make([]byte, len(arrowmsg.EndMagic))
	if _, err := r.ReadAt(head, 0); err != nil {
		return nil, nil, err
	}
	if string(head) != arrowmsg.EndMagic {
		in, err := arrowtable.NewStreamReader(r)
		if err != nil {
			return nil, nil, err
		}
		return in, ipc.NewWriter(w, ipc.WithSchema(in.Schema())), nil
	}
	in, err := arrowtable.NewFileReader(r, r.Size())
	if err != nil {
		return nil, nil, err
	}
	out, err := ipc.NewFileWriter(w, ipc.WithSchema(in.Schema()))
	return in, out, err
}

func copyBatch(out batchWriter, batch arrow.RecordBatch, keep func(row int64) bool) error {
	runs := make([][]arrow.Array, batch.NumCols()) // by column
	var kept int64
	for from, to := int64(0), int64(0); from < batch.NumRows(); from = to + 1 {
		for to = from; to < batch.NumRows() && keep(to); {
			to++
		}
		for i := 0; to > from && i < len(runs); i++ {
			runs[i] = append(runs[i], array.NewSlice(batch.Column(i), from, to))
		}
		kept += to - from
	}
	if kept == 0 {
		return nil
	}
	columns := make([]arrow.Array, len(runs))
	for i := range runs {
		var err error
		if columns[i], err = array.Concatenate(runs[i], memory.DefaultAllocator); err != nil {
			return err
		}
	}
	return out.Write(array.NewRecordBatch(batch.Schema(), columns, kept))
}
