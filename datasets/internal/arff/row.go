package arff

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/datasets/internal/value"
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

// arffStops returns the bytes that end an unquoted value. Spaces do only where
// there are no commas, since people leave out the quotes around two words.
func arffStops(line []byte) string {
	if bytes.IndexByte(line, ',') >= 0 {
		return ",\t"
	}
	return " \t"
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
			i++
			if j := strings.IndexByte("nrt", line[i]); j >= 0 {
				b = "\n\r\t"[j]
			} else {
				b = line[i]
			}
		}
		c.Text = append(c.Text, b)
	}
	return nil, nil, true, fmt.Errorf("the quote at %s is not closed", table.Excerpt(line))
}
