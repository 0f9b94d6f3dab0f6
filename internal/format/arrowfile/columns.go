package arrowfile

import (
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/kernel/order"
)

// loadColumns lays arrays over the body of a batch, and reports whether they
// are well formed. The library's reader would allocate each body anew, and
// check no array.
func loadColumns(schema *arrow.Schema, m arrowmsg.Message, body []byte) ([]arrow.Array, bool) {
	l := loader{nodes: m.Nodes, buffers: m.Buffers, body: body}
	columns := make([]arrow.Array, schema.NumFields())
	for i := range columns {
		data := l.load(schema.Field(i).Type)
		if l.bad || int64(data.Len()) != m.Rows {
			return nil, false
		}
		columns[i] = array.MakeFromData(data)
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

func (l *loader) load(t arrow.DataType) arrow.ArrayData {
	if l.bad = l.bad || len(l.nodes) == 0 || l.nodes[0].Length >= math.MaxInt32; l.bad {
		return nil
	}
	n, nulls := l.nodes[0].Length, l.nodes[0].Nulls
	l.nodes = l.nodes[1:]
	buffers := []*memory.Buffer{nil}
	if nulls > 0 {
		buffers[0] = l.buffer((n + 7) / 8)
	} else {
		l.buffer(0)
	}
	var children []arrow.ArrayData
	switch id := t.ID(); {
	case id == arrow.LIST:
		offsets, end := l.offsets(n)
		child := l.load(t.(*arrow.ListType).Elem())
		l.bad = l.bad || int64(child.Len()) != end
		buffers, children = append(buffers, offsets), append(children, child)
	case id == arrow.STRING || id == arrow.BINARY:
		offsets, end := l.offsets(n)
		buffers = append(buffers, offsets, l.buffer(end))
	case arrow.IsInteger(id) || arrow.IsFloating(id):
		buffers = append(buffers, l.buffer(n*int64(t.(arrow.FixedWidthDataType).Bytes())))
	default:
		l.bad = true
	}
	if l.bad {
		return nil
	}
	return array.NewData(t, int(n), buffers, children, int(nulls), 0)
}

// buffer returns the first size bytes of the next buffer.
func (l *loader) buffer(size int64) *memory.Buffer {
	if l.bad = l.bad || len(l.buffers) == 0 || l.buffers[0].Length < size || l.buffers[0].Offset%alignment != 0; l.bad {
		return nil
	}
	start := l.buffers[0].Offset
	l.buffers = l.buffers[1:]
	return memory.NewBufferBytes(slices.Clip(l.body[start : start+size]))
}

// offsets returns the next buffer as the offsets of n values, and the last of them.
func (l *loader) offsets(n int64) (*memory.Buffer, int64) {
	if n == 0 { // writers may leave out the lone zero
		l.buffer(0)
		return memory.NewBufferBytes(make([]byte, 4)), 0
	}
	buffer := l.buffer(4 * (n + 1))
	if l.bad {
		return nil, 0
	}
	offsets := arrow.Int32Traits.CastFromBytes(buffer.Bytes())
	l.bad = offsets[0] != 0 || !slices.IsSorted(offsets)
	return buffer, int64(offsets[n])
}

// Ascending reports whether indices rise strictly from 0 or more to less than limit.
func Ascending(indices []int32, limit int) bool {
	return len(indices) == 0 || indices[0] >= 0 && int(indices[len(indices)-1]) < limit && order.Ascending(indices)
}
