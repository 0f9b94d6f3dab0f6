package sparse

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/step/value"
)

// OpenVW reads Vowpal Wabbit's lines.
func OpenVW(s *textfile.Stream, _ []byte) (table.Table, error) {
	shape := table.Layout{Format: "Vowpal Wabbit lines", Builtin: true, Headings: []table.Heading{
		{Name: table.LabelColumn, Role: table.RoleLabel},
		{Name: table.WeightColumn, Role: table.RoleWeight},
		{Name: "tag", Role: table.RoleTag},
		{Name: table.FeaturesColumn, Kind: table.Sparse},
	}}
	return textfile.LineTable(s, shape, parseVW), nil
}

// IsVW tells these lines from a table with bars, where the first cell touches
// its bar: to Vowpal Wabbit that would be a tag with no label.
func IsVW(in *table.Input, lines [][]byte) bool {
	var c table.Chunk
	fit := 0
	for _, line := range lines {
		head, _, found := bytes.Cut(line, []byte{'|'})
		cells := c.StartRecord(0, nil, 4).Cells
		if !found || bytes.IndexByte(head, '\t') >= 0 && !textfile.IsSpace(head[len(head)-1]) || parseVWHead(&c, head, cells) != nil && !bytes.Contains(head, []byte{':'}) {
			continue
		}
		labels := cells[0].Entries
		switch {
		case len(head) == 0:
			if line[len(line)-1] != '|' || len(line) == 1 { // not Markdown
				fit++
			}
		case head[0] == '\'', numericNames(labels), value.IsDigit(head[0]) && textfile.IsSpace(head[len(head)-1]),
			len(labels) == 1 && cells[2].Type == table.CellNull, in.ExpectsSparse():
			fit++
		}
	}
	return 2*fit >= len(lines) && fit > 0 && !in.IsHeaderLine(lines[0]) && !in.ExpectsText()
}

// parseVW reads "label weight 'tag|namespace:scale name:value ... |namespace ...".
func parseVW(c *table.Chunk, line []byte, cells []table.Cell) error {
	head, rest, found := bytes.Cut(line, []byte{'|'})
	if !found {
		return errors.New(`no "|" before the features`)
	}
	if err := parseVWHead(c, head, cells); err != nil {
		return err
	}
	start := len(c.Entries)
	for namespace := range bytes.SplitSeq(rest, []byte{'|'}) {
		if err := appendNamespace(c, namespace); err != nil {
			return err
		}
	}
	cells[3] = table.ListCell(c.Entries[start:])
	return nil
}

func parseVWHead(c *table.Chunk, head []byte, cells []table.Cell) error {
	trimmed := bytes.TrimRight(head, " \t")
	last := trimmed[bytes.LastIndexAny(trimmed, " \t")+1:]
	if len(last) > 0 && (last[0] == '\'' || len(trimmed) == len(head)) {
		cells[2] = table.TextCell(bytes.TrimPrefix(last, []byte{'\''}))
		head = trimmed[:len(trimmed)-len(last)]
	}
	labels, head := textfile.CutWord(head)
	if bytes.IndexByte(labels, ':') >= 0 {
		return fmt.Errorf("%s is a label with a cost; only plain classes are read", table.Excerpt(labels))
	}
	if appendLabels(c, labels); len(c.Entries) > 0 { // otherwise it is a row to predict
		cells[0] = table.ListCell(c.Entries)
	}
	for i := range 3 { // the weight, then a first prediction, which is not used
		var word []byte
		if word, head = textfile.CutWord(head); len(word) == 0 {
			break
		}
		if _, ok := value.Float(word); !ok || i == 2 {
			return fmt.Errorf(`%s is not a weight; a tag starts with ' or touches the "|"`, table.Excerpt(word))
		}
		if i == 0 {
			cells[1] = table.TextCell(word)
		}
	}
	return nil
}

// appendNamespace appends a namespace's features, named namespace^feature.
// Outside any namespace a number is an index, as it is in LIBSVM. The feature
// name:word is named name=word.
func appendNamespace(c *table.Chunk, text []byte) error {
	var space []byte
	scale := 1.0
	if len(text) > 0 && !textfile.IsSpace(text[0]) {
		word, rest := textfile.CutWord(text)
		var ok bool
		if space, scale, ok = cutValue(word); !ok {
			return errValue(word)
		}
		text = rest
	}
	for position := uint64(0); ; position++ {
		var word []byte
		if word, text = textfile.CutWord(text); len(word) == 0 {
			return nil
		}
		var e table.Entry
		var ok bool
		if e.Name, e.Value, ok = cutValue(word); !ok {
			category := word[len(e.Name)+1:]
			if !isWord(category) {
				return errValue(word)
			}
			start := len(c.Text)
			c.Text = append(append(append(c.Text, e.Name...), '='), category...)
			e.Name, e.Value = c.Text[start:], 1
		}
		if e.Value *= scale; e.Value-e.Value != 0 {
			return fmt.Errorf("the value in %s is too large", table.Excerpt(word))
		}
		if len(e.Name) == 0 { // ":0.5" is named by its place
			e.Name, e.Index = nil, position
		}
		if len(space) > 0 {
			start := len(c.Text)
			c.Text = e.AppendName(append(append(c.Text, space...), '^'))
			e.Name, e.Index = c.Text[start:], 0
		} else if index, ok := value.Index(e.Name); ok {
			e.Name, e.Index = nil, index
		}
		c.Entries = append(c.Entries, e)
	}
}

// isWord reports whether a value that is no plain number is a category, and not
// a faulty number.
func isWord(text []byte) bool {
	if len(text) == 0 || value.Infinite(text) || bytes.EqualFold(text, []byte("nan")) {
		return false
	}
	if text[0]|0x20-'a' < 26 {
		return true
	}
	_, err := strconv.ParseFloat(string(text), 64)
	return !errors.Is(err, strconv.ErrRange) && !value.IsNumber(string(text))
}

// cutValue splits "name:value". The value is 1 if there is none.
func cutValue(word []byte) (name []byte, x float64, ok bool) {
	name, number, found := bytes.Cut(word, []byte{':'})
	if !found {
		return name, 1, true
	}
	x, ok = value.Float(number)
	return name, x, ok
}

func errValue(word []byte) error {
	return fmt.Errorf("the value in %s is not a finite number", table.Excerpt(word))
}
