package textfile

import (
	"bytes"
	"errors"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
)

// CutLines is the [Cutter] for rows of one line.
func CutLines(data []byte) int { return bytes.LastIndexByte(data, '\n') + 1 }

// CutLine splits off the first line, without its line end.
func CutLine(data []byte) (line, rest []byte) {
	line = data
	if i := bytes.IndexByte(data, '\n'); i >= 0 {
		line, rest = data[:i], data[i+1:]
	}
	return TrimCR(line), rest
}

// TrimCR removes the carriage returns that end a line.
func TrimCR(line []byte) []byte {
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	return line
}

// TrimBOM removes the mark that joining two files leaves at the start of a line.
func TrimBOM(line []byte) []byte {
	if len(line) >= len(decode.BOM) && string(line[:len(decode.BOM)]) == decode.BOM {
		return line[len(decode.BOM):]
	}
	return line
}

// Blank reports whether a line holds only white space, or the end-of-file
// mark of DOS.
func Blank(line []byte) bool {
	for _, b := range line {
		if b != ' ' && b != '\t' && b != '\r' && b != '\n' && b != 0x1a {
			return false
		}
	}
	return true
}

// ErrNoRow is how a LineParser says that a line is a comment.
var ErrNoRow = errors.New("not a row")

// A LineParser fills the cells of one line's row.
type LineParser func(c *table.Chunk, line []byte, cells []table.Cell) error

// LineTable returns the table of a format with a row on each line that is not blank.
func LineTable(s *Stream, shape table.Layout, parseLine LineParser) *Table {
	parse := func(c *table.Chunk, data []byte, number int, emit func(*table.Record) error) error {
		for ; len(data) > 0; number++ {
			var line []byte
			line, data = CutLine(data)
			if line = TrimBOM(line); Blank(line) {
				continue
			}
			rec := c.StartRecord(number, line, len(shape.Headings))
			if rec.Err = parseLine(c, line, rec.Cells); rec.Err == ErrNoRow {
				continue
			}
			if err := emit(rec); err != nil {
				return err
			}
		}
		return nil
	}
	return &Table{Stream: s, Shape: shape, Cut: CutLines, Parse: parse, Resync: func([]byte) int { return 0 }}
}

// IsSpace reports whether b is a space or a tab.
func IsSpace(b byte) bool { return b == ' ' || b == '\t' }

// TrimLeft removes leading spaces and tabs.
func TrimLeft(b []byte) []byte {
	for len(b) > 0 && IsSpace(b[0]) {
		b = b[1:]
	}
	return b
}

// CutWord splits off the first run of bytes other than spaces and tabs.
func CutWord(b []byte) (word, rest []byte) {
	b = TrimLeft(b)
	i := 0
	for i < len(b) && !IsSpace(b[i]) {
		i++
	}
	return b[:i], b[i:]
}

// SomeLines returns the first lines that are not blank.
func SomeLines(head []byte) [][]byte {
	var lines [][]byte
	for len(head) > 0 && len(lines) < judgedLines {
		var line []byte
		if line, head = CutLine(head); !Blank(line) {
			lines = append(lines, line)
		}
	}
	return lines
}
