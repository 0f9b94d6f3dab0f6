// Package textfile cuts a text into chunks of whole rows, in UTF-8, for the
// formats that are text.
package textfile

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/step/value"
)

// HeadBytes is how much text is looked at to tell its format and dialect.
const HeadBytes = 128 << 10

// judgedLines is how many lines are judged to tell a format: enough that a few
// faulty ones do not decide.
const judgedLines = 200

// giantBytes is the size from which a buffer is let go of, not reused.
const giantBytes = 16 * table.ChunkBytes

// Stream cuts the text of an input into chunks of whole rows.
type Stream struct {
	In  *table.Input
	src *table.Content
	r   io.Reader
	EOF bool
	// buf[off:] has been read from r and not yet handed out.
	buf []byte
	off int

	// consumed counts the bytes before the rows. It is their offset in the file if
	// verbatim is set.
	consumed int64
	verbatim bool

	Line     int  // of the next byte
	size     int  // of the next chunk
	declared bool // the encoding is not a guess
}

// A Cutter returns the length of a prefix of data that holds only whole rows,
// given that more data follows: 0 if the first row is not complete.
type Cutter func(data []byte) int

// NewStream tells the encoding and line ends of src, and passes over the lines
// that the options skip.
func NewStream(in *table.Input, src *table.Content) (*Stream, error) {
	first, _ := src.Peek(512) // an error comes again with the next read
	enc, err := decode.Detect(first, in.Opt.Encoding)
	if err != nil {
		return nil, err
	}
	if enc.Name == "" {
		if err := decode.Binary(first); err != nil {
			return nil, err
		}
	} else if enc.Name != "utf-8" {
		in.Note("encoded as %s", enc.Name)
	}
	_, _ = src.Discard(enc.Mark) // these bytes are in the buffer
	s := &Stream{In: in, src: src, r: enc.Reader(src), Line: 1, size: 16 << 10, declared: enc.Name != ""}
	s.consumed, s.verbatim = int64(enc.Mark), src.File != nil && (enc.Name == "" || enc.Name == "utf-8")
	if err := s.buffer(HeadBytes); err != nil {
		return nil, err
	}
	if decode.UsesCR(s.buf) {
		s.r = decode.LineFeeds(io.MultiReader(bytes.NewReader(s.buf), s.r))
		s.buf, s.EOF, s.verbatim = nil, false, false
	}
	return s, s.SkipLines(in.Opt.SkipLines)
}

// fill reads from r until data holds n bytes or the input ends.
func (s *Stream) fill(data []byte, n int) ([]byte, error) {
	for len(data) < n && !s.EOF {
		if len(data) == cap(data) { // a small input should cost little
			data = slices.Grow(data, min(n-len(data), max(4096, 7*len(data))))
		}
		got, err := s.r.Read(data[len(data):min(n, cap(data))])
		data = data[:len(data)+got]
		if s.EOF = err == io.EOF; err != nil && !s.EOF {
			return data, table.At(s.In.Name, 0, err)
		}
	}
	return data, nil
}

// buffer makes n bytes available in s.buf[s.off:], if the input has them.
func (s *Stream) buffer(n int) (err error) {
	s.buf, err = s.fill(s.buf, s.off+n)
	return err
}

// peek returns whole rows from the front without consuming them: about n
// bytes, but at least one row.
func (s *Stream) peek(n int, cut Cutter) ([]byte, error) {
	for {
		if err := s.buffer(n); err != nil {
			return nil, err
		}
		head := s.buf[s.off:]
		if s.EOF && len(head) <= n {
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
func (s *Stream) larger(n int) (int, error) {
	const lineEnd = 3 // a cutter may need to see CR, LF and the byte after
	limit := s.In.Opt.Limits.RowBytes
	if n-lineEnd >= limit {
		return 0, table.At(s.In.Name, s.Line, s.In.Opt.Limits.RowTooLong())
	}
	return min(2*n, limit) + lineEnd, nil
}

// discard consumes n bytes that peek returned.
func (s *Stream) discard(n int) {
	s.Line += bytes.Count(s.buf[s.off:s.off+n], []byte{'\n'})
	s.off, s.consumed = s.off+n, s.consumed+int64(n)
}

// ReadLine consumes one line, and returns it with its line end until the next
// read. It returns nothing at the end of the input.
func (s *Stream) ReadLine() ([]byte, error) {
	if s.off > HeadBytes && s.off > len(s.buf)/2 {
		s.buf, s.off = slices.Delete(s.buf, 0, s.off), 0
	}
	head, err := s.peek(512, CutLines)
	if i := bytes.IndexByte(head, '\n'); i >= 0 {
		head = head[:i+1]
	}
	s.discard(len(head))
	return head, err
}

// SkipLines consumes n lines, or as many as there are.
func (s *Stream) SkipLines(n int) error {
	for range n {
		if line, err := s.ReadLine(); err != nil || len(line) == 0 {
			return err
		}
	}
	return nil
}

// Next moves whole rows into c.data and returns the line that they start on.
func (s *Stream) Next(c *table.Chunk, cut Cutter) (line int, err error) {
	data := c.Data[:0]
	if cap(data) > giantBytes {
		data = nil
	}
	end, fresh := 0, false
	for n := cmp.Or(s.In.Opt.ChunkSize, s.size); end == 0; {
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
	c.Data = data[:end]
	lines := bytes.Count(c.Data, []byte{'\n'})
	line, s.Line = s.Line, s.Line+lines
	s.size = min(table.ChunkBytes, table.ChunkRows*min(end/(lines+1)+1, table.ChunkBytes))
	return line, nil
}

// Head returns the first rows as UTF-8, for telling what the text holds.
func (s *Stream) Head(n int, cut Cutter) ([]byte, error) {
	head, err := s.peek(n, cut)
	if bad := decode.FirstInvalid(head); bad >= 0 {
		if !s.declared && decode.Foreign(head) {
			return nil, table.At(s.In.Name, s.Line+bytes.Count(head[:bad], []byte{'\n'}), decode.ErrCodePage)
		}
		head = decode.Repair(head)
	}
	return head, err
}

// FirstLines passes over blank lines and returns the text that follows.
func (s *Stream) FirstLines() ([]byte, error) {
	for {
		// A JSON array may be one line of any length, so a line may be cut short.
		head, err := s.Head(HeadBytes, func(data []byte) int { return cmp.Or(CutLines(data), len(value.Clip(data, len(data)-1))) })
		if err != nil {
			return nil, err
		}
		if len(head) == 0 {
			return nil, table.ErrEmpty
		}
		skip := CutLines(head[:len(head)-len(bytes.TrimLeft(head, " \t\r\n"))])
		if Blank(head) {
			skip = len(head)
		}
		if skip > 0 {
			s.discard(skip)
			continue
		}
		if first := TrimLeft(head)[0]; head[len(head)-1] == '\n' || first == '[' || first == '{' {
			return head, nil
		}
		return s.Head(HeadBytes, CutLines)
	}
}

// PastHead reports whether more text follows the first HeadBytes.
func (s *Stream) PastHead() bool { return !s.EOF || len(s.buf)-s.off > HeadBytes }
