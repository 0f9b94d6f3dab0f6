package datasets

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/minfeat/minfeat/internal/format/decode"
)

// headBytes is how much text is looked at to tell its format and dialect.
const headBytes = 128 << 10

// giantBytes is the size from which a buffer is let go of, not reused.
const giantBytes = 16 * chunkBytes

var newline = []byte{'\n'}

// stream cuts the text of an input into chunks of whole rows.
type stream struct {
	in  *input
	src *content
	r   io.Reader
	eof bool
	// buf[off:] has been read from r and not yet handed out.
	buf []byte
	off int

	line     int  // of the next byte
	size     int  // of the next chunk
	declared bool // the encoding is not a guess
}

// A cutter returns the length of a prefix of data that holds only whole rows,
// given that more data follows: 0 if the first row is not complete.
type cutter func(data []byte) int

func cutLines(data []byte) int { return bytes.LastIndexByte(data, '\n') + 1 }

func newStream(in *input, src *content) (*stream, error) {
	first, _ := src.Peek(512) // an error comes again with the next read
	enc, err := decode.Detect(first, in.opt.Encoding)
	if err != nil {
		return nil, err
	}
	if enc.Name == "" {
		if err := decode.Binary(first); err != nil {
			return nil, err
		}
	} else if enc.Name != "utf-8" {
		in.note("encoded as %s", enc.Name)
	}
	_, _ = src.Discard(enc.Mark) // these bytes are in the buffer
	s := &stream{in: in, src: src, r: enc.Reader(src), line: 1, size: 16 << 10, declared: enc.Name != ""}
	if err := s.buffer(headBytes); err != nil {
		return nil, err
	}
	if decode.UsesCR(s.buf) {
		s.r = decode.LineFeeds(io.MultiReader(bytes.NewReader(s.buf), s.r))
		s.buf, s.eof = nil, false
	}
	return s, s.skipLines(in.opt.SkipLines)
}

// fill reads from r until data holds n bytes or the input ends.
func (s *stream) fill(data []byte, n int) ([]byte, error) {
	for len(data) < n && !s.eof {
		if len(data) == cap(data) { // a small input should cost little
			data = slices.Grow(data, min(n-len(data), max(4096, 7*len(data))))
		}
		got, err := s.r.Read(data[len(data):min(n, cap(data))])
		data = data[:len(data)+got]
		if s.eof = err == io.EOF; err != nil && !s.eof {
			return data, at(s.in.name, 0, err)
		}
	}
	return data, nil
}

// buffer makes n bytes available in s.buf[s.off:], if the input has them.
func (s *stream) buffer(n int) (err error) {
	s.buf, err = s.fill(s.buf, s.off+n)
	return err
}

// peek returns whole rows from the front without consuming them: about n
// bytes, but at least one row.
func (s *stream) peek(n int, cut cutter) ([]byte, error) {
	for {
		if err := s.buffer(n); err != nil {
			return nil, err
		}
		head := s.buf[s.off:]
		if s.eof && len(head) <= n {
			return head, nil
		}
		if end := cut(head[:n]); end > 0 {
			return head[:end], nil
		}
		var err error
		if n, err = s.larger(n); err != nil {
			return nil, err
		}
	}
}

// larger returns the next size to try when a row does not fit in n bytes.
func (s *stream) larger(n int) (int, error) {
	const lineEnd = 3 // a cutter may need to see CR, LF and the byte after
	limit := s.in.opt.Limits.RowBytes
	if n-lineEnd >= limit {
		return 0, at(s.in.name, s.line, s.in.opt.Limits.rowTooLong())
	}
	return min(2*n, limit) + lineEnd, nil
}

// discard consumes n bytes that peek returned.
func (s *stream) discard(n int) {
	s.line += bytes.Count(s.buf[s.off:s.off+n], newline)
	s.off += n
}

// readLine consumes one line, and returns it with its line end until the next
// read. It returns nothing at the end of the input.
func (s *stream) readLine() ([]byte, error) {
	if s.off > headBytes && s.off > len(s.buf)/2 {
		s.buf, s.off = slices.Delete(s.buf, 0, s.off), 0
	}
	head, err := s.peek(512, cutLines)
	if i := bytes.IndexByte(head, '\n'); i >= 0 {
		head = head[:i+1]
	}
	s.discard(len(head))
	return head, err
}

func (s *stream) skipLines(n int) error {
	for range n {
		if line, err := s.readLine(); err != nil || len(line) == 0 {
			return err
		}
	}
	return nil
}

