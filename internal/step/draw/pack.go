package draw

import (
	"encoding/binary"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
)

// A longer field is cut to these bounds, so that a few documents cannot fill a sample.
const (
	MostTextBytes = 64 << 10
	MostEntries   = 8 << 10
)

const wordBytes = 8

// pack appends a row in a form that takes a fraction of a [raw.Row]'s memory.
func pack(dst []byte, row *raw.Row, columns []raw.Column) []byte {
	dst = appendNumber(dst, row.Weight)
	for i, column := range columns {
		field := &row.Fields[i]
		switch column.Kind {
		case raw.Number, raw.Time:
			dst = appendNumber(dst, field.Number)
		case raw.Sparse:
			dst = appendEntries(dst, field.Entries[:min(len(field.Entries), MostEntries)])
		default:
			dst = appendText(dst, field.Text)
		}
	}
	return dst
}

func appendNumber(dst []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
}

// appendText stores the length plus one, since 0 stands for nil: an entry whose name is
// empty differs from one that has none.
func appendText(dst, text []byte) []byte {
	if text == nil {
		return append(dst, 0)
	}
	text = value.Clip(text, MostTextBytes)
	dst = binary.AppendUvarint(dst, uint64(len(text))+1)
	return append(dst, text...)
}

func appendEntries(dst []byte, entries []raw.Entry) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(entries)))
	for _, entry := range entries {
		dst = appendText(dst, entry.Name)
		dst = binary.AppendUvarint(dst, entry.Index)
		dst = appendNumber(dst, entry.Value)
	}
	return dst
}

// unpack fills a row that has a field for each column. Its texts share the packed memory.
func unpack(row *raw.Row, packed []byte, columns []raw.Column) {
	in := cursor(packed)
	row.Weight = in.number()
	for i, column := range columns {
		field := &row.Fields[i]
		switch column.Kind {
		case raw.Number, raw.Time:
			field.Number = in.number()
		case raw.Sparse:
			field.Entries = field.Entries[:0]
			for range in.count() {
				field.Entries = append(field.Entries, raw.Entry{Name: in.text(), Index: in.count(), Value: in.number()})
			}
		default:
			field.Text = in.text()
		}
	}
}

// cursor is the part of a packed row that is still to be read.
type cursor []byte

func (c *cursor) take(n int) []byte {
	taken := (*c)[:n:n]
	*c = (*c)[n:]
	return taken
}

func (c *cursor) number() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(c.take(wordBytes)))
}

func (c *cursor) count() uint64 {
	n, size := binary.Uvarint(*c)
	c.take(size)
	return n
}

func (c *cursor) text() []byte {
	n := c.count()
	if n == 0 {
		return nil
	}
	return c.take(int(n - 1))
}
