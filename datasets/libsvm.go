package datasets

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/datasets/internal/value"
)

// The names of the columns in formats that have no header.
const (
	labelColumn    = "label"
	textColumn     = "text"
	featuresColumn = "features"
	idColumn       = "id"
	weightColumn   = "weight"
)

func openLIBSVM(s *stream, head []byte) (table, error) {
	shape := layout{format: "LIBSVM", builtin: true, headings: []heading{
		{name: labelColumn, role: roleLabel},
		{name: featuresColumn, kind: Sparse},
	}}
	if first, _ := cutLine(head); isSizeLine(first) {
		line, err := s.readLine()
		if err != nil {
			return nil, err
		}
		s.in.note("its first line, %s, gives sizes and is not a row", excerpt(bytes.TrimSpace(line)))
	}
	return lineTable(s, shape, parseLIBSVM), nil
}

// isSizeLine recognises the "rows features labels" line that starts the files
// of the Extreme Classification Repository.
func isSizeLine(line []byte) bool {
	words := bytes.Fields(line[:min(len(line), 100)])
	return len(words) == 3 && len(bytes.Trim(line, "0123456789 \t")) == 0
}

// parseLIBSVM reads "label,label qid:3 index:value ... # comment".
func parseLIBSVM(c *Chunk, line []byte, cells []cell) error {
	line = trimLeft(line)
	if line[0] == '#' {
		return errNoRow
	}
	for more := true; more; {
		word, rest := cutWord(line)
		if i := bytes.IndexByte(word, '#'); i > 0 && value.IsDigit(word[0]) {
			word, rest = word[:i], nil
		}
		if len(word) == 0 || bytes.IndexByte(word, ':') >= 0 {
			break
		}
		appendLabels(c, word)
		line, more = rest, word[len(word)-1] == ','
	}
	labels := len(c.entries)
	entries, err := appendPairs(c.entries, line)
	c.entries = entries
	cells[0], cells[1] = listCell(entries[:labels]), listCell(entries[labels:])
	return err
}

// appendLabels appends labels that have commas between them to c.entries.
func appendLabels(c *Chunk, word []byte) {
	for len(word) > 0 {
		i := indexFrom(word, 0, ',')
		if i > 0 {
			c.entries = append(c.entries, Entry{Name: word[:i], Value: 1})
		}
		word = word[min(i+1, len(word)):]
	}
}

// appendPairs appends the index:value pairs of a line, up to any comment.
func appendPairs(entries []Entry, line []byte) ([]Entry, error) {
	for i := 0; i < len(line); {
		if isSpace(line[i]) {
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
			if i += 1 + n; n > 0 && (i == len(line) || isSpace(line[i])) {
				entries = append(entries, Entry{Index: index, Value: x})
				i++
				continue
			}
		}
		word, _ := cutWord(line[start:])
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
func appendRarePair(entries []Entry, word []byte) ([]Entry, error) {
	name, number, ok := bytes.Cut(word, []byte{':'})
	if len(word) == 0 || ok && (string(name) == "qid" || string(name) == "sid" || string(name) == "cost") {
		return entries, nil
	}
	if !ok {
		return entries, fmt.Errorf("%s is not an index:value pair", excerpt(word))
	}
	index, err := strconv.ParseUint(string(name), 10, 64)
	if err != nil {
		return entries, fmt.Errorf("the index in %s is not a whole number from 0 to 2^64-1", excerpt(word))
	}
	x, ok := value.Float(number)
	if !ok {
		return entries, fmt.Errorf("the value in %s is not a finite number", excerpt(word))
	}
	return append(entries, Entry{Index: index, Value: x}), nil
}
