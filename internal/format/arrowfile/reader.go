package arrowfile

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// Reader reads a sealed Arrow file. Its batches are verified and well formed,
// and point into the bytes that were read.
type Reader struct {
	fields []arrowmsg.Field
	header string
	stream io.Reader   // nil where file is set
	file   io.ReaderAt // nil where stream is set
	index  []entry     // of a stream, the messages so far; the schema is first
	next   int         // the batch that Next reads from a file
	err    error       // what ended Next
}

// Buffer is memory that batches take turns in. The zero value is ready.
type Buffer struct{ bytes []byte }

// NewReader reads a file in order, as from a pipe. The last batch is known
// to be the last only when Next has returned [io.EOF].
func NewReader(r io.Reader) (*Reader, error) {
	magic, err := arrowmsg.Append(nil, r, int64(len(arrowmsg.Magic)))
	switch {
	case len(magic) == 0 && err == arrowmsg.ErrCut:
		return nil, errors.New("the file is empty")
	case bytes.HasPrefix(magic, []byte(arrowmsg.Marker)):
		return nil, ErrUnsealed
	case !bytes.HasPrefix([]byte(arrowmsg.Magic), magic):
		return nil, arrowmsg.ErrNotArrow
	case err != nil:
		return nil, err
	}
	head, err := arrowmsg.ReadHead(nil, r)
	if err == io.EOF || errors.Is(err, arrowmsg.ErrDamaged) || err == nil && !Sealed(head) {
		return nil, ErrUnsealed // not all writers frame a file's schema
	} else if err != nil {
		return nil, err
	}
	offset := int64(len(magic))
	_, e, err := openHead(head, offset, arrowmsg.Schema)
	if err != nil {
		return nil, err
	}
	fields, header, err := arrowmsg.ParseSchema(head[arrowmsg.PrefixSize:])
	if err != nil {
		return nil, err
	}
	return &Reader{fields: fields, header: header, stream: r, index: []entry{e}}, nil
}

// NewFileReader reads a file in any order. It verifies the schema and the
// footer at once, so a file that was cut is refused here.
func NewFileReader(file io.ReaderAt, size int64) (*Reader, error) {
	r, err := NewReader(io.NewSectionReader(file, 0, size))
	raw, offset, footerErr := arrowmsg.ReadFooter(file, size)
	switch {
	case (err == ErrUnsealed || err == arrowmsg.ErrNotArrow || err == arrowmsg.ErrCut) && Sealed(raw):
		return nil, arrowmsg.Damaged("its first bytes are not those that were written")
	case err != nil:
		return nil, err
	case footerErr != nil:
		return nil, footerErr
	}
	if r.index, err = openFooter(raw, offset, r.index[0]); err != nil {
		return nil, err
	}
	marker := int64(len(arrowmsg.EndMarker))
	if _, err := arrowmsg.ReadHead(nil, io.NewSectionReader(file, offset-marker, marker)); err != io.EOF {
		return nil, arrowmsg.Damaged("no end marker follows its last batch")
	}
	r.stream, r.file = nil, file
	return r, nil
}

// openHead verifies and parses the head of the message at offset.
func openHead(head []byte, offset int64, want arrowmsg.Kind) (arrowmsg.Message, entry, error) {
	_, sum, ok := openSeal(head)
	if !ok {
		return arrowmsg.Message{}, entry{}, errChecksum(offset)
	}
	m, err := arrowmsg.Parse(head[arrowmsg.PrefixSize:])
	if err == nil && (m.Kind != want || m.Compressed || m.Rows != int64(int32(m.Rows))) {
		err = arrowmsg.Damaged("the message at byte %d does not belong there", offset)
	}
	block := arrowmsg.Block{Offset: offset, HeadLength: int64(len(head)), BodyLength: m.BodyLength}
	return m, entry{block, uint32(m.Rows), sum}, err
}

func errChecksum(offset int64) error {
	return arrowmsg.Damaged("the part that starts at byte %d fails its checksum", offset)
}

// Header returns the schema's metadata, which package header decodes.
func (r *Reader) Header() string { return r.header }

