package arrowmsg

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// TailSize is the length of what follows a footer: its length and [EndMagic].
const TailSize = 4 + len(EndMagic)

const blockSize = 24

// Block is the place of one message in a file.
type Block struct{ Offset, HeadLength, BodyLength int64 }

// End returns the offset of the first byte after the message.
func (b Block) End() int64 { return b.Offset + b.HeadLength + b.BodyLength }

// Footer is a file's table of contents.
type Footer struct {
	Schema                []byte // the metadata of a schema message, not yet vetted
	Dictionaries, Batches []Block
}

// ReadFooter returns the bytes of the footer of a file, and their offset.
func ReadFooter(r io.ReaderAt, size int64) (raw []byte, offset int64, err error) {
	end := size - int64(TailSize)
	if end < int64(len(Magic)) {
		return nil, 0, ErrCut
	}
	tail, err := Append(nil, io.NewSectionReader(r, end, int64(TailSize)), int64(TailSize))
	if err != nil {
		return nil, 0, err
	}
	if string(tail[4:]) != EndMagic {
		return nil, 0, fmt.Errorf("no footer at the end: %w", ErrCut)
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	if offset = end - length; length > MaxMetadata || offset < int64(len(Magic)) {
		return nil, 0, Damaged("its footer has an impossible length")
	}
	raw, err = Append(nil, io.NewSectionReader(r, offset, length), length)
	return raw, offset, err
}

// ParseFooter decodes the footer that lies at offset. The blocks of each kind
// are in order, apart, and before the footer.
func ParseFooter(raw []byte, offset int64) (f Footer, err error) {
	defer guard(&err)
	footer := root(raw)
	f.Dictionaries = blocks(footer, footerDictionaries, offset)
	f.Batches = blocks(footer, footerBatches, offset)

	b := flatbuffers.NewBuilder(len(raw) + 64)
	schema := embed(b, footer.child(footerSchema))
	b.StartObject(messageHeader + 1)
	b.PrependUOffsetTSlot(messageHeader, schema, 0)
	b.PrependInt16Slot(messageVersion, footer.GetInt16Slot(vtableOffset(footerVersion), 0), 0)
	b.PrependByteSlot(messageKind, byte(Schema), 0)
	b.Finish(b.EndObject())
	f.Schema = b.FinishedBytes()
	return f, nil
}

func blocks(footer table, slot int, limit int64) []Block {
	pos, n := footer.vector(slot, blockSize)
	out := make([]Block, n)
	end := int64(len(Magic))
	for i := range out {
		b := Block{footer.GetInt64(pos), int64(footer.GetInt32(pos + 8)), footer.GetInt64(pos + 16)}
		if b.Offset < end || b.Offset > limit || b.HeadLength <= PrefixSize ||
			b.BodyLength < 0 || b.BodyLength > limit || b.End() > limit {
			panic("a block is out of place")
		}
		out[i], end = b, b.End()
		pos += blockSize
	}
	return out
}

// BuildFooter encodes the footer of a file without dictionaries, given the
// metadata of its schema message. Its length is a multiple of 8.
func BuildFooter(schemaMessage []byte, batches []Block) []byte {
	b := flatbuffers.NewBuilder(len(schemaMessage) + blockSize*len(batches) + 128)
	schema := embed(b, root(schemaMessage).child(messageHeader))
	b.StartVector(blockSize, len(batches), 8)
	for _, block := range slices.Backward(batches) {
		b.PrependInt64(block.BodyLength)
		b.PrependInt64(block.HeadLength) // an int32 and its padding
		b.PrependInt64(block.Offset)
	}
	batchVector := b.EndVector(len(batches))
	b.StartVector(blockSize, 0, 8)
	dictionaryVector := b.EndVector(0)
	b.StartObject(footerBatches + 1)
	b.PrependUOffsetTSlot(footerBatches, batchVector, 0)
	b.PrependUOffsetTSlot(footerDictionaries, dictionaryVector, 0)
	b.PrependUOffsetTSlot(footerSchema, schema, 0)
	b.PrependInt16Slot(footerVersion, version5, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}

// embed copies the whole buffer of t into b and returns t's place there.
// References in a flatbuffer are relative, so they survive the move.
func embed(b *flatbuffers.Builder, t table) flatbuffers.UOffsetT {
	b.Prep(8, len(t.Bytes))
	for _, c := range slices.Backward(t.Bytes) {
		b.PlaceByte(c)
	}
	return b.Offset() - t.Pos
}
