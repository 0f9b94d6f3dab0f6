package columnar

import (
	"bytes"
	"errors"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/parquettable"
	"github.com/minfeat/minfeat/internal/option"
)

// IsParquet looks past the magic, since text can start with "PAR1" too. The
// metadata that follows has control bytes.
func IsParquet(head []byte) bool {
	return (bytes.HasPrefix(head, []byte(parquettable.Magic)) || bytes.HasPrefix(head, []byte(parquettable.EncryptedMagic))) &&
		bytes.ContainsAny(head, "\x00\x15")
}

// OpenParquet reads a Parquet file.
func OpenParquet(in *table.Input, src *table.Content) (table.Table, error) {
	return openWhole(in, src, "Parquet", func(file *wholeFile) (batchReader, error) {
		limits := in.Opt.Limits
		r, err := parquettable.NewReader(file, file.size, parquettable.Options{
			BatchRows: table.ChunkRows, BatchBytes: table.ChunkBytes, MaxRowBytes: limits.RowBytes, MaxColumns: limits.Columns,
		})
		if errors.Is(err, parquettable.ErrColumns) {
			err = limits.TooManyColumns()
		}
		return parquetReader{r, limits}, err
	})
}

// parquetReader adds the flag to an error about a limit.
type parquetReader struct {
	*parquettable.Reader
	limits table.Limits
}

func (r parquetReader) Next() (arrow.RecordBatch, error) {
	batch, err := r.Reader.Next()
	if errors.Is(err, parquettable.ErrRowBytes) {
		err = option.Errorf("%w for the limit of %d bytes; raise %s", err, r.limits.RowBytes, optname.MaxRowBytes)
	}
	return batch, err
}
