package plain

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
)

// IsFASTA tells sequences from quoted mail, whose lines also start with ">".
func IsFASTA(_ *table.Input, lines [][]byte) bool {
	var names, letters, others int
	for _, line := range lines {
		switch {
		case line[0] == ';':
		case line[0] == '>':
			names++
		case names == 0:
			return false
		case firstNonResidue(line) < 0 && bytes.Count(line, []byte{' '}) <= 1+len(line)/10:
			letters++
		default:
			others++
		}
	}
	return letters > 0 && letters >= others || names == 1 && len(lines) == 1
}

// OpenFASTA reads a row from each record.
func OpenFASTA(s *textfile.Stream, _ []byte) (table.Table, error) {
	return &textfile.Table{Stream: s, Shape: sequenceLayout("FASTA"), Cut: cutFASTA, Parse: parseFASTA}, nil
}

func sequenceLayout(format string) table.Layout {
	return table.Layout{Format: format, Builtin: true, Headings: []table.Heading{
		{Name: table.IDColumn, Role: table.RoleName},
		{Name: "sequence", Kind: table.Sequence},
	}}
}

func cutFASTA(data []byte) int {
	for i := len(data); ; {
		if i = bytes.LastIndexByte(data[:i], '>'); i <= 0 {
			return 0
		}
		if data[i-1] == '\n' {
			return i
		}
	}
}

// firstNonResidue returns the index of the first byte that cannot be in a
// sequence, or -1. Beside letters there are stops, gaps and spaces.
func firstNonResidue(line []byte) int {
	for i, b := range line {
		if b|0x20-'a' >= 26 && b != '*' && b != '-' && b != '.' && b != '?' && !textfile.IsSpace(b) {
			return i
		}
	}
	return -1
}

func parseFASTA(c *table.Chunk, data []byte, line int, emit func(*table.Record) error) error {
	for len(data) > 0 {
		first, rest := textfile.CutLine(data)
		if textfile.Blank(first) || first[0] == ';' {
			data, line = rest, line+1
			continue
		}
		rec := c.StartRecord(line, nil, 2)
		if first[0] != '>' {
			rec.Err = errors.New(`no ">" line names this sequence`)
		}
		for line++; len(rest) > 0 && rest[0] != '>'; line++ {
			var letters []byte
			if letters, rest = textfile.CutLine(rest); textfile.Blank(letters) || letters[0] == ';' || rec.Err != nil {
				continue
			}
			if c.Text, rec.Err = appendResidues(c.Text, letters); rec.Err != nil {
				rec.Line = line
			}
		}
		name, _ := textfile.CutWord(first[1:])
		rec.Source = bytes.TrimRight(data[:len(data)-len(rest)], "\r\n")
		rec.Cells[0], rec.Cells[1] = table.TextCell(name), table.TextCell(c.Text)
		if err := emit(rec); err != nil {
			return err
		}
		data = rest
	}
	return nil
}

// appendResidues appends a line of a sequence without its spaces.
func appendResidues(dst, line []byte) ([]byte, error) {
	if i := firstNonResidue(line); i >= 0 {
		r, _ := utf8.DecodeRune(line[i:])
		return dst, fmt.Errorf("%q is not a letter of a sequence", r)
	}
	for len(line) > 0 {
		var word []byte
		word, line = textfile.CutWord(line)
		dst = append(dst, word...)
	}
	return dst, nil
}
