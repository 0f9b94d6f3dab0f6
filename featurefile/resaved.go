package featurefile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
)

// resavedRows is the most rows that are decoded at once. Other programs often
// save a whole table as one batch.
const resavedRows = 1024

// resavedReader reads a feature file that another program saved again. It
// finds columns by name and takes any type that can hold their values.
type resavedReader struct {
	table batchReader
	// original marks Parquet as a [Writer] wrote it, which is read in the same way.
	original bool
	batch    arrow.RecordBatch
	done     int // rows of batch
}

type batchReader interface {
	Schema() *arrow.Schema
	Next() (arrow.RecordBatch, error)
}

func plainType(schema *arrow.Schema, name string) arrow.DataType {
	if fields, ok := schema.FieldsByName(name); ok {
		return arrowtable.Plain(fields[0].Type)
	}
	return nil
}

// hasFeatureColumns reports whether a table without our metadata looks like a
// feature file all the same.
func hasFeatureColumns(schema *arrow.Schema) bool {
	if !schema.HasField(labelColumn) {
		return false
	}
	if list, ok := plainType(schema, indicesColumn).(arrow.ListLikeType); ok {
		return list.Elem().ID() == arrow.INT32
	}
	codes, ok := plainType(schema, codesColumn).(arrow.BinaryDataType)
	return ok && !codes.IsUtf8()
}

func (r *Reader) openResaved(table batchReader, opt ReadOptions) (err error) {
	schema, h := table.Schema(), &r.header
	text, hasHeader := schema.Metadata().GetValue(arrowmsg.HeaderKey)
	if hasHeader {
		if err := checkHeader(text, schema.Metadata()); err != nil {
			return err
		}
		if *h, err = decodeHeader(text); err != nil {
			return err
		}
	}
	switch {
	case schema.HasField(indicesColumn):
		h.Layout = Indices
	case schema.HasField(codesColumn):
		h.Layout = Packed
	default:
		return fmt.Errorf("not a feature file: it has no column %q or %q", indicesColumn, codesColumn)
	}
	switch {
	case hasHeader:
		err = r.checkLike(opt.Like)
	case opt.Like != nil:
		h.Settings, err = *opt.Like, validate(opt.Like)
	default:
		err = ErrNoSettings
	}
	if err != nil {
		return err
	}
	// The settings follow the columns that are left.
	role := func(name, column string) string {
		if !schema.HasField(column) {
			return ""
		}
		return cmp.Or(name, column)
	}
	h.Schema.ID, h.Schema.Weight = role(h.Schema.ID, idColumn), role(h.Schema.Weight, weightColumn)
	if !isRegression(&h.Settings) {
		_, h.Schema.MultiLabel = plainType(schema, labelColumn).(arrow.ListLikeType)
	}
	h.Schema.UnknownLabels = h.Schema.MultiLabel && schema.HasField(unknownColumn)
	r.resaved = &resavedReader{table: table}
	return nil
}

// cells gives the cells of one column by row. A missing column is all null.
type cells func(i int) arrowtable.Cell

func (r *resavedReader) column(name string) cells {
	indices := r.batch.Schema().FieldIndices(name)
	if len(indices) == 0 {
		return func(int) arrowtable.Cell { return arrowtable.Cell{} }
	}
	column, first := r.batch.Column(indices[0]), r.done
	return func(i int) arrowtable.Cell { return arrowtable.At(column, first+i) }
}

// next makes buf.batch from the next rows.
func (r *resavedReader) next(buf *Buffer, h *header) (err error) {
	for r.batch == nil || int64(r.done) == r.batch.NumRows() {
		r.done = 0
		if r.batch, err = r.table.Next(); err != nil {
			return err
		}
	}
	n := min(resavedRows, int(r.batch.NumRows())-r.done)
	buf.reset(n)
	labels, ids, weights := r.column(labelColumn), r.column(idColumn), r.column(weightColumn)
	indices, codes, bitmaps := r.column(indicesColumn), r.column(codesColumn), r.column(bitmapColumn)
	unknown := r.column(unknownColumn)
	r.done += n
	batch, p := &buf.batch, newPacker(h)
	return buf.buildRows(func(dst []int32, i int) (_ []int32, err error) {
		if isRegression(&h.Settings) {
			batch.Labels[i], err = resavedTarget(labels(i))
		} else {
			batch.Labels[i], err = appendLabels(nil, labels(i))
		}
		if err != nil {
			return nil, err
		}
		if _, lo, hi, isList := labels(i).List(); isList && lo == hi && h.Schema.MultiLabel {
			buf.markNegative(i)
		}
		if h.hasUnknown() {
			names, err := appendLabels(nil, unknown(i))
			if batch.Unknown = append(batch.Unknown, names); err != nil {
				return nil, err
			}
		}
		if h.hasIDs() {
			id, err := textOf(ids(i), idColumn)
			if batch.IDs = append(batch.IDs, id); err != nil {
				return nil, err
			}
		}
		if h.hasWeights() {
			weight, ok := weights(i).Float()
			if batch.Weights = append(batch.Weights, weight); !ok {
				return nil, errors.New("its weight is not a number")
			}
		}
		if h.Layout == Indices {
			return appendIndices(dst, indices(i))
		}
		packed, ok := codes(i).Bytes()
		if !ok {
			return nil, errors.New("its codes are not bytes")
		}
		bitmap, _ := bitmaps(i).Bytes() // unpack knows whether one is needed
		return p.unpack(dst, packed, bitmap)
	})
}

func textOf(c arrowtable.Cell, column string) (string, error) {
	if c.Array == nil || arrowtable.HasText(c.Array.DataType()) {
		return string(c.AppendText(nil)), nil
	}
	return "", fmt.Errorf("its %s is of type %v; cast the column to text", column, c.Array.DataType())
}

func appendLabels(dst []string, c arrowtable.Cell) (_ []string, err error) {
	if c.Array == nil {
		return dst, nil
	}
	values, lo, hi, isList := c.List()
	if !isList {
		label, err := textOf(c, labelColumn)
		return append(dst, label), err
	}
	for i := lo; i < hi && err == nil; i++ {
		dst, err = appendLabels(dst, arrowtable.At(values, i))
	}
	return dst, err
}

func appendIndices(dst []int32, c arrowtable.Cell) ([]int32, error) {
	values, lo, hi, ok := c.List()
	for i := lo; i < hi && ok; i++ {
		index, isInt := arrowtable.At(values, i).Int()
		dst, ok = append(dst, int32(index)), isInt && index == int64(int32(index))
	}
	if !ok {
		return nil, errors.New("its indices are not a list of 32-bit integers")
	}
	return dst, nil
}
