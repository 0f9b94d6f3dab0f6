package arrowfile

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// BatchBytes is the size that writers aim for in a batch: small enough to
// stay in cache between its checksum and its use.
const BatchBytes = 1 << 20

// Writer writes a sealed Arrow file. It never seeks.
type Writer struct {
	schema  *arrow.Schema
	encoder *ipc.Writer
	sealer  sealer
	err     error
}

// NewWriter returns a Writer of the given columns, with header as the
// schema's metadata.
func NewWriter(w io.Writer, fields []arrow.Field, header string) *Writer {
	metadata := arrow.NewMetadata([]string{arrowmsg.HeaderKey}, []string{header})
	out := &Writer{schema: arrow.NewSchema(fields, &metadata), sealer: sealer{w: bufio.NewWriter(w)}}
	out.encoder = ipc.NewWriterWithPayloadWriter(&out.sealer, ipc.WithSchema(out.schema))
	out.err = out.sealer.write([]byte(arrowmsg.Magic))
	return out
}

// Write writes one batch, and keeps no reference to its columns.
func (w *Writer) Write(columns ...arrow.Array) error {
	if w.err == nil {
		w.err = w.encoder.Write(array.NewRecordBatch(w.schema, columns, int64(columns[0].Len())))
		w.preferWriteError()
	}
	return w.err
}

// Close writes the footer, without which the file is refused as cut short.
// It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	w.err = w.encoder.Close()
	if w.preferWriteError(); w.err != nil {
		return w.err
	}
	w.err = errors.New("the file is already closed")
	return nil
}

// preferWriteError strips the Arrow library's wording from a full disk or a
// closed pipe. The buffered writer remembers such an error.
func (w *Writer) preferWriteError() {
	if err := w.sealer.w.Flush(); err != nil {
		w.err = err
	}
}

// sealer frames and seals the messages that the Arrow library encodes.
type sealer struct {
	w      *bufio.Writer
	offset int64
	schema []byte // the first message's metadata
	index  []entry
}

func (s *sealer) write(p []byte) error {
	s.offset += int64(len(p))
	_, err := s.w.Write(p)
	return err
}

func (s *sealer) Start() error { return nil }

func (s *sealer) WritePayload(p ipc.Payload) error {
	buffer := p.Meta()
	defer buffer.Release()
	metadata := buffer.Bytes()
	size := (len(metadata)+alignment-1)/alignment*alignment + sealSize
	if size > arrowmsg.MaxMetadata/2 { // the footer repeats it
		return fmt.Errorf("the settings and labels take %d MB, and a file holds %d MB of them", size>>20, arrowmsg.MaxMetadata>>21)
	}
	message, err := arrowmsg.Parse(metadata)
	if err != nil {
		return err
	}
	if s.schema == nil {
		s.schema = slices.Clone(metadata)
	}
	bodySum := crc32.NewIEEE()
	if err := p.SerializeBody(bodySum); err != nil {
		return err
	}
	head := make([]byte, arrowmsg.PrefixSize+size-sealSize, arrowmsg.PrefixSize+size)
	le.PutUint32(head[copy(head, arrowmsg.Marker):], uint32(size))
	copy(head[arrowmsg.PrefixSize:], metadata)
	head, sum := appendSeal(head, bodySum.Sum32())

	block := arrowmsg.Block{Offset: s.offset, HeadLength: int64(len(head)), BodyLength: message.BodyLength}
	s.index = append(s.index, entry{block, uint32(message.Rows), sum})
	if err := s.write(head); err != nil {
		return err
	}
	s.offset += message.BodyLength
	return p.SerializeBody(s.w)
}

func (s *sealer) Close() error {
	footer := sealFooter(s.schema, s.index)
	if len(footer) > arrowmsg.MaxMetadata {
		return fmt.Errorf("%d batches are too many for one file; write several", len(s.index)-1)
	}
	tail := append(le.AppendUint32(nil, uint32(len(footer))), arrowmsg.EndMagic...)
	return s.write(slices.Concat([]byte(arrowmsg.EndMarker), footer, tail))
}

// Int32s returns a column that shares the memory of values.
func Int32s(values []int32) arrow.Array {
	return share(arrow.PrimitiveTypes.Int32, len(values), arrow.Int32Traits.CastToBytes(values))
}

// Float32s returns a column that shares the memory of values.
func Float32s(values []float32) arrow.Array {
	return share(arrow.PrimitiveTypes.Float32, len(values), arrow.Float32Traits.CastToBytes(values))
}

// Uint8s returns a column that shares the memory of values.
func Uint8s(values []uint8) arrow.Array {
	return share(arrow.PrimitiveTypes.Uint8, len(values), values)
}

// Blob returns a binary column of one row, which shares the memory of value.
func Blob(value []byte) arrow.Array {
	offsets := arrow.Int32Traits.CastToBytes([]int32{0, int32(len(value))})
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(offsets), memory.NewBufferBytes(value)}
	return array.MakeFromData(array.NewData(arrow.BinaryTypes.Binary, 1, buffers, nil, 0, 0))
}

// List returns a column whose row i is values[offsets[i]:offsets[i+1]]. It
// shares the memory of both.
func List(offsets []int32, values arrow.Array) arrow.Array {
	return share(arrow.ListOf(values.DataType()), len(offsets)-1, arrow.Int32Traits.CastToBytes(offsets), values.Data())
}

func share(t arrow.DataType, n int, data []byte, children ...arrow.ArrayData) arrow.Array {
	return array.MakeFromData(array.NewData(t, n, []*memory.Buffer{nil, memory.NewBufferBytes(data)}, children, 0, 0))
}
