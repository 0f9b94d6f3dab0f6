package answers

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/internal/step/reply"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Piece is some rows, ready for [File.Write].
type Piece struct {
	Rows    int
	text    []byte
	columns []arrow.Array
	size    int // of the columns
}

// Encoder turns answers into pieces. Each goroutine needs its own.
type Encoder struct {
	file *File
	rows int
	text []byte

	cells    []string        // of a line of CSV
	builders []array.Builder // of a binary format
	size     int             // of what they hold
}

// NewEncoder returns an encoder for a file that has been started.
func (f *File) NewEncoder() *Encoder {
	e := &Encoder{file: f}
	if f.format.binary() {
		for _, c := range f.columns {
			e.builders = append(e.builders, array.NewBuilder(memory.DefaultAllocator, arrowType(&c)))
		}
	}
	return e
}

// Full reports whether the rows so far should be passed on. Explanations are
// far longer than their rows, so a chunk of input does not bound them.
func (e *Encoder) Full() bool { return len(e.text)+e.size >= 256<<10 }

// Take returns the rows that were added since the last call.
func (e *Encoder) Take() Piece {
	p := Piece{Rows: e.rows, text: bytes.Clone(e.text), size: e.size}
	for _, b := range e.builders {
		p.columns = append(p.columns, b.NewArray())
	}
	e.rows, e.text, e.size = 0, e.text[:0], 0
	return p
}

// Add adds a row, and keeps no reference to a.
func (e *Encoder) Add(a *Answer) (err error) {
	switch e.rows++; e.file.format {
	case CSV:
		e.addCSV(a)
	case JSON:
		e.text, err = reply.AppendJSON(append(e.text, jsonSeparator...), e.file.columns, a)
	case JSONLines:
		e.text, err = reply.AppendJSON(e.text, e.file.columns, a)
		e.text = append(e.text, '\n')
	default:
		e.addTyped(a)
	}
	return err
}

// AddHeader answers the line that names the input's columns.
func (e *Encoder) AddHeader() {
	if e.file.format == CSV {
		e.text = e.file.appendHeader(e.text)
	} else {
		e.text = append(e.text, `{"prediction":null,"header":true}`+"\n"...)
	}
}

func (e *Encoder) addCSV(a *Answer) {
	e.cells = e.cells[:0]
	for i := range e.file.columns {
		var cell string
		switch c := &e.file.columns[i]; {
		case a.Skipped:
		case c.Text != nil:
			cell = c.Text(a)
		case c.List != nil:
			cell = strings.Join(c.List(a), e.file.separator)
		case c.Integer != nil:
			cell = strconv.Itoa(c.Integer(a))
		case c.Quantity:
			cell = string(value.AppendJSONNumber(nil, c.Number(a), 64))
		default:
			cell = strconv.FormatFloat(c.Number(a), 'g', -1, 32)
		}
		e.cells = append(e.cells, cell)
	}
	e.text = e.file.appendCSV(e.text, e.cells)
}

func arrowType(c *reply.Column) arrow.DataType {
	switch {
	case c.Text != nil:
		return arrow.BinaryTypes.String
	case c.List != nil:
		return arrow.ListOf(arrow.BinaryTypes.String)
	case c.Integer != nil:
		return arrow.PrimitiveTypes.Int64
	}
	return arrow.PrimitiveTypes.Float64
}

func (e *Encoder) addTyped(a *Answer) {
	const cellBytes = 8
	e.size += cellBytes * len(e.builders)
	for i, builder := range e.builders {
		c := &e.file.columns[i]
		if a.Skipped {
			builder.AppendNull()
			continue
		}
		switch b := builder.(type) {
		case *array.StringBuilder:
			if text := c.Text(a); text != "" || c.KeepsEmpty {
				b.Append(text)
				e.size += len(text)
			} else {
				b.AppendNull()
			}
		case *array.ListBuilder:
			b.Append(true)
			for _, label := range c.List(a) {
				b.ValueBuilder().(*array.StringBuilder).Append(label)
				e.size += cellBytes + len(label)
			}
		case *array.Int64Builder:
			b.Append(int64(c.Integer(a)))
		case *array.Float64Builder:
			b.Append(c.Number(a))
		}
	}
}
