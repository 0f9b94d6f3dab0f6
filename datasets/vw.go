package datasets

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/minfeat/minfeat/datasets/internal/value"
)

func openVW(s *stream, _ []byte) (table, error) {
	shape := layout{format: "Vowpal Wabbit lines", builtin: true, headings: []heading{
		{name: labelColumn, role: roleLabel},
		{name: weightColumn, role: roleWeight},
		{name: "tag", role: roleTag},
		{name: featuresColumn, kind: Sparse},
	}}
	return lineTable(s, shape, parseVW), nil
}

// isVW tells these lines from a table with bars, where the first cell touches
// its bar: to Vowpal Wabbit that would be a tag with no label.
func isVW(in *input, lines [][]byte) bool {
	var c Chunk
	fit := 0
	for _, line := range lines {
		head, _, found := bytes.Cut(line, []byte{'|'})
		cells := c.startRecord(0, nil, 4).cells
		if !found || bytes.IndexByte(head, '\t') >= 0 && !isSpace(head[len(head)-1]) || parseVWHead(&c, head, cells) != nil && !bytes.Contains(head, []byte{':'}) {
			continue
		}
		labels := cells[0].entries
		switch {
		case len(head) == 0:
			if line[len(line)-1] != '|' || len(line) == 1 { // not Markdown
				fit++
			}
		case head[0] == '\'', numericNames(labels), value.IsDigit(head[0]) && isSpace(head[len(head)-1]),
			len(labels) == 1 && cells[2].typ == cellNull, in.expectsSparse():
			fit++
		}
	}
	return 2*fit >= len(lines) && fit > 0 && !in.isHeaderLine(lines[0]) && !in.expectsText()
}

// parseVW reads "label weight 'tag|namespace:scale name:value ... |namespace ...".
func parseVW(c *Chunk, line []byte, cells []cell) error {
	head, rest, found := bytes.Cut(line, []byte{'|'})
	if !found {
		return errors.New(`no "|" before the features`)
	}
	if err := parseVWHead(c, head, cells); err != nil {
		return err
	}
	start := len(c.entries)
	for namespace := range bytes.SplitSeq(rest, []byte{'|'}) {
		if err := appendNamespace(c, namespace); err != nil {
			return err
		}
	}
	cells[3] = listCell(c.entries[start:])
	return nil
}

func parseVWHead(c *Chunk, head []byte, cells []cell) error {
	trimmed := bytes.TrimRight(head, " \t")
	last := trimmed[bytes.LastIndexAny(trimmed, " \t")+1:]
	if len(last) > 0 && (last[0] == '\'' || len(trimmed) == len(head)) {
		cells[2] = textCell(bytes.TrimPrefix(last, []byte{'\''}))
		head = trimmed[:len(trimmed)-len(last)]
	}
	labels, head := cutWord(head)
	if bytes.IndexByte(labels, ':') >= 0 {
		return fmt.Errorf("%s is a label with a cost; only plain classes are read", excerpt(labels))
	}
	appendLabels(c, labels)
	cells[0] = listCell(c.entries)
	for i := range 3 { // the weight, then a first prediction, which is not used
		var word []byte
		if word, head = cutWord(head); len(word) == 0 {
			break
		}
		if _, ok := value.Float(word); !ok || i == 2 {
			return fmt.Errorf(`%s is not a weight; a tag starts with ' or touches the "|"`, excerpt(word))
		}
		if i == 0 {
			cells[1] = textCell(word)
		}
	}
	return nil
}

// appendNamespace appends a namespace's features, named namespace^feature.
// Outside any namespace a number is an index, as it is in LIBSVM.
func appendNamespace(c *Chunk, text []byte) (err error) {
	var space []byte
	scale := 1.0
	if len(text) > 0 && !isSpace(text[0]) {
		space, text = cutWord(text)
		if space, scale, err = cutValue(space); err != nil {
			return err
		}
	}
	for position := uint64(0); ; position++ {
		var word []byte
		if word, text = cutWord(text); len(word) == 0 {
			return nil
		}
		var e Entry
		if e.Name, e.Value, err = cutValue(word); err != nil {
			return err
		}
		if e.Value *= scale; e.Value-e.Value != 0 {
			return fmt.Errorf("the value in %s is too large", excerpt(word))
		}
		if len(e.Name) == 0 { // ":0.5" is named by its place
			e.Name, e.Index = nil, position
		}
		if len(space) > 0 {
			start := len(c.text)
			c.text = e.appendName(append(append(c.text, space...), '^'))
			e.Name, e.Index = c.text[start:], 0
		} else if index, ok := value.Index(e.Name); ok {
			e.Name, e.Index = nil, index
		}
		c.entries = append(c.entries, e)
	}
}

// cutValue splits "name:value". The value is 1 if there is none.
func cutValue(word []byte) ([]byte, float64, error) {
	name, number, found := bytes.Cut(word, []byte{':'})
	if !found {
		return name, 1, nil
	}
	x, ok := value.Float(number)
	if !ok {
		return nil, 0, fmt.Errorf(`the value in %s is not a finite number; a name cannot hold ":"`, excerpt(word))
	}
	return name, x, nil
}
