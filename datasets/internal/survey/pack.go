package survey

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// pack appends cells to dst, and measures what they hold beyond cellBytes each.
func pack(dst []byte, cells []table.Cell) (_ []byte, content int) {
	for i := range cells {
		c := &cells[i]
		switch dst = append(dst, byte(c.Type)); c.Type {
		case table.CellText:
			text := value.Clip(c.Text, longestCell)
			dst, content = packText(dst, text), content+max(0, len(text)-shortText)
		case table.CellFloat:
			dst = packFloat(dst, c.Number)
		case table.CellList:
			entries := c.Entries[:min(len(c.Entries), longestCell/cellBytes)]
			dst = append(dst, byte(c.Shape))
			dst = binary.AppendUvarint(dst, uint64(len(entries)))
			for _, e := range entries {
				name := value.Clip(e.Name, longestCell)
				dst = packFloat(binary.AppendUvarint(packText(dst, name), e.Index), e.Value)
				content += cellBytes + max(0, len(name)-shortText)
			}
		}
	}
	return dst, content
}

// packText keeps nil apart from an empty text, as the name of an entry needs.
func packText(dst, text []byte) []byte {
	if text == nil {
		return append(dst, 0)
	}
	return append(binary.AppendUvarint(dst, uint64(len(text)+1)), text...)
}

// packFloat puts the exponent last, which makes round values short.
func packFloat(dst []byte, x float64) []byte {
	return binary.AppendUvarint(dst, bits.ReverseBytes64(math.Float64bits(x)))
}

// unpack appends what [pack] made to the cells of c.Record.
func unpack(c *table.Chunk, data packed) {
	for len(data) > 0 {
		got := table.Cell{Type: table.CellType(data.uint())}
		switch got.Type {
		case table.CellText:
			got.Text = data.text()
		case table.CellFloat:
			got.Number = data.float()
		case table.CellList:
			got.Shape = cell.Shape(data.uint())
			start := len(c.Entries)
			for range data.uint() {
				c.Entries = append(c.Entries, table.Entry{Name: data.text(), Index: data.uint(), Value: data.float()})
			}
			got.Entries = c.Entries[start:]
		}
		c.Record.Cells = append(c.Record.Cells, got)
	}
}

type packed []byte

func (p *packed) uint() uint64 {
	x, n := binary.Uvarint(*p)
	*p = (*p)[n:]
	return x
}

func (p *packed) float() float64 { return math.Float64frombits(bits.ReverseBytes64(p.uint())) }

func (p *packed) text() (text []byte) {
	if n := p.uint(); n > 0 {
		text, *p = (*p)[:n-1:n-1], (*p)[n-1:]
	}
	return text
}
