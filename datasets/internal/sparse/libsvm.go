// Package sparse reads the formats with a sparse vector on each line: those of
// LIBSVM and Vowpal Wabbit.
package sparse

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/step/value"
)

// OpenLIBSVM reads LIBSVM's and SVMlight's lines.
func OpenLIBSVM(s *textfile.Stream, head []byte) (table.Table, error) {
	shape := table.Layout{Format: "LIBSVM", Builtin: true, Headings: []table.Heading{
		{Name: table.LabelColumn, Role: table.RoleLabel},
		{Name: table.FeaturesColumn, Kind: table.Sparse},
	}}
	if first, _ := textfile.CutLine(head); isSizeLine(first) {
		line, err := s.ReadLine()
		if err != nil {
			return nil, err
		}
		s.In.Note("its first line, %s, gives sizes and is not a row", table.Excerpt(bytes.TrimSpace(line)))
	}
	return textfile.LineTable(s, shape, parseLIBSVM), nil
}

// isSizeLine recognises the "rows features labels" line that starts the files
// of the Extreme Classification Repository.
func isSizeLine(line []byte) bool {
	words := bytes.Fields(line[:min(len(line), 100)])
	return len(words) == 3 && len(bytes.Trim(line, "0123456789 \t")) == 0
}

// parseLIBSVM reads "label,label qid:3 index:value ... # comment".
func parseLIBSVM(c *table.Chunk, line []byte, cells []table.Cell) error {
	line = textfile.TrimLeft(line)
	if line[0] == '#' {
		return textfile.ErrNoRow
	}
	for more := true; more; {
		word, rest := textfile.CutWord(line)
		if i := bytes.IndexByte(word, '#'); i > 0 && value.IsDigit(word[0]) {
			word, rest = word[:i], nil
		}
		if len(word) == 0 || bytes.IndexByte(word, ':') >= 0 {
			break
		}
		appendLabels(c, word)
		line, more = rest, word[len(word)-1] == ','
	}
	labels := len(c.Entries)
	entries, err := appendPairs(c.Entries, line)
	c.Entries = entries
	cells[0], cells[1] = table.ListCell(entries[:labels]), table.ListCell(entries[labels:])
	return err
}

// appendLabels appends labels that have commas between them to c.entries.
func appendLabels(c *table.Chunk, word []byte) {
	for len(word) > 0 {
		i := value.IndexFrom(word, 0, ',')
		if i > 0 {
			c.Entries = append(c.Entries, table.Entry{Name: word[:i], Value: 1})
		}
		word = word[min(i+1, len(word)):]
	}
}

// appendPairs appends the index:value pairs of a line, up to any comment.
func appendPairs(entries []table.Entry, line []byte) ([]table.Entry, error) {
	for i := 0; i < len(line); {
		if textfile.IsSpace(line[i]) {
			i++
			continue
		}
		start := i
		var index uint64
		for ; i < len(line) && value.IsDigit(line[i]); i++ {
			index = index*10 + uint64(line[i]-'0')
		}
		if digits := i - start; digits > 0 && digits < 20 && i+1 < len(line) && line[i] == ':' {
			x, n := 1.0, 1
			if line[i+1] != '1' || i+2 < len(line) && line[i+2] != ' ' {
				x, n = value.Prefix(line[i+1:])
			}
			if i += 1 + n; n > 0 && (i == len(line) || textfile.IsSpace(line[i])) {
				entries = append(entries, table.Entry{Index: index, Value: x})
				i++
				continue
			}
		}
		word, _ := textfile.CutWord(line[start:])
		word, _, comment := bytes.Cut(word, []byte{'#'})
		var err error
		if entries, err = appendRarePair(entries, word); err != nil || comment {
			return entries, err
		}
		i = start + len(word)
	}
	return entries, nil
}

// appendRarePair handles the words that the loop of appendPairs leaves.
func appendRarePair(entries []table.Entry, word []byte) ([]table.Entry, error) {
	name, number, ok := bytes.Cut(word, []byte{':'})
	if len(word) == 0 || ok && (string(name) == "qid" || string(name) == "sid" || string(name) == "cost") {
		return entries, nil
	}
	if !ok {
		return entries, fmt.Errorf("%s is not an index:value pair", table.Excerpt(word))
	}
	index, err := strconv.ParseUint(string(name), 10, 64)
	if err != nil {
		return entries, fmt.Errorf("the index in %s is not a whole number from 0 to 2^64-1", table.Excerpt(word))
	}
	x, ok := value.Float(number)
	if !ok {
		return entries, fmt.Errorf("the value in %s is not a finite number", table.Excerpt(word))
	}
	return append(entries, table.Entry{Index: index, Value: x}), nil
}

// IsLIBSVM wants most lines to start like LIBSVM rows. Rows that have only a
// label fit, but prove nothing unless sparse rows are expected.
func IsLIBSVM(in *table.Input, lines [][]byte) bool {
	var c table.Chunk
	var pairs, bare, doubtful, other int
	for _, line := range lines {
		if len(line) > 300 {
			line = line[:bytes.LastIndexAny(line[:300], " \t")+1]
		}
		if textfile.Blank(line) {
			other++
			continue
		}
		rec := c.StartRecord(0, nil, 2)
		switch err := parseLIBSVM(&c, line, rec.Cells); {
		case err == textfile.ErrNoRow:
		case len(rec.Cells[1].Entries) > 0 && (err == nil || numericNames(rec.Cells[0].Entries) || bytes.Count(line, []byte{':'}) > 2):
			pairs++
		case err == nil && numericNames(rec.Cells[0].Entries):
			bare++
		case err != nil && bytes.IndexByte(line, ':') > 0 && numericNames(rec.Cells[0].Entries):
			doubtful++ // a faulty row or a sentence
		default:
			other++
		}
	}
	ext := in.Extension()
	expected := ext == ".svm" || ext == ".libsvm" || ext == ".svmlight" || in.ExpectsSparse()
	if expected && other <= pairs+bare {
		return true
	}
	return pairs > 0 && pairs >= other+doubtful/2 && !in.IsHeaderLine(lines[0]) && (pairs > 3 || !in.ExpectsText())
}

func numericNames(entries []table.Entry) bool {
	for _, e := range entries {
		if _, ok := value.Float(e.Name); !ok {
			return false
		}
	}
	return len(entries) > 0
}
