package featurefile

import (
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/parquettable"
)

// checksumKey names the metadata that guards the header, since a Parquet footer has
// no checksum of its own. It is outside the header, so that it needs no new format
// version: a reader that does not know it still reads the file rightly.
const checksumKey = "minfeat.crc32"

func checksum(header string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(header))) }

// checkHeader compares a header with its checksum, if the metadata has one.
func checkHeader(header string, metadata arrow.Metadata) error {
	if stored, ok := metadata.GetValue(checksumKey); ok && stored != checksum(header) {
		return arrowmsg.Damaged("its settings fail their checksum")
	}
	return nil
}

func newParquetWriter(w io.Writer, fields []arrow.Field, header string) (*parquettable.Writer, error) {
	metadata := arrow.NewMetadata([]string{arrowmsg.HeaderKey, checksumKey}, []string{header, checksum(header)})
	return parquettable.NewWriter(w, arrow.NewSchema(fields, &metadata))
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
