package sealed

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
)

// Write is Seal for a body that is too large for memory. fill need not check its
// writes, since Write reports the first that fails.
func (f Format) Write(w io.Writer, fill func(body *bufio.Writer) error) error {
	sum := crc32.New(castagnoli)
	body := bufio.NewWriterSize(io.MultiWriter(w, sum), bufferSize)
	_, _ = body.Write(binary.LittleEndian.AppendUint16([]byte(f.Magic), f.Version))
	if err := fill(body); err != nil {
		return err
	}
	if err := body.Flush(); err != nil {
		return err
	}
	_, err := w.Write(binary.LittleEndian.AppendUint32(nil, sum.Sum32()))
	return err
}

const bufferSize = 64 << 10

// Read is Open for a body that is too large for memory. parse reads to the end of the
// body, which is checked only afterwards, so it must distrust what it reads. If the
// data is damaged, that is the error, whatever parse made of it.
func (f Format) Read(r io.Reader, parse func(body *bufio.Reader) error) error {
	rest := &bodyReader{source: bufio.NewReaderSize(r, bufferSize), sum: crc32.New(castagnoli)}
	head, err := rest.source.Peek(headerSize + sumSize)
	switch {
	case err != nil && err != io.EOF:
		return err
	case !f.Starts(head):
		return fmt.Errorf("not a minfeat %s", f.Name)
	case err != nil:
		return f.Damaged("it ends after %d bytes", len(head))
	}
	version := binary.LittleEndian.Uint16(head[magicSize:])
	body := bufio.NewReaderSize(rest, bufferSize)
	if _, err = body.Discard(headerSize); err == nil {
		if err = f.checkVersion(version); err == nil {
			err = parse(body)
		}
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	left, readErr := io.Copy(io.Discard, body)
	stored, _ := rest.source.Peek(sumSize) // bodyReader has held these back
	switch {
	case readErr != nil:
		return readErr
	case rest.sum.Sum32() != binary.LittleEndian.Uint32(stored):
		return f.Damaged("its checksum does not match")
	case err == io.EOF || err == io.ErrUnexpectedEOF:
		return f.Damaged("it ends early")
	case err == nil && left > 0:
		return f.Damaged("%d bytes follow its end", left)
	}
	return err
}

// bodyReader gives and sums all but the last sumSize bytes of its source.
type bodyReader struct {
	source *bufio.Reader
	sum    hash.Hash32
	err    error
}

func (b *bodyReader) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	var ahead []byte
	ahead, b.err = b.source.Peek(min(len(p)+sumSize, bufferSize))
	n := copy(p, ahead[:len(ahead)-sumSize])
	_, _ = b.sum.Write(p[:n])
	_, _ = b.source.Discard(n) // they are buffered
	return n, b.err
}
