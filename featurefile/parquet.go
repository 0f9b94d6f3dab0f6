package featurefile

import (
	"io"
	"math"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/parquettable"
)

func newParquetWriter(w io.Writer, fields []arrow.Field, header string) (*parquettable.Writer, error) {
	return parquettable.NewWriter(w, arrow.NewSchema(fields, new(arrow.NewMetadata([]string{arrowmsg.HeaderKey}, []string{header}))))
}

func isParquet(file io.ReaderAt) bool {
	var head [len(parquettable.Magic)]byte
	_, _ = file.ReadAt(head[:], 0) // what cannot be read is not Parquet
	return string(head[:]) == parquettable.Magic
}

func newParquetReader(file io.ReaderAt, size int64) (*parquettable.Reader, error) {
	return parquettable.NewReader(file, size, parquettable.Options{
		BatchRows: resavedRows, BatchBytes: 1 << 20, MaxRowBytes: maxRowBytes, MaxColumns: math.MaxUint16,
	})
}

func (r *Reader) openParquet(file *io.SectionReader, opt ReadOptions) error {
	table, err := newParquetReader(file, file.Size())
	if err != nil {
		return err
	}
	if err := r.openResaved(table, opt); err != nil {
		return err
	}
	r.resaved.original = table.Creator() == parquettable.Creator
	return nil
}

// IsParquet reports whether a file is a feature file in Parquet. [Sniff] cannot
// tell, since Parquet keeps its metadata at the end.
func IsParquet(file io.ReaderAt, size int64) bool {
	table, err := newParquetReader(file, size)
	return err == nil && table.Schema().Metadata().FindKey(arrowmsg.HeaderKey) >= 0
}
