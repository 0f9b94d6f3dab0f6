// Package csv reads delimited text, and works out its dialect and its header.
// Unlike encoding/csv, it finds where rows end without parsing them, so that
// chunks can be parsed on all cores.
package csv

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/kernel/delimit"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// The values of Options.Quote, and one that is only ever detected.
const (
	QuoteDouble    = "double"
	QuoteBackslash = "backslash"
	QuoteNone      = "none"
	// quoteUnseen is for tab-separated text that has shown no quote yet. A cell
	// counts as quoted if it ends on its line and a writer would have had to quote it.
	quoteUnseen = "unseen"
)

// oneColumn is the delimiter of a table that needs none.
const oneColumn = 0

// dialect is the syntax of delimited text. A space as the delimiter stands for
// any run of spaces and tabs.
type dialect struct {
	delimiter byte
	quote     string
}

var errQuote = option.Errorf(`a quoted cell is not closed, or has text after its closing quote; write a quote inside it as "", or set %s to backslash or none`,
	optname.Quote)

// pads reports whether b may stand between a delimiter and a quote.
func (d dialect) pads(b byte) bool { return b == ' ' && d.delimiter != ' ' }

func (d dialect) separates(b byte) bool {
	return b == d.delimiter || b == '\t' && d.delimiter == ' '
}

// cut is the dialect's [cutter]. It visits only quotes, and must agree with
// [dialect.scan] on where rows end, malformed ones included.
func (d dialect) cut(data []byte) int {
	if d.quote == QuoteNone || d.quote == quoteUnseen {
		return textfile.CutLines(data)
	}
	end := 0
	for pos := 0; ; {
		q := value.IndexFrom(data, pos, '"')
		if n := textfile.CutLines(data[pos:q]); n > 0 {
			end = pos + n
		}
		if q == len(data) {
			return end
		}
		if pos = q + 1; !d.opens(data[end:q]) {
			continue
		}
		_, next, _, ok := d.closing(data, q)
		if next == len(data) {
			return end
		}
		if pos = next; !ok {
			pos = value.IndexFrom(data, q, '\n')
		}
	}
}

// resync finds the start of a row in data, which begins on a line that may lie
// inside a quoted cell. A line is outside if the next quote can only open a
// cell, or if none follows. Doubled quotes tell nothing.
func (d dialect) resync(data []byte) int {
	if d.quote == QuoteNone || d.quote == quoteUnseen {
		return 0
	}
	start := 0
	for pos := 0; ; {
		first := value.IndexFrom(data, pos, '"')
		if first == len(data) {
			return start
		}
		after := bytes.TrimLeft(data[first:], `"`)
		if pos = len(data) - len(after); (pos-first)%2 == 0 {
			continue
		}
		mayClose := len(after) == 0 || after[0] == '\n' || after[0] == '\r' || d.pads(after[0]) || d.separates(after[0])
		if !mayClose && d.opens(data[textfile.CutLines(data[:first]):first]) {
			return start
		}
		start = min(value.IndexFrom(data, pos, '\n')+1, len(data))
		pos = start
	}
}

// opens reports whether a quote that follows this start of a row begins a cell.
func (d dialect) opens(before []byte) bool {
	for len(before) > 0 && d.pads(before[len(before)-1]) {
		before = before[:len(before)-1]
	}
	return len(textfile.TrimBOM(before)) == 0 || d.separates(before[len(before)-1])
}

