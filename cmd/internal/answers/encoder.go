package answers

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/internal/option"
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
			e.builders = append(e.builders, array.NewBuilder(memory.DefaultAllocator, c.arrowType()))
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
		e.text, err = e.file.appendJSON(append(e.text, jsonSeparator...), a)
	case JSONLines:
		e.text, err = e.file.appendJSON(e.text, a)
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
		case c.text != nil:
			cell = c.text(a)
		case c.list != nil:
			cell = strings.Join(c.list(a), e.file.layout.separator())
		case c.integer != nil:
			cell = strconv.Itoa(c.integer(a))
		case c.quantity:
			cell = string(appendNumber(nil, c.number(a)))
		default:
			cell = strconv.FormatFloat(c.number(a), 'g', -1, 32)
		}
		e.cells = append(e.cells, cell)
	}
	e.text = e.file.appendCSV(e.text, e.cells)
}

// appendNumber spells a finite x as encoding/json does.
func appendNumber(dst []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		dst = strconv.AppendFloat(dst, x, 'e', -1, 64)
		if n := len(dst); string(dst[n-4:n-1]) == "e-0" {
			return append(dst[:n-2], dst[n-1])
		}
		return dst
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}

func (f *File) appendJSON(dst []byte, a *Answer) (_ []byte, err error) {
	if a.Skipped {
		if dst = append(dst, `{"prediction":null,"skipped":true`...); a.Fault != nil {
			dst, err = cli.AppendJSON(append(dst, `,"error":`...), option.WithFlags(a.Fault))
		}
		return append(dst, '}'), err
	}
	for i := 0; i < len(f.columns) && err == nil; i++ {
		switch c := &f.columns[i]; {
		case c.text != nil:
			dst, err = appendText(append(dst, f.keys[i]...), c.text(a), c.keepsEmpty)
		case c.list != nil:
			dst, err = cli.AppendJSON(append(dst, f.keys[i]...), append([]string{}, c.list(a)...))
		case c.integer != nil:
			dst = strconv.AppendInt(append(dst, f.keys[i]...), int64(c.integer(a)), 10)
		case c.nested != nil:
			dst, err = cli.AppendJSON(append(dst, f.keys[i]...), c.nested(a))
		default:
			x := c.number(a)
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return dst, fmt.Errorf("a row's %s is %v, which JSON cannot hold", c.name, x)
			}
			dst = appendNumber(append(dst, f.keys[i]...), x)
		}
	}
	return append(dst, '}'), err
}

func appendText(dst []byte, text string, keepEmpty bool) ([]byte, error) {
	switch {
	case text == "" && !keepEmpty:
		return append(dst, "null"...), nil
	case strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }):
		return cli.AppendJSON(dst, text)
	}
	return append(append(append(dst, '"'), text...), '"'), nil
}

func (c *column) arrowType() arrow.DataType {
	switch {
	case c.text != nil:
		return arrow.BinaryTypes.String
	case c.list != nil:
		return arrow.ListOf(arrow.BinaryTypes.String)
	case c.integer != nil:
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
			if text := c.text(a); text != "" || c.keepsEmpty {
				b.Append(text)
				e.size += len(text)
			} else {
				b.AppendNull()
			}
		case *array.ListBuilder:
			b.Append(true)
			for _, label := range c.list(a) {
				b.ValueBuilder().(*array.StringBuilder).Append(label)
				e.size += cellBytes + len(label)
			}
		case *array.Int64Builder:
			b.Append(int64(c.integer(a)))
		case *array.Float64Builder:
			b.Append(c.number(a))
		}
	}
}
