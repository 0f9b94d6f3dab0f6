package cell

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/kernel/abreast"
	"github.com/minfeat/minfeat/internal/kernel/delimit"
	"github.com/minfeat/minfeat/internal/step/value"
)

// BlockRows is the most rows of a [Block], and so of [Lines]. One column of so few stays in the first-level cache.
const BlockRows = abreast.MaxRows

// Lines is some rows of delimited text that are all as wide and hold no quote.
type Lines struct {
	Text        []byte
	Rows, Width int
	// Bounds has -1, and then the position in Text of the byte after each cell, row after row.
	Bounds []int32
}

// Row returns a row without its line end.
func (l *Lines) Row(row int) []byte {
	return trimCR(l.Text[l.Bounds[row*l.Width]+1 : l.Bounds[(row+1)*l.Width]])
}

// Cell returns the text of a cell.
func (l *Lines) Cell(row, column int) []byte {
	bounds := l.Bounds[row*l.Width+column:]
	text := l.Text[bounds[0]+1 : bounds[1]]
	if column == l.Width-1 {
		return trimCR(text)
	}
	return text
}

func trimCR(line []byte) []byte {
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	return line
}

// Block has the fields of some rows, column by column. Within a column the cells are
// alike, so a loop over them has few branches, and what it looks up stays in the cache.
type Block struct {
	Rows    int
	Columns []BlockColumn // one for each of the schema's
	// Text holds the categories, and has wordBytes to spare after each.
	Text []byte
}

// wordBytes is the number of bytes that can be loaded from the start of any [Span].
const wordBytes = 8

// BlockColumn has a value for each row, in the member that suits its kind.
type BlockColumn struct {
	Numbers    []float64
	Categories []Span
}

// Span is a part of [Block.Text].
type Span = delimit.Span

// Category returns the text of a span.
func (b *Block) Category(s Span) []byte { return b.Text[s.Start:][:s.Size] }

// Field sets the member of f that a column has, to its value in a row.
func (b *Block) Field(f *raw.Field, row, column int) {
	if c := &b.Columns[column]; c.Numbers != nil {
		f.Number = c.Numbers[row]
	} else {
		f.Text = b.Category(c.Categories[row])
	}
}

// FillsBlocks reports whether a [Block] can hold the schema's columns.
func (r *Reader) FillsBlocks() bool { return len(r.texts)+len(r.lists) == 0 }

// FillBlock gives b the fields that [Reader.Fill] would give each of the lines. It
// reports false if a cell has a fault or a doubt, of which Fill can then tell.
func (r *Reader) FillBlock(s *Scratch, b *Block, lines *Lines) bool {
	s.Doubts = s.Doubts[:0]
	columns := len(r.numbers) + len(r.categories) + len(r.booleans) + len(r.times)
	b.Columns = resize(b.Columns, columns)
	b.Rows = lines.Rows
	b.Text = append(append(b.Text[:0], lines.Text...), make([]byte, wordBytes)...)
	for i := range r.numbers {
		if !r.fillNumbers(s, b, lines, &r.numbers[i]) {
			return false
		}
	}
	for i := range r.times {
		if !r.fillTimes(s, b, lines, &r.times[i]) {
			return false
		}
	}
	for i := range r.categories {
		r.fillCategories(s, b, lines, &r.categories[i])
	}
	for _, l := range r.booleans {
		spans := b.categories(l.field)
		for row := range spans {
			s.Values = s.Values[:0]
			spans[row] = b.add(r.boolean(s, &Cell{Type: Text, Text: lines.Cell(row, l.column)}))
		}
	}
	b.Text = append(b.Text, make([]byte, wordBytes)...)
	return len(s.Doubts) == 0
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// numbers makes room for a column of numbers.
func (b *Block) numbers(column int) []float64 {
	c := &b.Columns[column]
	*c = BlockColumn{Numbers: resize(c.Numbers, b.Rows)}
	return c.Numbers
}

// categories makes room for a column of categories.
func (b *Block) categories(column int) []Span {
	c := &b.Columns[column]
	*c = BlockColumn{Categories: resize(c.Categories, b.Rows)}
	return c.Categories
}

// add keeps a category that the lines spell otherwise.
func (b *Block) add(category []byte) Span {
	span := Span{Start: uint32(len(b.Text)), Size: uint32(len(category))}
	b.Text = append(b.Text, category...)
	return span
}

func (r *Reader) fillNumbers(s *Scratch, b *Block, lines *Lines, l *link) bool {
	numbers := b.numbers(l.field)
	if len(r.Missing) == 0 && value.ShortCounts(numbers, b.Text, lines.Bounds[l.column:], lines.Width) {
		return true
	}
	for row := range numbers {
		from := Cell{Type: Text, Text: lines.Cell(row, l.column)}
		x, ok := r.plainNumber(l, from.Text)
		if !ok {
			var err error
			if x, err = r.speltNumber(s, l, &from); err != nil {
				return false
			}
		}
		numbers[row] = x
	}
	return true
}

func (r *Reader) fillTimes(s *Scratch, b *Block, lines *Lines, l *link) bool {
	times := b.numbers(l.field)
	for row := range times {
		seconds, err := r.time(s, l, &Cell{Type: Text, Text: lines.Cell(row, l.column)})
		if err != nil {
			return false
		}
		times[row] = seconds
	}
	return true
}

func (r *Reader) fillCategories(s *Scratch, b *Block, lines *Lines, l *link) {
	spans := b.categories(l.field)
	if value.ShortNames(spans, b.Text, lines.Bounds[l.column:], lines.Width) && len(r.Missing) == 0 {
		return
	}
	for row := range spans {
		text := lines.Cell(row, l.column)
		if value.IsCanonical(text) && !r.Marked(text) {
			spans[row].Size = uint32(len(text))
			continue
		}
		s.Values = s.Values[:0]
		spans[row] = b.add(r.Category(s, &Cell{Type: Text, Text: text}))
	}
}
