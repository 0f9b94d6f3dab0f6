package plain

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
)

// IsFASTQ wants a name, letters and a "+" line, which tells reads from messages
// that start with "@".
func IsFASTQ(_ *table.Input, lines [][]byte) bool {
	if lines[0][0] != '@' {
		return false
	}
	for i, line := range lines[1:] {
		if line[0] == '+' {
			return i > 0 && (len(bytes.TrimSpace(line)) == 1 || bytes.HasPrefix(lines[0][1:], line[1:]))
		}
		if firstNonResidue(line) >= 0 || bytes.IndexByte(bytes.TrimSpace(line), ' ') >= 0 {
			break
		}
	}
	return false
}

// OpenFASTQ reads a row from each read. The qualities are only counted.
func OpenFASTQ(s *textfile.Stream, _ []byte) (table.Table, error) {
	return &textfile.Table{Stream: s, Shape: sequenceLayout("FASTQ"), Cut: cutFASTQ, Parse: parseFASTQ}, nil
}

// fastqRead is where a read lies at the start of some data.
type fastqRead struct {
	size    int
	letters []byte // with their line ends
	err     error
	open    bool // more data could add to it
}

// scanRead goes line by line, since qualities too may start with "@" or "+".
func scanRead(data []byte) (r fastqRead) {
	first, rest := textfile.CutLine(data)
	end := func(err error) fastqRead {
		r.size, r.err, r.open = len(data)-len(rest), err, len(rest) == 0
		return r
	}
	if first = textfile.TrimBOM(first); len(first) == 0 || first[0] != '@' {
		return end(errors.New(`no "@" line names this read`))
	}
	var line []byte
	start, letters, lines := rest, 0, 0
	for ; len(rest) > 0 && rest[0] != '+' && rest[0] != '@'; lines++ {
		line, rest = textfile.CutLine(rest)
		letters += len(bytes.TrimSpace(line))
	}
	if r.letters = start[:len(start)-len(rest)]; len(rest) == 0 || rest[0] == '@' {
		return end(errors.New(`the read has no "+" line; the file may be cut short`))
	}
	_, rest = textfile.CutLine(rest)
	qualities := 0
	// A read on one line has its qualities on one, so a short line costs no other read.
	for qualities < letters && len(rest) > 0 && (qualities == 0 || lines > 1) {
		line, rest = textfile.CutLine(rest)
		qualities += len(bytes.TrimSpace(line))
	}
	if letters == 0 && len(rest) > 0 && (rest[0] == '\n' || rest[0] == '\r') {
		_, rest = textfile.CutLine(rest)
	}
	if qualities != letters {
		return end(fmt.Errorf("the read has %d letters but %d qualities", letters, qualities))
	}
	return end(nil)
}

func cutFASTQ(data []byte) (end int) {
	for {
		r := scanRead(data[end:])
		if r.open {
			return end
		}
		end += r.size
	}
}

func parseFASTQ(c *table.Chunk, data []byte, line int, emit func(*table.Record) error) error {
	for len(data) > 0 {
		r := scanRead(data)
		if first, _ := textfile.CutLine(data); !textfile.Blank(first) {
			source := data[:r.size]
			if source[len(source)-1] == '\n' { // only the last, since an empty read ends in an empty line
				source = textfile.TrimCR(source[:len(source)-1])
			}
			rec := c.StartRecord(line, source, 2)
			for rec.Err = r.err; len(r.letters) > 0 && rec.Err == nil; {
				var letters []byte
				letters, r.letters = textfile.CutLine(r.letters)
				c.Text, rec.Err = appendResidues(c.Text, letters)
			}
			name, _ := textfile.CutWord(bytes.TrimPrefix(textfile.TrimBOM(first), []byte{'@'}))
			rec.Cells[0], rec.Cells[1] = table.TextCell(name), table.TextCell(c.Text)
			if err := emit(rec); err != nil {
				return err
			}
		}
		data, line = data[r.size:], line+bytes.Count(data[:r.size], []byte{'\n'})
	}
	return nil
}
