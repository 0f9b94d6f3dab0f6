package csv

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/kernel/delimit"
	"github.com/minfeat/minfeat/internal/step/cell"
)

const (
	// fewestLines are enough to pay for the start of a loop over each column.
	fewestLines = 8
	// mostLineCells bounds the cells of the rows that are offered together.
	mostLineCells = 1 << 14
)

// offerLines offers the usual rows at the start of data to c.TakeLines. If they are
// taken it returns their size and their number. Otherwise the size is 0, and so many
// rows should be parsed one by one before the next offer.
func (p *csvParser) offerLines(c *table.Chunk, data []byte, line int) (size, rows int, err error) {
	lines := &c.Lines
	searched := p.cutLines(lines, data)
	if lines.Rows < fewestLines {
		return 0, max(searched, fewestLines), nil
	}
	taken, err := c.TakeLines(lines, line)
	if !taken {
		return 0, lines.Rows, err
	}
	return len(lines.Text), lines.Rows, err
}

// cutLines sets lines to the usual rows at the start of data: they have the table's width
// and no quote, and are neither empty nor the header. It returns about how many rows it searched.
func (p *csvParser) cutLines(lines *cell.Lines, data []byte) (searched int) {
	room := 1 + min(cell.BlockRows*p.width, mostLineCells) + delimit.Step
	bounds := slices.Grow(lines.Bounds[:0], room)[:room]
	bounds[0] = -1
	count, lineFeeds := delimit.Ends(bounds[1:], data, p.delimiter)
	*lines = cell.Lines{Text: data, Width: p.width, Bounds: bounds}
	if count/p.width != lineFeeds {
		return lineFeeds
	}
	for row := range lineFeeds {
		if data[bounds[(row+1)*p.width]] != '\n' {
			return lineFeeds
		}
	}
	for lines.Rows < min(lineFeeds, cell.BlockRows) && p.isUsual(lines, lines.Rows) {
		lines.Rows++
	}
	lines.Text = data[:bounds[lines.Rows*p.width]+1]
	return lineFeeds
}

// isUsual reports whether a row is neither empty nor the header, and starts with no byte order mark.
func (p *csvParser) isUsual(lines *cell.Lines, row int) bool {
	first := lines.Cell(row, 0)
	if p.isData(first) {
		return first[0] != decode.BOM[0]
	}
	if len(textfile.TrimBOM(first)) < len(first) || p.header != nil && string(first) == p.header[0] {
		return false
	}
	for column := range lines.Width {
		if !textfile.Blank(lines.Cell(row, column)) {
			return true
		}
	}
	return false
}
