package textfile

import (
	"bytes"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
)

// A Parser passes the rows of data, which is UTF-8 and starts on the given
// line, to emit. It must not change data.
type Parser func(c *table.Chunk, data []byte, line int, emit func(*table.Record) error) error

// Table is a table in a text file.
type Table struct {
	*Stream
	Shape table.Layout
	Cut   Cutter
	Parse Parser
	// Resync returns the position of a row's start in data, which begins on any
	// line, or len(data). It is nil if the format cannot tell.
	Resync func(data []byte) int
}

// Layout implements [table.Table].
func (t *Table) Layout() table.Layout { return t.Shape }

// Close implements [table.Table].
func (t *Table) Close() error { return t.src.Close() }

// Next implements [table.Table].
func (t *Table) Next(c *table.Chunk) (table.Decoder, error) {
	line, err := t.Stream.Next(c, t.Cut)
	if err != nil {
		return nil, err
	}
	return t.decoder(line), nil
}

// Span implements [table.Seeker].
func (t *Table) Span() int64 {
	if !t.verbatim || t.Resync == nil {
		return 0
	}
	return t.src.Size - t.consumed
}

// Window implements [table.Seeker].
func (t *Table) Window(c *table.Chunk, offset int64, size int) table.Decoder {
	data := slices.Grow(c.Data[:0], size)[:size]
	n, _ := t.src.File.ReadAt(data, t.consumed+offset) // Next reports a fault when it gets there
	_, rows, _ := bytes.Cut(data[:n], []byte{'\n'})
	rows = rows[t.Resync(rows):]
	if c.Data = append(data[:0], rows[:t.Cut(rows)]...); len(c.Data) == 0 {
		return nil
	}
	return t.decoder(0)
}

func (t *Table) decoder(line int) table.Decoder {
	return func(c *table.Chunk, emit func(*table.Record) error) error {
		data := c.Data
		if bad := decode.FirstInvalid(data); bad >= 0 {
			c.Log.Warn(c.Seq, "encoding", table.At(t.In.Name, line+bytes.Count(data[:bad], []byte{'\n'}), NotUTF8(data[bad])))
			data = decode.Repair(data)
		}
		return t.Parse(c, data, line, emit)
	}
}

// NotUTF8 returns the warning for a byte that is repaired.
func NotUTF8(b byte) error {
	return option.Errorf("byte 0x%02X is not UTF-8; such bytes are read as Windows-1252 (name another encoding with %s)", b, optname.Encoding)
}
