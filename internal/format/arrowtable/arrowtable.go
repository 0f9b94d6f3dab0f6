// Package arrowtable reads Arrow IPC files and streams that other programs
// wrote. They carry no checksums, so it vets their structure instead: a batch
// that it returns can be walked without going out of bounds.
//
// arrow-go does the decoding. It allocates by the sizes that a file claims and
// checks no array, so this package stands between it and the file. Memory
// follows the largest batch.
package arrowtable

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// Reader reads the batches of one table in order.
type Reader struct {
	messages *messages
	decoder  *ipc.Reader
	err      error
}

// NewStreamReader reads the streaming format, which starts with
// [arrowmsg.Marker].
func NewStreamReader(r io.Reader) (*Reader, error) {
	// A length may be damaged, so only a batch that was read vouches for the room
	// of a later one. Growing into each costs as much as reading it.
	var largest int64
	return newReader(func() (metadata, body []byte, err error) {
		head, err := arrowmsg.ReadHead(nil, r)
		if err == io.EOF {
			if n, err := io.ReadFull(r, make([]byte, 1)); n == 0 {
				return nil, nil, err
			}
			return nil, nil, errors.New("more data follows the end of the Arrow stream; give each stream as an input of its own")
		} else if err != nil {
			return nil, nil, err
		}
		m, err := arrowmsg.Parse(head[arrowmsg.PrefixSize:])
		if err == nil {
			body, err = arrowmsg.Append(make([]byte, 0, min(m.BodyLength, 2*largest)), r, m.BodyLength)
			largest = max(largest, int64(len(body)))
		}
		return head[arrowmsg.PrefixSize:], body, err
	})
}

// NewFileReader reads the file format, which starts with [arrowmsg.Magic].
// It goes by the footer, since not every file can be read as a stream.
func NewFileReader(r io.ReaderAt, size int64) (*Reader, error) {
	raw, offset, err := arrowmsg.ReadFooter(r, size)
	if err != nil {
		return nil, err
	}
	footer, err := arrowmsg.ParseFooter(raw, offset)
	if err != nil {
		return nil, err
	}
	schema, blocks := footer.Schema, append(footer.Dictionaries, footer.Batches...)
	// Where the first message has no length, the footer's copy of it gives a bound.
	first, _, _ := arrowmsg.Peek(io.NewSectionReader(r, 0, offset))
	if !covers(blocks, int64(min(len(first), 2*len(raw))), offset) {
		return nil, arrowmsg.Damaged("its footer does not list all of its batches")
	}
	return newReader(func() (metadata, body []byte, err error) {
		if schema != nil {
			metadata, schema = schema, nil
			return metadata, nil, nil
		}
		if len(blocks) == 0 {
			return nil, nil, io.EOF
		}
		b := blocks[0]
		blocks = blocks[1:]
		head, err := arrowmsg.ReadHead(nil, io.NewSectionReader(r, b.Offset, b.HeadLength))
		if err == io.EOF || err == arrowmsg.ErrCut {
			return nil, nil, arrowmsg.Damaged("no batch lies at byte %d", b.Offset)
		} else if err != nil {
			return nil, nil, err
		}
		section := io.NewSectionReader(r, b.Offset+b.HeadLength, b.BodyLength)
		body, err = arrowmsg.Append(make([]byte, 0, b.BodyLength), section, b.BodyLength)
		return head[arrowmsg.PrefixSize:], body, err
	})
}

// covers reports whether blocks leave no room for another between start and
// end. A damaged footer would otherwise lose rows without a sign.
func covers(blocks []arrowmsg.Block, start, end int64) bool {
	const padding = 80 // alignment and markers, but less than any batch
	byOffset := func(a, b arrowmsg.Block) int { return cmp.Compare(a.Offset, b.Offset) }
	for _, b := range slices.SortedFunc(slices.Values(blocks), byOffset) {
		if b.Offset-start > padding {
			return false
		}
		start = b.End()
	}
	return end-start <= padding
}

// DecodeSchema decodes what [arrowmsg.Peek] found, or returns nil.
func DecodeSchema(metadata []byte) *arrow.Schema {
	r, err := newReader(func() ([]byte, []byte, error) { return metadata, nil, nil })
	if err != nil {
		return nil
	}
	return r.Schema()
}

func newReader(read func() (metadata, body []byte, err error)) (*Reader, error) {
	m := &messages{read: read}
	decoder, err := ipc.NewReaderFromMessageReader(m, ipc.WithAllocator(&m.allocator))
	if m.err == io.EOF {
		return nil, arrowmsg.Damaged("it has no schema")
	} else if err != nil {
		return nil, m.explain(err)
	}
	return &Reader{messages: m, decoder: decoder}, nil
}

// Schema returns the table's columns and metadata.
func (r *Reader) Schema() *arrow.Schema { return r.decoder.Schema() }

// Next returns the next batch, or [io.EOF]. The batch stays valid for good
// and may be read from several goroutines.
func (r *Reader) Next() (batch arrow.RecordBatch, err error) {
	if r.err == nil {
		batch, r.err = r.next()
	}
	return batch, r.err
}

