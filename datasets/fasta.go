package datasets

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"
)

// isFASTA tells sequences from quoted mail, whose lines also start with ">".
func isFASTA(_ *input, lines [][]byte) bool {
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

func openFASTA(s *stream, _ []byte) (table, error) {
	shape := layout{format: "FASTA", builtin: true, headings: []heading{
		{name: idColumn, role: roleName},
		{name: "sequence", kind: Sequence},
	}}
	return &textTable{stream: s, shape: shape, cut: cutFASTA, parse: parseFASTA}, nil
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
		if b|0x20-'a' >= 26 && b != '*' && b != '-' && b != '.' && b != '?' && !isSpace(b) {
			return i
		}
	}
	return -1
}

func parseFASTA(c *Chunk, data []byte, line int, emit func(*record) error) error {
	for len(data) > 0 {
		first, rest := cutLine(data)
		if blank(first) || first[0] == ';' {
			data, line = rest, line+1
			continue
		}
		rec := c.startRecord(line, nil, 2)
		if first[0] != '>' {
			rec.err = errors.New(`no ">" line names this sequence`)
		}
		for line++; len(rest) > 0 && rest[0] != '>'; line++ {
			var letters []byte
			if letters, rest = cutLine(rest); blank(letters) || letters[0] == ';' || rec.err != nil {
				continue
			}
			if i := firstNonResidue(letters); i >= 0 {
				r, _ := utf8.DecodeRune(letters[i:])
				rec.line, rec.err = line, fmt.Errorf("%q is not a letter of a sequence", r)
			}
			c.text = appendWithoutSpaces(c.text, letters)
		}
		name, _ := cutWord(first[1:])
		rec.source = bytes.TrimRight(data[:len(data)-len(rest)], "\r\n")
		rec.cells[0], rec.cells[1] = textCell(name), textCell(c.text)
		if err := emit(rec); err != nil {
			return err
		}
		data = rest
	}
	return nil
}

func appendWithoutSpaces(dst, text []byte) []byte {
	for len(text) > 0 {
		var word []byte
		word, text = cutWord(text)
		dst = append(dst, word...)
	}
	return dst
}
