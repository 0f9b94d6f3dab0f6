package arrowtable

import (
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
)

// Plain returns the type of the values of a column, whatever their encoding.
func Plain(t arrow.DataType) arrow.DataType {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return Plain(t.ValueType)
	case *arrow.RunEndEncodedType:
		return Plain(t.Encoded())
	case arrow.ExtensionType:
		return Plain(t.StorageType())
	}
	return t
}

// Cell is one value of an array whose type is [Plain].
type Cell struct {
	Array arrow.Array // nil for a null
	Index int
}

// At returns value i of a, undoing the column's encoding.
func At(a arrow.Array, i int) Cell {
	switch a := a.(type) {
	case *array.Null:
		return Cell{}
	case *array.RunEndEncoded:
		return At(a.Values(), a.GetPhysicalIndex(i))
	case *array.Dictionary:
		if a.IsValid(i) {
			return At(a.Dictionary(), a.GetValueIndex(i))
		}
	case array.ExtensionArray:
		return At(a.Storage(), i)
	}
	if a.IsNull(i) {
		return Cell{}
	}
	return Cell{a, i}
}

// Bytes returns a string or binary value, which must not be changed.
func (c Cell) Bytes() ([]byte, bool) {
	switch a := c.Array.(type) {
	case interface{ Value(int) []byte }:
		return a.Value(c.Index), true
	case interface{ Value(int) string }:
		s := a.Value(c.Index)
		return unsafe.Slice(unsafe.StringData(s), len(s)), true
	}
	return nil, false
}

// Int returns an integer value of any width but uint64.
func (c Cell) Int() (int64, bool) {
	switch a := c.Array.(type) {
	case *array.Int8:
		return int64(a.Value(c.Index)), true
	case *array.Int16:
		return int64(a.Value(c.Index)), true
	case *array.Int32:
		return int64(a.Value(c.Index)), true
	case *array.Int64:
		return a.Value(c.Index), true
	case *array.Uint8:
		return int64(a.Value(c.Index)), true
	case *array.Uint16:
		return int64(a.Value(c.Index)), true
	case *array.Uint32:
		return int64(a.Value(c.Index)), true
	}
	return 0, false
}

// Float returns an integer or floating-point value.
func (c Cell) Float() (float64, bool) {
	switch a := c.Array.(type) {
	case *array.Float16:
		return float64(a.Value(c.Index).Float32()), true
	case *array.Float32:
		return float64(a.Value(c.Index)), true
	case *array.Float64:
		return a.Value(c.Index), true
	case *array.Uint64:
		return float64(a.Value(c.Index)), true
	}
	n, ok := c.Int()
	return float64(n), ok
}

// List returns the members of a list, which are values[lo:hi].
func (c Cell) List() (values arrow.Array, lo, hi int, ok bool) {
	list, ok := c.Array.(array.ListLike)
	if !ok {
		return nil, 0, 0, false
	}
	start, end := list.ValueOffsets(c.Index)
	return list.ListValues(), int(start), int(end), true
}