func (r *Reader) next() (batch arrow.RecordBatch, err error) {
	defer func() {
		if p := recover(); p != nil {
			batch, err = nil, r.messages.explain(fmt.Errorf("%v", p))
		}
	}()
	if !r.decoder.Next() {
		if err := r.decoder.Err(); err != nil || r.messages.err != io.EOF {
			return nil, r.messages.explain(err)
		}
		return nil, io.EOF
	}
	batch = r.decoder.RecordBatch()
	batch.Retain() // the garbage collector frees it
	for i, column := range batch.Columns() {
		if int64(column.Len()) != batch.NumRows() {
			return nil, arrowmsg.Damaged("column %q has %d rows in a batch of %d", batch.ColumnName(i), column.Len(), batch.NumRows())
		}
		mendNulls(column.Data().(*array.Data))
		if err := array.ValidateFull(column); err != nil {
			return nil, arrowmsg.Damaged("column %q: %v", batch.ColumnName(i), err)
		}
		settle(column)
	}
	return batch, nil
}

// mendNulls gives arrays of the null type the empty buffer that the library's
// validator demands and its reader omits.
func mendNulls(data *array.Data) {
	if data == nil {
		return
	}
	if data.DataType().ID() == arrow.NULL {
		data.Reset(arrow.Null, data.Len(), []*memory.Buffer{nil}, nil, data.Len(), 0)
	}
	for _, child := range append(slices.Clip(data.Children()), data.Dictionary()) {
		child, _ := child.(*array.Data)
		mendNulls(child)
	}
}

// settle makes the dictionaries within a, which the library would make at
// their first use, on whichever goroutines that happens.
func settle(a arrow.Array) {
	switch a := a.(type) {
	case *array.Dictionary:
		if a.Len() > 0 {
			settle(a.Dictionary())
		}
	case *array.Struct:
		for i := range a.NumField() {
			settle(a.Field(i))
		}
	case *array.RunEndEncoded:
		settle(a.Values())
	case array.ListLike:
		settle(a.ListValues())
	case array.ExtensionArray:
		settle(a.Storage())
	}
}

// messages hands vetted messages to the library.
type messages struct {
	read      func() (metadata, body []byte, err error)
	err       error // from reading or vetting; more exact than the library's
	schema    *arrowmsg.Message
	allocator allocator
}

// allocator refuses more at once than the input so far can account for. The
// library allocates by offsets that nobody has checked when it joins the parts
// of a dictionary.
type allocator struct {
	memory.GoAllocator
	seen int64
}

func (a *allocator) Allocate(size int) []byte { return a.GoAllocator.Allocate(a.allowed(size)) }

func (a *allocator) Reallocate(size int, old []byte) []byte {
	return a.GoAllocator.Reallocate(a.allowed(size), old)
}

func (a *allocator) allowed(size int) int {
	if int64(size) > 2*a.seen+freeValues {
		panic(fmt.Sprintf("%d bytes of data claim %d of memory", a.seen, size))
	}
	return size
}

const (
	// Zstandard can turn 4 bytes into 128 KiB, so no true size exceeds this.
	maxExpansion = 1 << 15
	// A compressed batch may grow to this, or to plainExpansion times its size.
	maxDecompressed = 1 << 30
	plainExpansion  = 64
	// Arrays without buffers, as of the null type, may have this many values.
	freeValues = 1 << 24
)

func (m *messages) Message() (*ipc.Message, error) {
	metadata, body, err := m.read()
	if err == nil {
		err = m.vet(metadata, body)
	}
	if m.err = err; err != nil {
		return nil, err
	}
	return ipc.NewMessage(memory.NewBufferBytes(metadata), memory.NewBufferBytes(body)), nil
}

func (m *messages) vet(metadata, body []byte) error {
	message, err := arrowmsg.Parse(metadata)
	if err != nil {
		return err
	}
	if m.schema == nil {
		m.schema = &message
	}
	if !message.Fits(m.schema) {
		return arrowmsg.Damaged("a batch does not fit the schema")
	}
	size := int64(len(body))
	if message.BodyLength != size {
		return arrowmsg.Damaged("a batch and the footer differ on its size")
	}
	if message.Compressed {
		if size, err = decompressedSize(message, body); err != nil {
			return err
		}
	}
	m.allocator.seen += size
	most := message.Rows
	for _, node := range message.Nodes {
		most = max(most, node.Length)
	}
	if most > freeValues+8*size {
		return arrowmsg.Damaged("a batch of %d bytes claims %d values", size, most)
	}
	return nil
}

// decompressedSize adds up the sizes that the buffers of a compressed batch
// claim, which the library would allocate unseen.
func decompressedSize(m arrowmsg.Message, body []byte) (total int64, err error) {
	const prefix, stored = 8, -1
	for _, span := range m.Buffers {
		if span.Length < prefix {
			continue
		}
		size := int64(binary.LittleEndian.Uint64(body[span.Offset:]))
		if size == stored {
			size = span.Length - prefix
		}
		if size < 0 || size > maxExpansion*span.Length {
			return 0, arrowmsg.Damaged("%d compressed bytes claim to hold %d", span.Length, size)
		}
		if total += size; total > max(maxDecompressed, plainExpansion*m.BodyLength) {
			return 0, fmt.Errorf("a batch of %d bytes would expand to over %d MB; save the table in smaller batches or without compression",
				m.BodyLength, total>>20)
		}
	}
	return total, nil
}

// explain returns the best account of a failure that the library reported as err.
func (m *messages) explain(err error) error {
	if m.err != nil && m.err != io.EOF {
		return m.err
	}
	return arrowmsg.Damaged("%v", err)
}

func (*messages) Retain()  {}
func (*messages) Release() {}
