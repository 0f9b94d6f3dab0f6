package featurefile

import (
	"errors"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowfile"
)

// Buffer is the memory of one batch, which [Reader.ReadBatch] reuses. The zero
// value is ready to use, with any Reader.
type Buffer struct {
	bytes        arrowfile.Buffer
	batch        features.Batch
	labels       []string // behind batch.Labels
	ids, unknown []string
	columns      []int32 // behind batch.Rows, where they are not stored as they are
	ends         []int   // of each row in columns

	text     []byte // the targets of a regression, as they are spelt
	textEnds []int
}

var errNull = errors.New("a value that is not a label is null")

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// reset makes room for n rows, without ids or weights.
func (b *Buffer) reset(n int) {
	b.batch = features.Batch{Rows: resize(b.batch.Rows, n), Labels: resize(b.batch.Labels, n)}
	b.columns, b.ends = b.columns[:0], b.ends[:0]
}

// decode makes b.batch from columns that have the types of h.fields.
func (b *Buffer) decode(columns []arrow.Array, h *header) error {
	b.reset(columns[0].Len())
	var codes, bitmaps *array.Binary
	for i, field := range h.fields() {
		column := columns[i]
		if list, ok := column.(*array.List); ok && list.ListValues().NullN() > 0 || !field.Nullable && column.NullN() > 0 {
			return errNull
		}
		switch field.Name {
		case labelColumn:
			if err := b.decodeLabels(column); err != nil {
				return err
			}
		case indicesColumn:
			list := column.(*array.List)
			split(b.batch.Rows, list.ListValues().(*array.Int32).Int32Values(), list.Offsets())
		case codesColumn:
			codes = column.(*array.Binary)
		case bitmapColumn:
			bitmaps = column.(*array.Binary)
		case unknownColumn:
			list := column.(*array.List)
			b.unknown, b.batch.Unknown = copyStrings(b.unknown, list.ListValues().(*array.String)), make([][]string, list.Len())
			split(b.batch.Unknown, b.unknown, list.Offsets())
		case idColumn:
			b.ids = copyStrings(b.ids, column.(*array.String))
			b.batch.IDs = b.ids
		case weightColumn:
			b.batch.Weights = column.(*array.Float64).Float64Values()
		}
	}
	if codes == nil {
		return nil
	}
	p := newPacker(h)
	return b.buildRows(func(dst []int32, i int) ([]int32, error) {
		if bitmaps == nil {
			return p.unpack(dst, codes.Value(i), nil)
		}
		return p.unpack(dst, codes.Value(i), bitmaps.Value(i))
	})
}

func (b *Buffer) decodeLabels(column arrow.Array) error {
	switch column := column.(type) {
	case *array.List:
		b.labels = copyStrings(b.labels, column.ListValues().(*array.String))
		split(b.batch.Labels, b.labels, column.Offsets())
	case *array.String:
		b.labels = copyStrings(b.labels, column)
	case *array.Float64:
		if err := b.spellTargets(column); err != nil {
			return err
		}
	}
	_, isList := column.(*array.List)
	for i := range b.batch.Labels {
		if column.IsNull(i) {
			b.batch.Labels[i] = nil
		} else if !isList {
			b.batch.Labels[i] = b.labels[i : i+1 : i+1]
		} else if len(b.batch.Labels[i]) == 0 {
			b.markNegative(i)
		}
	}
	return nil
}

func (b *Buffer) markNegative(i int) {
	if b.batch.Negative == nil {
		b.batch.Negative = make([]bool, len(b.batch.Rows))
	}
	b.batch.Negative[i] = true
}

// buildRows sets each row to what appendRow appends for it.
func (b *Buffer) buildRows(appendRow func(dst []int32, i int) ([]int32, error)) (err error) {
	b.ends = append(b.ends, 0)
	for i := range b.batch.Rows {
		if b.columns, err = appendRow(b.columns, i); err != nil {
			return rowError{i, err}
		}
		b.ends = append(b.ends, len(b.columns))
	}
	split(b.batch.Rows, b.columns, b.ends)
	return nil
}

// split points each part at its values. Appending to one cannot reach the next.
func split[T any, Offset int | int32](parts [][]T, values []T, offsets []Offset) {
	for i := range parts {
		parts[i] = values[offsets[i]:offsets[i+1]:offsets[i+1]]
	}
}

// copyStrings returns the values of a in dst's memory. They share one copy of
// the text, so that they outlive the buffer that a lies in.
func copyStrings(dst []string, a *array.String) []string {
	dst = resize(dst, a.Len())
	if len(dst) == 0 {
		return dst
	}
	text, offsets := string(a.ValueBytes()), a.ValueOffsets()
	for i := range dst {
		dst[i] = text[offsets[i]:offsets[i+1]]
	}
	return dst
}
