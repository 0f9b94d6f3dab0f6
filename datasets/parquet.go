package datasets

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/internal/format/parquettable"
)

// isParquet looks past the magic, since text can start with "PAR1" too. The
// metadata that follows has control bytes.
func isParquet(head []byte) bool {
	return (bytes.HasPrefix(head, []byte(parquettable.Magic)) || bytes.HasPrefix(head, []byte(parquettable.EncryptedMagic))) &&
		bytes.ContainsAny(head, "\x00\x15")
}

func openParquet(in *input, src *content) (table, error) {
	return openWhole(in, src, "Parquet", func(file *wholeFile) (batchReader, error) {
		limits := in.opt.Limits
		r, err := parquettable.NewReader(file, file.size, parquettable.Options{
			BatchRows: chunkRows, BatchBytes: chunkBytes, MaxRowBytes: limits.RowBytes, MaxColumns: limits.Columns,
		})
		if errors.Is(err, parquettable.ErrColumns) {
			err = limits.tooManyColumns()
		}
		return parquetReader{r, limits}, err
	})
}

// parquetReader adds the flag to an error about a limit.
type parquetReader struct {
	*parquettable.Reader
	limits Limits
}

func (r parquetReader) Next() (arrow.RecordBatch, error) {
	batch, err := r.Reader.Next()
	if errors.Is(err, parquettable.ErrRowBytes) {
		err = fmt.Errorf("%w for the limit of %d bytes; raise --max-row-bytes", err, r.limits.RowBytes)
	}
	return batch, err
}
