package arff

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/step/value"
)

// arffParser reads the rows under an ARFF header.
type arffParser struct {
	relation   string
	attributes []attribute
	zeros      []table.Cell // the cells of an empty sparse row
	vector     int          // the cell of the sparse vector, or -1
}

func (p *arffParser) parse(c *table.Chunk, line []byte, cells []table.Cell) (err error) {
	switch line = textfile.TrimLeft(line); line[0] {
	case '%':
		return textfile.ErrNoRow
	case '{':
		line, err = p.parseSparse(c, line[1:], cells)
	default:
		line, err = p.parseDense(c, line, cells)
	}
	if err != nil {
		return err
	}
	if p.vector >= 0 {
		cells[p.vector] = table.ListCell(c.Entries)
	}
	if line = skipSeparators(line); len(line) > 0 && line[0] == '{' {
		if weight, rest, closed := bytes.Cut(line[1:], []byte{'}'}); closed {
			cells[len(cells)-1], line = table.TextCell(weight), skipSeparators(rest)
		}
	}
	if len(line) > 0 && line[0] != '%' {
		return fmt.Errorf("%s follows the last of the %d attributes", table.Excerpt(line), len(p.attributes))
	}
	return nil
}

func (p *arffParser) parseDense(c *table.Chunk, line []byte, cells []table.Cell) (rest []byte, err error) {
	stops := arffStops(line)
	for i := range p.attributes {
		if line = skipSeparators(line); len(line) == 0 {
			return nil, fmt.Errorf("the row has only %d values for %d attributes", i, len(p.attributes))
		}
		if line, err = p.attributes[i].read(c, line, stops, cells); err != nil {
			return nil, err
		}
	}
	return line, nil
}

// parseSparse reads "index value, index value}".
func (p *arffParser) parseSparse(c *table.Chunk, line []byte, cells []table.Cell) (rest []byte, err error) {
	copy(cells, p.zeros)
	for {
		if line = skipSeparators(line); len(line) == 0 {
			return nil, errors.New(`the sparse row has no closing "}"`)
		}
		if line[0] == '}' {
			return line[1:], nil
		}
		word, rest := textfile.CutWord(line)
		i, ok := value.Index(word)
		if !ok || i >= uint64(len(p.attributes)) {
			return nil, fmt.Errorf("%s is not the index of an attribute, from 0 to %d", table.Excerpt(word), len(p.attributes)-1)
		}
		if line, err = p.attributes[i].read(c, textfile.TrimLeft(rest), ",}", cells); err != nil {
			return nil, err
		}
	}
}

// read takes the attribute's value from the start of line.
func (a *attribute) read(c *table.Chunk, line []byte, stops string, cells []table.Cell) (rest []byte, err error) {
	text, rest, quoted, err := arffToken(c, line, stops)
	if a.last && !quoted && !a.values[string(text)] {
		if n := a.valueEnd(line[:len(line)-len(rest)]); n >= 0 {
			text, rest = value.Trim(line[:n]), line[n:]
		}
	}
	missing := !quoted && string(text) == "?"
	switch {
	case err != nil:
		return nil, err
	case missing && a.column >= 0:
		cells[a.column] = table.Cell{}
	case missing:
	case a.values != nil && !a.values[string(text)]:
		return nil, fmt.Errorf("%s is not one of the values declared for attribute %s", table.Excerpt(text), table.Excerpt(a.Name))
	case a.column >= 0:
		cells[a.column] = table.TextCell(text)
	default:
		x, ok := value.Float(text)
		if !ok {
			return nil, fmt.Errorf("attribute %s: %s is not a finite number", table.Excerpt(a.Name), table.Excerpt(text))
		}
		if x != 0 {
			c.Entries = append(c.Entries, table.Entry{Name: a.key, Value: x})
		}
	}
	return rest, nil
}

// valueEnd returns where a comment or a weight starts within the unquoted value
// that ends a dense row, or -1. People also leave out the quotes around "50%".
func (a *attribute) valueEnd(text []byte) int {
	for i := 1; i < len(text); i++ {
		spaced := textfile.IsSpace(text[i-1])
		switch text[i] {
		case '%':
			if spaced || a.values[string(text[:i])] || a.Kind == table.Number && i+1 < len(text) {
				return i
			}
		case '{':
			if weight, _, closed := bytes.Cut(text[i+1:], []byte{'}'}); closed && (spaced || a.Kind != "") && value.IsNumber(string(weight)) {
				return i
			}
		}
	}
	return -1
}

// arffStops returns the bytes that end an unquoted value. Spaces do only where
// there are no commas, since people leave out the quotes around two words.
func arffStops(line []byte) string {
	if comma := bytes.IndexByte(line, ','); comma >= 0 && !commented(line[:comma]) {
		return ",\t"
	}
	return " \t"
}

// commented reports whether a comment starts in text.
func commented(text []byte) bool {
	i := bytes.IndexByte(text, '%')
	return i > 0 && i+1 < len(text) && textfile.IsSpace(text[i-1]) && bytes.Count(text[:i], []byte{'\''})%2+bytes.Count(text[:i], []byte{'"'})%2 == 0
}

func skipSeparators(line []byte) []byte {
	for len(line) > 0 && (line[0] == ',' || textfile.IsSpace(line[0])) {
		line = line[1:]
	}
	return line
}

// arffToken splits off a value that is quoted or that ends at one of stops.
func arffToken(c *table.Chunk, line []byte, stops string) (token, rest []byte, quoted bool, err error) {
	if len(line) == 0 || line[0] != '\'' && line[0] != '"' {
		i := 0
		for i < len(line) && strings.IndexByte(stops, line[i]) < 0 {
			i++
		}
		return value.Trim(line[:i]), line[i:], false, nil
	}
	start := len(c.Text)
	for i := 1; i < len(line); i++ {
		b := line[i]
		if b == line[0] {
			return c.Text[start:], line[i+1:], true, nil
		}
		if b == '\\' && i+1 < len(line) {
			r, size := unescape(line[i+1:])
			c.Text, i = utf8.AppendRune(c.Text, r), i+size
		} else {
			c.Text = append(c.Text, b)
		}
	}
	return nil, nil, true, fmt.Errorf("the quote at %s is not closed", table.Excerpt(line))
}

// unescape reads what follows a backslash, as Java does.
func unescape(text []byte) (r rune, size int) {
	if i := strings.IndexByte("nrtbf", text[0]); i >= 0 {
		return rune("\n\r\t\b\f"[i]), 1
	}
	if unit, ok := value.UnicodeEscape(text); ok {
		if len(text) > 5 && text[5] == '\\' && utf16.IsSurrogate(unit) {
			if low, ok := value.UnicodeEscape(text[6:]); ok {
				return utf16.DecodeRune(unit, low), 11
			}
		}
		return unit, 5
	}
	for ; size < min(3, len(text)) && text[size]-'0' < 8 && r < 0o40; size++ {
		r = 8*r + rune(text[size]-'0')
	}
	if size > 0 {
		return r, size
	}
	return utf8.DecodeRune(text)
}
