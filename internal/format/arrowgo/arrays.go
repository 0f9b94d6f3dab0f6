package arrowgo

import (
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

var plainTypes = [...]arrow.DataType{
	arrowmsg.Uint8:   arrow.PrimitiveTypes.Uint8,
	arrowmsg.Int32:   arrow.PrimitiveTypes.Int32,
	arrowmsg.Float32: arrow.PrimitiveTypes.Float32,
	arrowmsg.Float64: arrow.PrimitiveTypes.Float64,
	arrowmsg.String:  arrow.BinaryTypes.String,
	arrowmsg.Binary:  arrow.BinaryTypes.Binary,
}

func libraryField(f arrowmsg.Field) arrow.Field {
	if f.Type == arrowmsg.List {
		return arrow.Field{Name: f.Name, Type: arrow.ListOf(plainTypes[f.Elem])}
	}
	return arrow.Field{Name: f.Name, Type: plainTypes[f.Type]}
}

// HasFields reports whether the columns of a file have these names and types.
func HasFields(r *arrowfile.Reader, fields []arrow.Field) bool {
	plain := make([]arrowmsg.Field, len(fields))
	for i, field := range fields {
		plain[i] = arrowmsg.Field{Name: field.Name, Type: plainType(field.Type)}
		if list, ok := field.Type.(*arrow.ListType); ok {
			plain[i] = arrowmsg.Field{Name: field.Name, Type: arrowmsg.List, Elem: plainType(list.Elem())}
		}
	}
	return r.HasFields(plain)
}

func plainType(t arrow.DataType) arrowmsg.Type {
	return arrowmsg.Type(max(slices.Index(plainTypes[:], t), 0))
}

// Arrays returns arrays that share the memory of the columns.
func Arrays(columns []arrowfile.Column) []arrow.Array {
	arrays := make([]arrow.Array, len(columns))
	for i := range columns {
		arrays[i] = Array(columns[i])
	}
	return arrays
}

// Array returns an array that shares the memory of a column.
func Array(c arrowfile.Column) arrow.Array { return array.MakeFromData(dataOf(&c)) }

func dataOf(c *arrowfile.Column) arrow.ArrayData {
	buffers := []*memory.Buffer{nil}
	if c.Nulls > 0 {
		buffers[0] = memory.NewBufferBytes(c.Validity)
	}
	if c.Offsets != nil {
		buffers = append(buffers, memory.NewBufferBytes(arrow.Int32Traits.CastToBytes(c.Offsets)))
	}
	if c.Type == arrowmsg.List {
		elements := dataOf(c.Elements)
		return array.NewData(arrow.ListOf(elements.DataType()), c.Len, buffers, []arrow.ArrayData{elements}, c.Nulls, 0)
	}
	buffers = append(buffers, memory.NewBufferBytes(c.Data))
	return array.NewData(plainTypes[c.Type], c.Len, buffers, nil, c.Nulls, 0)
}
