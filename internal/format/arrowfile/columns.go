package arrowfile

import (
	"math"
	"slices"
	"unsafe"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/kernel/order"
)

// Column is one column of a batch, in Arrow's layout.
type Column struct {
	Type       arrowmsg.Type
	Len, Nulls int
	Validity   []byte // a bit for each row; nil without nulls
	// Offsets has Len+1 ascending bounds from 0, in the Elements of a list or in the
	// Data of a string or binary column.
	Offsets  []int32
	Elements *Column
	Data     []byte
}

// HasNulls reports whether a row is null, or an element of a list.
func (c Column) HasNulls() bool { return c.Nulls > 0 || c.Elements != nil && c.Elements.Nulls > 0 }

type number interface {
	uint8 | int32 | float32 | float64
}

var widths = [...]int64{arrowmsg.Uint8: 1, arrowmsg.Int32: 4, arrowmsg.Float32: 4, arrowmsg.Float64: 8}

// Values returns the numbers in the Data of a column of that type, without copying.
func Values[T number](c *Column) []T { return cast[T](c.Data) }

func cast[T, From number](from []From) []T {
	size := len(from) * int(unsafe.Sizeof(From(0)))
	if size == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&from[0])), size/int(unsafe.Sizeof(T(0))))
}

// Numbers returns a column that shares the memory of values.
func Numbers[T number](values []T) Column {
	c := Column{Len: len(values), Data: cast[byte](values)}
	switch any(T(0)).(type) {
	case uint8:
		c.Type = arrowmsg.Uint8
	case int32:
		c.Type = arrowmsg.Int32
	case float32:
		c.Type = arrowmsg.Float32
	case float64:
		c.Type = arrowmsg.Float64
	}
	return c
}

// Blob returns a binary column of one row, which shares the memory of value.
func Blob(value []byte) Column {
	return Column{Type: arrowmsg.Binary, Len: 1, Offsets: []int32{0, int32(len(value))}, Data: value}
}

// List returns a column whose row i is values[offsets[i]:offsets[i+1]]. It
// shares the memory of both.
func List[T number](offsets []int32, values []T) Column {
	return Column{Type: arrowmsg.List, Len: len(offsets) - 1, Offsets: offsets, Elements: new(Numbers(values))}
}

// loadColumns lays columns over the body of a batch, and reports whether they
// are well formed.
func loadColumns(fields []arrowmsg.Field, m arrowmsg.Message, body []byte) ([]Column, bool) {
	l := loader{nodes: m.Nodes, buffers: m.Buffers, body: body}
	columns := make([]Column, len(fields))
	for i, field := range fields {
		columns[i] = l.load(field.Type, field.Elem)
		if l.bad || int64(columns[i].Len) != m.Rows {
			return nil, false
		}
	}
	return columns, len(l.nodes) == 0 && len(l.buffers) == 0
}

// loader takes the nodes and buffers of a batch in the order of its schema.
type loader struct {
	nodes   []arrowmsg.Node
	buffers []arrowmsg.Span
	body    []byte
	bad     bool // once set, results mean nothing
}

func (l *loader) load(t, elem arrowmsg.Type) Column {
	if l.bad || len(l.nodes) == 0 || l.nodes[0].Length >= math.MaxInt32 {
		l.bad = true
		return Column{}
	}
	node := l.nodes[0]
	l.nodes = l.nodes[1:]
	c := Column{Type: t, Len: int(node.Length), Nulls: int(node.Nulls)}
	if node.Nulls > 0 {
		c.Validity = l.buffer((node.Length + 7) / 8)
	} else {
		l.buffer(0)
	}
	switch t {
	case arrowmsg.Other:
		l.bad = true
	case arrowmsg.List:
		elements := l.offsets(&c)
		c.Elements = new(l.load(elem, arrowmsg.Other))
		l.bad = l.bad || int64(c.Elements.Len) != elements
	case arrowmsg.String, arrowmsg.Binary:
		size := l.offsets(&c)
		c.Data = l.buffer(size)
	default:
		c.Data = l.buffer(node.Length * widths[t])
	}
	return c
}

// buffer returns the first size bytes of the next buffer.
func (l *loader) buffer(size int64) []byte {
	if l.bad || len(l.buffers) == 0 || l.buffers[0].Length < size || l.buffers[0].Offset%alignment != 0 {
		l.bad = true
		return nil
	}
	start := l.buffers[0].Offset
	l.buffers = l.buffers[1:]
	return slices.Clip(l.body[start : start+size])
}

// offsets takes the next buffer as the offsets of c, and returns the last of them.
func (l *loader) offsets(c *Column) int64 {
	if c.Len == 0 { // writers may leave out the lone zero
		l.buffer(0)
		c.Offsets = []int32{0}
		return 0
	}
	c.Offsets = cast[int32](l.buffer(4 * (int64(c.Len) + 1)))
	if l.bad || c.Offsets[0] != 0 || !slices.IsSorted(c.Offsets) {
		l.bad = true
		return 0
	}
	return int64(c.Offsets[c.Len])
}

// Ascending reports whether indices rise strictly from 0 or more to less than limit.
func Ascending(indices []int32, limit int) bool {
	return len(indices) == 0 || indices[0] >= 0 && int(indices[len(indices)-1]) < limit && order.Ascending(indices)
}
