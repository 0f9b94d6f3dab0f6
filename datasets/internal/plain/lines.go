// Package plain reads the formats whose row is one text: plain lines, fastText's
// lines, FASTA and FASTQ.
package plain

import (
	"bytes"
	"errors"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
)

// OpenLines reads each line as a text with no label.
func OpenLines(s *textfile.Stream, _ []byte) (table.Table, error) {
	shape := table.Layout{Format: "plain lines", Builtin: true, Headings: []table.Heading{{Name: table.TextColumn, Kind: table.Text}}}
	return textfile.LineTable(s, shape, func(_ *table.Chunk, line []byte, cells []table.Cell) error {
		cells[0] = table.TextCell(line)
		return nil
	}), nil
}

var (
	fastTextPrefix = []byte("__label__")
	noBreakSpace   = []byte("\u00a0")
)

// OpenFastText reads lines with __label__ words.
func OpenFastText(s *textfile.Stream, _ []byte) (table.Table, error) {
	shape := table.Layout{Format: "fastText lines", Builtin: true, Headings: []table.Heading{
		{Name: table.LabelColumn, Role: table.RoleLabel},
		{Name: table.TextColumn, Kind: table.Text},
	}}
	return textfile.LineTable(s, shape, parseFastText), nil
}

// parseFastText takes as a label each word that starts with __label__,
// wherever it stands, and the rest of the line as the text.
func parseFastText(c *table.Chunk, line []byte, cells []table.Cell) error {
	for from := 0; ; {
		i := bytes.Index(line[from:], fastTextPrefix)
		if i < 0 {
			break
		}
		if i += from; i > 0 && !textfile.IsSpace(line[i-1]) {
			from = i + len(fastTextPrefix)
			continue
		}
		word, rest := textfile.CutWord(line[i:])
		if n := bytes.Index(word, noBreakSpace); n >= 0 {
			word, rest = word[:n], line[i+n+len(noBreakSpace):]
		}
		// fastText's own scripts write "__label__1 , text"; some leave out the
		// space, and some the one between two labels.
		before := len(c.Entries)
		for label := range bytes.SplitSeq(word, fastTextPrefix) {
			if label = bytes.TrimSuffix(label, []byte{','}); len(label) > 0 {
				c.Entries = append(c.Entries, table.Entry{Name: label, Value: 1})
			}
		}
		if len(c.Entries) == before {
			return errors.New("__label__ has no name after it")
		}
		c.Text = append(c.Text, line[:i]...)
		line, from = textfile.TrimLeft(rest), 0
	}
	if len(c.Text) > 0 {
		c.Text = append(c.Text, line...)
		line = c.Text
	}
	if cells[1] = table.TextCell(line); len(c.Entries) > 0 { // otherwise the labels are not known
		cells[0] = table.ListCell(c.Entries)
	}
	return nil
}

// IsFastText wants a label on a good part of the lines.
func IsFastText(in *table.Input, lines [][]byte) bool {
	labelled := 0
	for i, line := range lines {
		pos := bytes.Index(line, fastTextPrefix)
		if pos < 0 || pos > 0 && !textfile.IsSpace(line[pos-1]) {
			if i == 0 && in.IsHeaderLine(line) {
				return false
			}
			continue
		}
		word, _ := textfile.CutWord(line[pos+len(fastTextPrefix):])
		word, _, _ = bytes.Cut(bytes.TrimPrefix(word, fastTextPrefix), fastTextPrefix)
		if comma := bytes.IndexByte(word, ','); len(word) > 0 && (comma < 0 || comma == len(word)-1) {
			labelled++
		}
	}
	return labelled > 0 && 4*labelled >= len(lines)
}