// HasFields reports whether the file's columns have these names and types.
func (r *Reader) HasFields(fields []arrowmsg.Field) bool { return slices.Equal(r.fields, fields) }

// BatchRows returns the row count of each batch. It is nil unless the Reader
// comes from [NewFileReader].
func (r *Reader) BatchRows() []int {
	if r.file == nil {
		return nil
	}
	rows := make([]int, len(r.index)-1)
	for i := range rows {
		rows[i] = int(r.index[i+1].rows)
	}
	return rows
}

// Next returns the columns of the next batch, or [io.EOF] once the whole file
// has been verified. They are valid until buf is used again.
func (r *Reader) Next(buf *Buffer) (columns []Column, err error) {
	switch {
	case r.err != nil:
	case r.file == nil:
		columns, r.err = r.nextFromStream(buf)
	case r.next+1 < len(r.index):
		columns, r.err = r.Batch(r.next, buf)
		r.next++
	default:
		r.err = io.EOF
	}
	return columns, r.err
}

// Batch returns the columns of batch i of [Reader.BatchRows]. Calls with
// different buffers may run at once.
func (r *Reader) Batch(i int, buf *Buffer) ([]Column, error) {
	want := r.index[i+1]
	size := want.End() - want.Offset
	buf.bytes = slices.Grow(buf.bytes[:0], int(size))
	data, err := arrowmsg.Append(buf.bytes, io.NewSectionReader(r.file, want.Offset, size), size)
	if err != nil {
		return nil, err
	}
	head, body := data[:want.HeadLength], data[want.HeadLength:]
	m, got, err := openHead(head, want.Offset, arrowmsg.Batch)
	if err != nil {
		return nil, err
	}
	if got != want {
		return nil, errFooter
	}
	return r.openBody(m, got, head, body)
}

func (r *Reader) nextFromStream(buf *Buffer) ([]Column, error) {
	offset := r.index[len(r.index)-1].End()
	head, err := arrowmsg.ReadHead(nil, r.stream)
	if err == io.EOF {
		return nil, r.finishStream(offset + int64(len(arrowmsg.EndMarker)))
	} else if err != nil {
		return nil, err
	}
	m, e, err := openHead(head, offset, arrowmsg.Batch)
	if err != nil {
		return nil, err
	}
	if buf.bytes, err = arrowmsg.Append(buf.bytes[:0], r.stream, m.BodyLength); err != nil {
		return nil, err
	}
	r.index = append(r.index, e)
	return r.openBody(m, e, head, buf.bytes)
}

func (r *Reader) openBody(m arrowmsg.Message, e entry, head, body []byte) ([]Column, error) {
	if bodySum, _, _ := openSeal(head); bodySum != crc32.ChecksumIEEE(body) {
		return nil, errChecksum(e.Offset)
	}
	columns, ok := loadColumns(r.fields, m, body)
	if !ok {
		return nil, arrowmsg.Damaged("the batch at byte %d does not fit the schema", e.Offset)
	}
	return columns, nil
}

// finishStream returns io.EOF if the rest of the stream is a footer, at
// offset, that lists the batches that came.
func (r *Reader) finishStream(offset int64) error {
	const perBatch, slack = 24 + entrySize, 4096
	limit := r.index[0].HeadLength + perBatch*int64(len(r.index)) + slack
	rest, err := io.ReadAll(io.LimitReader(r.stream, limit))
	if err != nil {
		return err
	}
	n := len(rest) - arrowmsg.TailSize
	if n < 0 || !bytes.HasSuffix(rest, []byte(arrowmsg.EndMagic)) || int(le.Uint32(rest[n:])) != n {
		if bytes.Contains(rest, []byte(arrowmsg.EndMagic)) {
			return arrowmsg.Damaged("it does not end with its footer; files cannot be joined end to end")
		}
		return arrowmsg.ErrCut
	}
	index, err := openFooter(rest[:n], offset, r.index[0])
	if err != nil {
		return err
	}
	if !slices.Equal(index, r.index) {
		return errFooter
	}
	return io.EOF
}
