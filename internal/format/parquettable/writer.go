package parquettable

import (
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/bits"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/klauspost/compress/snappy"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Creator is what the files of a [Writer] say made them.
const Creator = "minfeat version 1"

// groupBytes is the size, before compression, at which a row group ends. A group
// is held in memory by the writer, and by most readers.
const groupBytes = 32 << 20

// Writer writes Arrow batches as a Parquet file, in the form that every reader
// takes: pages of the first version, with plain values, Snappy and a checksum.
// A batch makes one page of each column.
//
// parquet-go encodes the levels and the metadata. Its own writer would link
// protobuf into every program that imports minfeat.
type Writer struct {
	out     io.Writer
	offset  int64
	footer  format.FileMetaData
	columns []*chunk
	group   format.RowGroup // under way
	err     error

	// Scratch for one page.
	reps, defs           []uint8
	values, page, packed []byte
}

// chunk is a column's share of the row group under way.
type chunk struct {
	meta  format.ColumnMetaData
	pages []byte
	// The highest definition level. A list has one more than a flat column, and
	// repetition levels too.
	maxDef uint8
	isList bool
}

// NewWriter returns a Writer of batches with the given schema, whose metadata
// the file keeps. A column may be of int32, int64, float64, strings or bytes, or
// of lists of one of these that hold no nulls.
func NewWriter(w io.Writer, schema *arrow.Schema) (*Writer, error) {
	out := &Writer{out: w, footer: format.FileMetaData{Version: 1, CreatedBy: Creator}}
	out.footer.Schema = []format.SchemaElement{{Name: "schema", NumChildren: thrift.New(int32(schema.NumFields()))}}
	for _, field := range schema.Fields() {
		if err := out.addColumn(field); err != nil {
			return nil, err
		}
	}
	metadata := schema.Metadata()
	for i, key := range metadata.Keys() {
		out.footer.KeyValueMetadata = append(out.footer.KeyValueMetadata, format.KeyValue{Key: key, Value: metadata.Values()[i]})
	}
	out.put([]byte(Magic))
	return out, nil
}

func (w *Writer) addColumn(field arrow.Field) error {
	c := &chunk{meta: format.ColumnMetaData{
		Codec: format.Snappy, Encoding: []format.Encoding{format.Plain, format.RLE}, PathInSchema: []string{field.Name},
	}}
	leaf, t := format.SchemaElement{Name: field.Name, RepetitionType: thrift.New(format.Required)}, field.Type
	if field.Nullable {
		leaf.RepetitionType, c.maxDef = thrift.New(format.Optional), 1
	}
	if list, ok := t.(*arrow.ListType); ok {
		one := thrift.New[int32](1)
		leaf.NumChildren, leaf.ConvertedType, leaf.LogicalType.Value = one, thrift.New(deprecated.List), &format.ListType{}
		w.footer.Schema = append(w.footer.Schema, leaf, format.SchemaElement{Name: "list", RepetitionType: thrift.New(format.Repeated), NumChildren: one})
		leaf, t = format.SchemaElement{Name: "element", RepetitionType: thrift.New(format.Required)}, list.Elem()
		c.isList, c.maxDef, c.meta.PathInSchema = true, c.maxDef+1, append(c.meta.PathInSchema, "list", "element")
	}
	switch t.ID() {
	case arrow.INT32:
		c.meta.Type = format.Int32
	case arrow.INT64:
		c.meta.Type = format.Int64
	case arrow.FLOAT64:
		c.meta.Type = format.Double
	case arrow.STRING:
		c.meta.Type, leaf.ConvertedType, leaf.LogicalType.Value = format.ByteArray, thrift.New(deprecated.UTF8), &format.StringType{}
	case arrow.BINARY:
		c.meta.Type = format.ByteArray
	default:
		return fmt.Errorf("column %q is of type %v, which cannot be written as Parquet", field.Name, field.Type)
	}
	leaf.Type = thrift.New(c.meta.Type)
	w.footer.Schema, w.columns = append(w.footer.Schema, leaf), append(w.columns, c)
	return nil
}

// Write adds a batch, given as its columns. It keeps no reference to them.
func (w *Writer) Write(columns ...arrow.Array) error {
	if w.err != nil || columns[0].Len() == 0 {
		return w.err
	}
	for i, c := range w.columns {
		if w.err = w.addPage(c, columns[i]); w.err != nil {
			return w.err
		}
	}
	if w.group.NumRows += int64(columns[0].Len()); w.group.TotalByteSize >= groupBytes {
		w.endGroup()
	}
	return w.err
}

// shred sets the levels and the values of a column's page.
func (w *Writer) shred(c *chunk, column arrow.Array) {
	w.reps, w.defs, w.values = w.reps[:0], w.defs[:0], w.values[:0]
	for i := range column.Len() {
		members, lo, hi := column, int64(i), int64(i+1)
		if list, ok := column.(*array.List); ok {
			members = list.ListValues()
			lo, hi = list.ValueOffsets(i)
		}
		switch {
		case column.IsNull(i):
			w.reps, w.defs = append(w.reps, 0), append(w.defs, 0)
		case lo == hi:
			w.reps, w.defs = append(w.reps, 0), append(w.defs, c.maxDef-1)
		default:
			for j := lo; j < hi; j++ {
				w.reps, w.defs = append(w.reps, uint8(min(j-lo, 1))), append(w.defs, c.maxDef)
			}
			w.values = appendPlain(w.values, members, int(lo), int(hi))
		}
	}
}

func appendPlain(dst []byte, values arrow.Array, lo, hi int) []byte {
	switch values := values.(type) {
	case *array.Int32:
		for _, v := range values.Int32Values()[lo:hi] {
			dst = le.AppendUint32(dst, uint32(v))
		}
	case *array.Int64:
		for _, v := range values.Int64Values()[lo:hi] {
			dst = le.AppendUint64(dst, uint64(v))
		}
	case *array.Float64:
		for _, v := range values.Float64Values()[lo:hi] {
			dst = le.AppendUint64(dst, math.Float64bits(v))
		}
	case *array.String:
		for i := lo; i < hi; i++ {
			dst = appendPrefixed(dst, values.Value(i))
		}
	case *array.Binary:
		for i := lo; i < hi; i++ {
			dst = appendPrefixed(dst, values.Value(i))
		}
	}
	return dst
}

func appendPrefixed[T string | []byte](dst []byte, value T) []byte {
	return append(le.AppendUint32(dst, uint32(len(value))), value...)
}

func (w *Writer) appendLevels(levels []uint8, highest uint8) (err error) {
	encoding := rle.Encoding{BitWidth: bits.Len8(highest)}
	w.packed, err = encoding.EncodeLevels(w.packed, levels)
	w.page = appendPrefixed(w.page, w.packed)
	return err
}

func (w *Writer) addPage(c *chunk, column arrow.Array) (err error) {
	w.shred(c, column)
	if w.page = w.page[:0]; c.isList {
		err = w.appendLevels(w.reps, 1)
	}
	if err == nil && c.maxDef > 0 {
		err = w.appendLevels(w.defs, c.maxDef)
	}
	if err != nil {
		return err
	}
	w.page = append(w.page, w.values...)
	if size := snappy.MaxEncodedLen(len(w.page)); size < 0 || size > math.MaxInt32 {
		return fmt.Errorf("column %q has %d MB in one batch, which is more than a Parquet page holds", c.meta.PathInSchema[0], len(w.page)>>20)
	}
	w.packed = snappy.Encode(w.packed[:cap(w.packed)], w.page)
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &format.PageHeader{
		Type: format.DataPage, UncompressedPageSize: int32(len(w.page)), CompressedPageSize: int32(len(w.packed)),
		CRC: int32(crc32.ChecksumIEEE(w.packed)),
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues: int32(len(w.defs)), Encoding: format.Plain, DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
		}),
	})
	c.pages = append(append(c.pages, header...), w.packed...)
	size := int64(len(header) + len(w.page))
	c.meta.NumValues += int64(len(w.defs))
	c.meta.TotalUncompressedSize += size
	w.group.TotalByteSize += size
	return err
}

func (w *Writer) endGroup() {
	w.group.FileOffset, w.group.Ordinal = w.offset, int16(min(len(w.footer.RowGroups), math.MaxInt16))
	for _, c := range w.columns {
		c.meta.DataPageOffset, c.meta.TotalCompressedSize = w.offset, int64(len(c.pages))
		w.group.Columns = append(w.group.Columns, format.ColumnChunk{MetaData: c.meta})
		w.put(c.pages)
		c.pages, c.meta.NumValues, c.meta.TotalUncompressedSize = c.pages[:0], 0, 0
	}
	w.group.TotalCompressedSize = w.offset - w.group.FileOffset
	w.footer.NumRows += w.group.NumRows
	w.footer.RowGroups, w.group = append(w.footer.RowGroups, w.group), format.RowGroup{}
}

func (w *Writer) put(p []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(p)
		w.offset += int64(len(p))
	}
}

// Close finishes the file, and leaves the underlying writer open.
func (w *Writer) Close() error {
	if w.group.NumRows > 0 {
		w.endGroup()
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &w.footer)
	if err != nil {
		return err
	}
	w.put(append(le.AppendUint32(footer, uint32(len(footer))), Magic...))
	return w.err
}
