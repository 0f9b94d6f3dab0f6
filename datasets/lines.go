package datasets

import (
	"bytes"
	"errors"
)

func openLines(s *stream, _ []byte) (table, error) {
	shape := layout{format: "plain lines", builtin: true, headings: []heading{{name: textColumn, kind: Text}}}
	return lineTable(s, shape, func(_ *Chunk, line []byte, cells []cell) error {
		cells[0] = textCell(line)
		return nil
	}), nil
}

var (
	fastTextPrefix = []byte("__label__")
	noBreakSpace   = []byte("\u00a0")
)

func openFastText(s *stream, _ []byte) (table, error) {
	shape := layout{format: "fastText lines", builtin: true, headings: []heading{
		{name: labelColumn, role: roleLabel},
		{name: textColumn, kind: Text},
	}}
	return lineTable(s, shape, parseFastText), nil
}

// parseFastText takes as a label each word that starts with __label__,
// wherever it stands, and the rest of the line as the text.
func parseFastText(c *Chunk, line []byte, cells []cell) error {
	for from := 0; ; {
		i := bytes.Index(line[from:], fastTextPrefix)
		if i < 0 {
			break
		}
		if i += from; i > 0 && !isSpace(line[i-1]) {
			from = i + len(fastTextPrefix)
			continue
		}
		word, rest := cutWord(line[i:])
		if n := bytes.Index(word, noBreakSpace); n >= 0 {
			word, rest = word[:n], line[i+n+len(noBreakSpace):]
		}
		// fastText's own scripts write "__label__1 , text"; some leave out the space.
		label := bytes.TrimSuffix(word[len(fastTextPrefix):], []byte{','})
		if len(label) == 0 {
			return errors.New("__label__ has no name after it")
		}
		c.entries = append(c.entries, Entry{Name: label, Value: 1})
		c.text = append(c.text, line[:i]...)
		line, from = trimLeft(rest), 0
	}
	if len(c.text) > 0 {
		c.text = append(c.text, line...)
		line = c.text
	}
	cells[0], cells[1] = listCell(c.entries), textCell(line)
	return nil
}