// closing finds the quote that closes the one at data[open], and the position
// of the delimiter or line end that must follow it.
func (d dialect) closing(data []byte, open int) (closed, next int, escapes, ok bool) {
	closed = open + 1
	for {
		from := closed
		if closed = value.IndexFrom(data, closed, '"'); closed == len(data) {
			return closed, closed, false, false
		}
		if d.quote == QuoteBackslash && (closed-from-len(bytes.TrimRight(data[from:closed], `\`)))%2 == 1 {
			closed++
		} else if closed+1 < len(data) && data[closed+1] == '"' {
			closed += 2
		} else {
			break
		}
		escapes = true
	}
	next = closed + 1
	for next < len(data) && (d.pads(data[next]) || data[next] == '\r') {
		next++
	}
	return closed, next, escapes, next == len(data) || data[next] == '\n' || d.separates(data[next])
}

// appendUnquoted appends the inside of a quoted cell without its escapes and
// with its line ends as line feeds.
func (d dialect) appendUnquoted(dst, inside []byte) []byte {
	if d.quote != QuoteBackslash && bytes.IndexByte(inside, '\r') < 0 {
		for {
			i := bytes.IndexByte(inside, '"')
			if i < 0 {
				return append(dst, inside...)
			}
			dst, inside = append(dst, inside[:i+1]...), inside[i+2:]
		}
	}
	for i := 0; i < len(inside); i++ {
		b := inside[i]
		if i+1 < len(inside) {
			next := inside[i+1]
			if b == '\r' && (next == '\n' || next == '\r') {
				continue
			}
			if b == '"' || b == '\\' && d.quote == QuoteBackslash && (next == '"' || next == '\\') {
				b = next
				i++
			}
		}
		dst = append(dst, b)
	}
	return dst
}

// scanned is what [dialect.scan] found out about a row beside its cells.
type scanned struct {
	size     int // bytes, with the line end
	lines    int
	cells    int // all of them, even those that were not kept
	quoted   int
	err      error
	unclosed bool // the data ends inside a quoted cell
}

// scan reads the row at the start of data into c.record, keeping at most keep
// cells. A row with a malformed quote ends with the line on which it opens.
func (d dialect) scan(c *table.Chunk, data []byte, keep int) scanned {
	row := scanned{lines: 1}
	cells := c.Record.Cells[:0]
	c.Text = c.Text[:0]
	pos := len(data) - len(textfile.TrimBOM(data))
	eol := value.IndexFrom(data, pos, '\n')
	for ; pos <= eol; pos++ {
		start := pos
		for pos < eol && (data[pos] == ' ' || data[pos] == '\t' && d.delimiter == ' ') {
			pos++
		}
		if d.delimiter == ' ' {
			if start = pos; textfile.Blank(data[pos:eol]) {
				break
			}
		}
		var text []byte
		if pos < eol && data[pos] == '"' && d.quotes(data[:eol], pos) {
			closed, next, escapes, ok := d.closing(data, pos)
			if !ok {
				row.err, row.unclosed = errQuote, closed == len(data)
				break
			}
			text, pos = data[pos+1:closed], next
			if next > eol {
				row.lines += bytes.Count(text, []byte{'\n'})
				eol = value.IndexFrom(data, next, '\n')
				escapes = escapes || bytes.IndexByte(text, '\r') >= 0
			}
			if escapes || d.quote == QuoteBackslash {
				n := len(c.Text)
				c.Text = d.appendUnquoted(c.Text, text)
				text = c.Text[n:]
			}
			row.quoted++
		} else if pos = d.cellEnd(data[:eol], pos); pos < eol {
			text = data[start:pos]
		} else {
			text = textfile.TrimCR(data[start:pos])
		}
		if row.cells++; row.cells <= keep {
			cells = append(cells, table.Cell{})
			last := &cells[len(cells)-1]
			last.Type, last.Text = table.CellText, text
		}
	}
	row.size = min(eol+1, len(data))
	c.Record.Cells, c.Record.Source = cells, textfile.TrimCR(data[:eol])
	return row
}

// quotes reports whether the quote at line[pos], which starts a cell, quotes it.
func (d dialect) quotes(line []byte, pos int) bool {
	if d.quote != quoteUnseen {
		return d.quote != QuoteNone
	}
	closed, _, escapes, ok := d.closing(line, pos)
	return ok && (escapes || bytes.IndexByte(line[pos:closed], d.delimiter) >= 0)
}

func (d dialect) cellEnd(line []byte, pos int) int {
	if d.delimiter == ' ' {
		word, _ := textfile.CutWord(line[pos:])
		return pos + len(word)
	}
	return value.IndexFrom(line, pos, d.delimiter)
}

// csvParser turns delimited text into records.
type csvParser struct {
	dialect
	file      string
	header    []string // as in the file, or nil
	firstLine int
	width     int // cells in a record
	// spill counts the nameless columns after the last one, if that holds
	// text: a spreadsheet split the text at its delimiters, and it is joined again.
	spill int
}

// spareCells is how many empty cells past a table's width are looked at.
// Spreadsheets pad rows up to their own width.
const spareCells = 1 << 14

func (p *csvParser) parse(c *table.Chunk, data []byte, line int, emit func(*table.Record) error) error {
	rec := &c.Record
	singly := 0 // rows that are still to be parsed before the next offer
	for len(data) > 0 {
		if singly <= 0 && c.TakeLines != nil && p.delimiter != ' ' {
			size, rows, err := p.offerLines(c, data, line)
			if err != nil {
				return err
			}
			if size > 0 {
				data, line = data[size:], line+rows
				continue
			}
			singly = rows
		}
		singly--
		row := scanned{size: p.scanPlain(c, data), lines: 1, cells: p.width}
		if row.size == 0 {
			row = p.scan(c, data, p.width+spareCells)
		}
		rec.File, rec.Line, rec.Err = "", line, row.err
		data, line = data[row.size:], line+row.lines
		if row.err == nil && (row.cells != p.width || !p.isData(rec.Cells[0].Text)) {
			if row.cells == len(rec.Cells) && emptyCells(rec.Cells) && (row.quoted == 0 || p.width > 1) {
				continue
			}
			if p.isHeader(rec.Cells) {
				c.Log.Warn(c.Seq, "header", table.At(p.file, rec.Line, errors.New("the header comes again; its repeats are not rows")))
				continue
			}
			if row.cells != p.width {
				rec.Err = p.fit(c, rec, row.cells)
			}
		}
		if err := emit(rec); err != nil {
			return err
		}
	}
	return nil
}

// scanPlain is scan for the usual row of short cells: it has the table's width
// and no quote. It returns the row's size, or 0 to leave the row to scan. It
// finds all delimiters at once, since a search for each cell would cost more than the cell.
func (p *csvParser) scanPlain(c *table.Chunk, data []byte) int {
	rec := &c.Record
	if p.delimiter == ' ' || cap(rec.Cells) < p.width || data[0] == decode.BOM[0] {
		return 0
	}
	eol := bytes.IndexByte(data[:min(len(data), p.width*longCell)], '\n')
	if eol < 0 {
		return 0
	}
	c.Lines.Bounds = slices.Grow(c.Lines.Bounds[:0], p.width+delimit.Step)
	ends := c.Lines.Bounds[:p.width+delimit.Step]
	count, _ := delimit.Ends(ends, data[:min(len(data), eol+delimit.Step)], p.delimiter)
	if count < p.width || int(ends[p.width-1]) != eol {
		return 0
	}
	cells := rec.Cells[:p.width]
	start := int32(0)
	for i, end := range ends[:len(cells)] {
		cells[i].Type, cells[i].Text = table.CellText, data[start:end]
		start = end + 1
	}
	last := &cells[len(cells)-1]
	last.Text = textfile.TrimCR(last.Text)
	rec.Cells, rec.Source = cells, textfile.TrimCR(data[:eol])
	return eol + 1
}

// longCell is the mean length from which a search is quicker than scanPlain.
const longCell = 48

func emptyCells(cells []table.Cell) bool {
	for i := range cells {
		if !textfile.Blank(cells[i].Text) {
			return false
		}
	}
	return true
}

// isData reports whether a first cell shows at a glance that its row is
// neither empty nor a header.
func (p *csvParser) isData(first []byte) bool {
	return len(first) > 0 && first[0] > ' ' && (p.header == nil || len(first) != len(p.header[0]) || first[0] != p.header[0][0])
}

// isHeader recognises the header where files were joined end to end.
func (p *csvParser) isHeader(cells []table.Cell) bool {
	if len(p.header) < 2 || len(cells) < len(p.header) {
		return false
	}
	for i, name := range p.header {
		if string(cells[i].Text) != name {
			return false
		}
	}
	return !value.IsDigit((p.header[1] + " ")[0]) // 0,1,2 may well be data too
}

// fit trims a record of n cells to the table's width, if that loses nothing.
func (p *csvParser) fit(c *table.Chunk, rec *table.Record, n int) error {
	if n < p.width {
		short := fmt.Errorf("the row has only %d of the table's %d cells", n, p.width)
		switch {
		case p.header == nil && rec.Line == p.firstLine:
			return option.Errorf("%w; if it is a title, pass over it with %s", short, optname.SkipLines)
		case p.quote == quoteUnseen:
			return option.Errorf("%w; if quoted cells span lines, set %s", short, optname.Quote.Is("double"))
		}
		return short
	}
	used := len(rec.Cells)
	for used > p.width && textfile.Blank(rec.Cells[used-1].Text) {
		used--
	}
	if used > p.width+p.spill || n > len(rec.Cells) {
		return fmt.Errorf("the row has %d cells but the table has %d; put quotes around a cell that holds %q", n, p.width, rune(p.delimiter))
	}
	if used > p.width {
		start := len(c.Text)
		for _, part := range rec.Cells[p.width-1 : used] {
			c.Text = append(append(c.Text, part.Text...), p.delimiter)
		}
		rec.Cells[p.width-1].Text = c.Text[start : len(c.Text)-1]
		c.Log.Warn(c.Seq, "spill", table.At(p.file, rec.Line, fmt.Errorf("text spills into nameless columns; such cells are joined to %s", table.Excerpt(p.header[p.width-1]))))
	}
	rec.Cells = rec.Cells[:p.width]
	return nil
}
