// Package subset copies a data file without some of its rows, in the file's own
// format.
package subset

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/minfeat/minfeat/internal/format/decode"
)

// The encoding and the kind of line end are judged from as many bytes as the
// datasets package looks at, so that lines get the same numbers.
const (
	encodingHead = 512
	lineEndHead  = 128 << 10
)

// Text copies a text file byte for byte, but for the lines of the rows that it
// is told to drop. So headers, comments, line ends and the encoding all stay.
type Text struct {
	w        io.Writer
	r        *bufio.Reader
	encoding decode.Encoding
	// lf and cr are the encoded line ends. cr is nil unless it ends lines alone.
	lf, cr []byte
	line   int // the next to be read
	buffer []byte
}

// NewText starts copying r, which is not compressed, to w. encoding is the name
// that the user gave, if any.
func NewText(w io.Writer, r io.Reader, encoding string) (*Text, error) {
	// Four bytes stand for at least one in UTF-8.
	t := &Text{w: w, r: bufio.NewReaderSize(r, 4*lineEndHead+4), line: 1}
	head, err := t.r.Peek(t.r.Size())
	if err != nil && err != io.EOF {
		return nil, err
	}
	if t.encoding, err = decode.Detect(head[:min(len(head), encodingHead)], encoding); err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(t.encoding.Reader(bytes.NewReader(head[t.encoding.Mark:])), lineEndHead))
	if err != nil {
		return nil, err
	}
	if t.lf = t.encode('\n'); decode.UsesCR(text) {
		t.cr = t.encode('\r')
	}
	_, err = io.CopyN(w, t.r, int64(t.encoding.Mark))
	return t, err
}

// encode returns the code unit of an ASCII character.
func (t *Text) encode(c byte) []byte {
	unit, name := []byte{0}, t.encoding.Name
	if strings.HasPrefix(name, "utf-16") {
		unit = make([]byte, 2)
	} else if strings.HasPrefix(name, "utf-32") {
		unit = make([]byte, 4)
	}
	if strings.HasSuffix(name, "be") {
		unit[len(unit)-1] = c
	} else {
		unit[0] = c
	}
	return unit
}

// Drop copies the text before a line, and passes over the row that starts there
// and that a reader gave as source. Rows must be dropped in order. It fails if
// those lines hold anything but that row.
func (t *Text) Drop(line int, source []byte) (err error) {
	for t.line < line {
		if t.buffer, err = t.appendLine(t.buffer[:0]); err != nil {
			return err
		}
		if _, err := t.w.Write(t.buffer); err != nil {
			return err
		}
	}
	t.buffer = t.buffer[:0]
	for range 1 + bytes.Count(source, []byte{'\n'}) {
		if t.buffer, err = t.appendLine(t.buffer); err != nil {
			return err
		}
	}
	text := t.buffer
	if t.encoding.Name != "" && t.encoding.Name != "utf-8" {
		if text, err = io.ReadAll(t.encoding.Reader(bytes.NewReader(text))); err != nil {
			return err
		}
	}
	if !sameVisibleASCII(text, source) {
		return fmt.Errorf("the row on line %d cannot be cut out, since its lines hold other text too; put each row on lines of its own", line)
	}
	return nil
}

// Finish copies the rest.
func (t *Text) Finish() error {
	_, err := io.Copy(t.w, t.r)
	return err
}

// appendLine appends the next line with its line end, or nothing after the last.
func (t *Text) appendLine(dst []byte) ([]byte, error) {
	t.line++
	for len(t.lf) == 1 && t.cr == nil {
		part, err := t.r.ReadSlice('\n')
		if dst = append(dst, part...); err != bufio.ErrBufferFull {
			return dst, ignoreEOF(err)
		}
	}
	for afterCR := false; ; {
		unit, err := t.r.Peek(len(t.lf))
		isLF := bytes.Equal(unit, t.lf)
		if afterCR && !isLF {
			return dst, ignoreEOF(err)
		}
		dst, afterCR = append(dst, unit...), bytes.Equal(unit, t.cr)
		_, _ = t.r.Discard(len(unit)) // these bytes are in the buffer
		if isLF || err != nil {
			return dst, ignoreEOF(err)
		}
	}
}

func ignoreEOF(err error) error {
	if err == io.EOF {
		return nil
	}
	return err
}

// sameVisibleASCII compares the part of two texts that reading never changes.
func sameVisibleASCII(a, b []byte) bool {
	skip := func(text []byte) []byte {
		for len(text) > 0 && (text[0] <= ' ' || text[0] > '~') {
			text = text[1:]
		}
		return text
	}
	for {
		if a, b = skip(a), skip(b); len(a) == 0 || len(b) == 0 || a[0] != b[0] {
			return len(a) == 0 && len(b) == 0
		}
		a, b = a[1:], b[1:]
	}
}
