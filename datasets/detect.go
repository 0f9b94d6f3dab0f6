package datasets

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/value"
)

// textFormats lists the formats other than delimited text, in the order in
// which they are tried.
var textFormats = []struct {
	name    string
	matches func(in *input, lines [][]byte) bool
	open    func(s *stream, head []byte) (table, error)
}{
	{"json", isJSON, openJSON},
	{"arff", isARFF, openARFF},
	{"fasta", isFASTA, openFASTA},
	{"fasttext", isFastText, openFastText},
	{"vw", isVW, openVW},
	{"libsvm", isLIBSVM, openLIBSVM},
	{"lines", func(*input, [][]byte) bool { return false }, openLines},
}

// openText tells the format of a text from its first lines.
func openText(in *input, src *content) (table, error) {
	s, err := newStream(in, src)
	if err != nil {
		return nil, err
	}
	head, err := s.firstLines()
	if err != nil {
		return nil, err
	}
	format := strings.Replace(in.opt.Format, "jsonl", "json", 1)
	lines := someLines(head)
	for _, f := range textFormats {
		if format == f.name || format == "" && in.opt.Delimiter == "" && f.matches(in, lines) {
			in.found = f.name
			return f.open(s, head)
		}
	}
	if format != "" && format != "csv" && format != "tsv" {
		return nil, fmt.Errorf("this is not a %s file", format)
	}
	delimiter, _ := parseDelimiter(in.opt.Delimiter) // Validate checked it
	if format == "tsv" {
		delimiter = cmp.Or(delimiter, '\t')
	}
	if first, rest := cutLine(head); len(first) == 5 && strings.EqualFold(string(first[:4]), "sep=") {
		delimiter, head = cmp.Or(delimiter, first[4]), rest // Excel's hint
		if err := s.skipLines(1); err != nil {
			return nil, err
		}
	}
	in.pastHead = !s.eof || len(s.buf)-s.off > headBytes
	t, convincing := in.findDialect(head, delimiter)
	if ext := in.extension(); convincing || format != "" || in.opt.Header == "yes" || ext == ".csv" || ext == ".tsv" {
		in.found = "csv"
		return openCSV(s, head, t)
	}
	in.found = "lines"
	return openLines(s, head)
}

// firstLines passes over blank lines and returns the text that follows.
func (s *stream) firstLines() ([]byte, error) {
	for {
		// A JSON array may be one line of any length, so a line may be cut short.
		head, err := s.head(headBytes, func(data []byte) int { return cmp.Or(cutLines(data), len(clip(data, len(data)-1))) })
		if err != nil {
			return nil, err
		}
		if len(head) == 0 {
			return nil, errEmpty
		}
		skip := cutLines(head[:len(head)-len(bytes.TrimLeft(head, " \t\r\n"))])
		if blank(head) {
			skip = len(head)
		}
		if skip > 0 {
			s.discard(skip)
			continue
		}
		if first := trimLeft(head)[0]; head[len(head)-1] == '\n' || first == '[' || first == '{' {
			return head, nil
		}
		return s.head(headBytes, cutLines)
	}
}

// someLines returns the first lines that are not blank.
func someLines(head []byte) [][]byte {
	var lines [][]byte
	for len(head) > 0 && len(lines) < trialRows {
		var line []byte
		if line, head = cutLine(head); !blank(line) {
			lines = append(lines, line)
		}
	}
	return lines
}

// extension returns the end of the input's name, without that of any compression.
func (in *input) extension() string {
	name := strings.ToLower(in.path)
	for _, packed := range []string{".gz", ".zst", ".bz2", ".xz"} {
		name = strings.TrimSuffix(name, packed)
	}
	return filepath.Ext(name)
}

func isFastText(in *input, lines [][]byte) bool {
	labelled := 0
	for i, line := range lines {
		pos := bytes.Index(line, fastTextPrefix)
		if pos < 0 || pos > 0 && !isSpace(line[pos-1]) {
			if i == 0 && in.isHeaderLine(line) {
				return false
			}
			continue
		}
		word, _ := cutWord(line[pos+len(fastTextPrefix):])
		if comma := bytes.IndexByte(word, ','); len(word) > 0 && (comma < 0 || comma == len(word)-1) {
			labelled++
		}
	}
	return labelled > 0 && 4*labelled >= len(lines)
}

// isHeaderLine reports whether a line is a few cells, one with a familiar name.
func (in *input) isHeaderLine(line []byte) bool {
	known := in.knownNames()
	cells := bytes.FieldsFunc(clip(line, 4096), func(r rune) bool { return strings.ContainsRune(",;|\t\"", r) })
	for _, name := range cells {
		if len(cells) > 1 && known[foldName(string(name))] {
			return true
		}
	}
	return false
}

// isLIBSVM wants most lines to start like LIBSVM rows. Rows that have only a
// label fit, but prove nothing unless sparse rows are expected.
func isLIBSVM(in *input, lines [][]byte) bool {
	var c Chunk
	var pairs, bare, doubtful, other int
	for _, line := range lines {
		if len(line) > 300 {
			line = line[:bytes.LastIndexAny(line[:300], " \t")+1]
		}
		if blank(line) {
			other++
			continue
		}
		rec := c.startRecord(0, nil, 2)
		switch err := parseLIBSVM(&c, line, rec.cells); {
		case err == errNoRow:
		case len(rec.cells[1].entries) > 0 && (err == nil || numericNames(rec.cells[0].entries) || bytes.Count(line, []byte{':'}) > 2):
			pairs++
		case err == nil && numericNames(rec.cells[0].entries):
			bare++
		case err != nil && bytes.IndexByte(line, ':') > 0 && numericNames(rec.cells[0].entries):
			doubtful++ // a faulty row or a sentence
		default:
			other++
		}
	}
	ext := in.extension()
	expected := ext == ".svm" || ext == ".libsvm" || ext == ".svmlight" || in.expectsSparse()
	if expected && other <= pairs+bare {
		return true
	}
	return pairs > 0 && pairs >= other+doubtful/2 && !in.isHeaderLine(lines[0]) && (pairs > 3 || !in.expectsText())
}

func (in *input) expectsSparse() bool {
	return in.schema != nil && slices.Equal(in.schema.Columns, []Column{{featuresColumn, Sparse}})
}

func (in *input) expectsText() bool {
	return in.schema != nil && len(in.schema.Columns) == 1 && in.schema.Columns[0].Kind == Text
}

func numericNames(entries []Entry) bool {
	for _, e := range entries {
		if _, ok := value.Float(e.Name); !ok {
			return false
		}
	}
	return len(entries) > 0
}