// next moves whole rows into c.data and returns the line that they start on.
func (s *stream) next(c *Chunk, cut cutter) (line int, err error) {
	data := c.data[:0]
	if cap(data) > giantBytes {
		data = nil
	}
	end, fresh := 0, false
	for n := cmp.Or(s.in.opt.chunkSize, s.size); end == 0; {
		held := min(n-len(data), len(s.buf)-s.off)
		data = append(data, s.buf[s.off:s.off+held]...)
		s.off += held
		fresh = len(data) < n
		if data, err = s.fill(data, n); err != nil {
			return 0, err
		}
		if len(data) == 0 {
			return 0, io.EOF
		}
		if end = len(data); len(data) == n {
			end = cut(data)
		}
		if end == 0 {
			if n, err = s.larger(n); err != nil {
				return 0, err
			}
		}
	}
	if fresh {
		if cap(s.buf) > giantBytes {
			s.buf = nil
		}
		s.buf, s.off = append(s.buf[:0], data[end:]...), 0
	} else {
		s.off -= len(data) - end
	}
	c.data = data[:end]
	lines := bytes.Count(c.data, newline)
	line, s.line = s.line, s.line+lines
	s.size = min(chunkBytes, chunkRows*min(end/(lines+1)+1, chunkBytes))
	return line, nil
}

// A parser passes the rows of data, which is UTF-8 and starts on the given
// line, to emit. It must not change data.
type parser func(c *Chunk, data []byte, line int, emit func(*record) error) error

// textTable is a table in a text file.
type textTable struct {
	*stream
	shape layout
	cut   cutter
	parse parser
}

func (t *textTable) layout() layout { return t.shape }
func (t *textTable) close() error   { return t.src.close() }

func (t *textTable) next(c *Chunk) (decoder, error) {
	line, err := t.stream.next(c, t.cut)
	if err != nil {
		return nil, err
	}
	return func(c *Chunk, emit func(*record) error) error {
		data := c.data
		if bad := decode.FirstInvalid(data); bad >= 0 {
			c.log.warn(c.seq, "encoding", at(t.in.name, line+bytes.Count(data[:bad], newline), notUTF8(data[bad])))
			data = decode.Repair(data)
		}
		return t.parse(c, data, line, emit)
	}, nil
}

func notUTF8(b byte) error {
	return fmt.Errorf("byte 0x%02X is not UTF-8; such bytes are read as Windows-1252 (name another encoding with --encoding)", b)
}

// head returns the first rows as UTF-8, for telling what the text holds.
func (s *stream) head(n int, cut cutter) ([]byte, error) {
	head, err := s.peek(n, cut)
	if bad := decode.FirstInvalid(head); bad >= 0 {
		if !s.declared && decode.Foreign(head) {
			return nil, at(s.in.name, s.line+bytes.Count(head[:bad], newline), decode.ErrCodePage)
		}
		head = decode.Repair(head)
	}
	return head, err
}

// cutLine splits off the first line, without its line end.
func cutLine(data []byte) (line, rest []byte) {
	line = data
	if i := bytes.IndexByte(data, '\n'); i >= 0 {
		line, rest = data[:i], data[i+1:]
	}
	return trimCR(line), rest
}

func trimCR(line []byte) []byte {
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	return line
}

// trimBOM removes the mark that joining two files leaves at the start of a line.
func trimBOM(line []byte) []byte {
	if len(line) >= len(decode.BOM) && string(line[:len(decode.BOM)]) == decode.BOM {
		return line[len(decode.BOM):]
	}
	return line
}

// blank reports whether a line holds only white space, or the end-of-file
// mark of DOS.
func blank(line []byte) bool {
	for _, b := range line {
		if b != ' ' && b != '\t' && b != '\r' && b != '\n' && b != 0x1a {
			return false
		}
	}
	return true
}

// errNoRow is how a lineParser says that a line is a comment.
var errNoRow = errors.New("not a row")

// A lineParser fills the cells of one line's row.
type lineParser func(c *Chunk, line []byte, cells []cell) error

// lineTable returns the table of a format with a row on each line that is not blank.
func lineTable(s *stream, shape layout, parseLine lineParser) *textTable {
	parse := func(c *Chunk, data []byte, number int, emit func(*record) error) error {
		for ; len(data) > 0; number++ {
			var line []byte
			line, data = cutLine(data)
			if line = trimBOM(line); blank(line) {
				continue
			}
			rec := c.startRecord(number, line, len(shape.headings))
			if rec.err = parseLine(c, line, rec.cells); rec.err == errNoRow {
				continue
			}
			if err := emit(rec); err != nil {
				return err
			}
		}
		return nil
	}
	return &textTable{stream: s, shape: shape, cut: cutLines, parse: parse}
}

func isSpace(b byte) bool { return b == ' ' || b == '\t' }

func trimLeft(b []byte) []byte {
	for len(b) > 0 && isSpace(b[0]) {
		b = b[1:]
	}
	return b
}

// cutWord splits off the first run of bytes other than spaces and tabs.
func cutWord(b []byte) (word, rest []byte) {
	b = trimLeft(b)
	i := 0
	for i < len(b) && !isSpace(b[i]) {
		i++
	}
	return b[:i], b[i:]
}
