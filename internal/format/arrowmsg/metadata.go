package arrowmsg

import (
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// Slots and constants of Arrow's Message.fbs, Schema.fbs and File.fbs.
const (
	messageVersion, messageKind, messageHeader, messageBodyLength, messageMetadata = 0, 1, 2, 3, 4

	batchRows, batchNodes, batchBuffers, batchCompression, batchViewCounts = 0, 1, 2, 3, 4

	dictionaryID, dictionaryData = 0, 1 // of a batch; a field's encoding has its id first too

	schemaFields, schemaMetadata = 1, 2

	fieldName, fieldTypeKind, fieldType, fieldEncoding, fieldChildren, fieldMetadata = 0, 2, 3, 4, 5, 6

	typeTimestamp, typeUnion, typeBinaryView, typeStringView = 10, 14, 23, 24
	timestampZone, unionIDs                                  = 1, 1

	footerVersion, footerSchema, footerDictionaries, footerBatches = 0, 1, 2, 3

	version5 = 4
)

const maxDepth = 32 // of types within types

// table is a flatbuffer table, read with the same arithmetic as the Arrow
// library uses. Its methods panic on bad offsets.
type table struct{ flatbuffers.Table }

func root(buf []byte) table {
	return table{flatbuffers.Table{Bytes: slices.Clip(buf), Pos: flatbuffers.GetUOffsetT(buf)}}
}

func vtableOffset(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

// field returns the offset of a slot's value from t.Pos, or 0 if it is absent.
func (t table) field(slot int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(vtableOffset(slot)))
}

// at follows the reference that is stored at pos.
func (t table) at(pos flatbuffers.UOffsetT) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(pos)}}
}

// child returns the table in a slot that must be present.
func (t table) child(slot int) table {
	if t.field(slot) == 0 {
		panic("a required table is missing")
	}
	return t.at(t.Pos + t.field(slot))
}

// vector returns the start and length of a vector of size-byte elements.
func (t table) vector(slot, size int) (start flatbuffers.UOffsetT, n int) {
	field := t.field(slot)
	if field == 0 {
		return 0, 0
	}
	start, n = t.Vector(field), t.VectorLen(field)
	if n < 0 || int64(start)+int64(n)*int64(size) > int64(len(t.Bytes)) {
		panic("a vector overruns its buffer")
	}
	return start, n
}

// guard turns a panic over bad metadata into an error.
func guard(err *error) {
	if recover() != nil {
		*err = Damaged("its Arrow metadata cannot be read")
	}
}

// budget is the work that metadata may still ask for. Tables can share their
// children, so a short buffer could otherwise unfold into a vast schema.
type budget int64

func newBudget(buf []byte) *budget { return new(budget(16*len(buf) + 1<<16)) }

// spend charges for the vector or string in a slot, and returns its place.
func (b *budget) spend(t table, slot, size, cost int) (flatbuffers.UOffsetT, int) {
	start, n := t.vector(slot, size)
	if *b -= budget(n) * budget(cost); *b < 0 {
		panic("metadata unfolds too far")
	}
	return start, n
}

func (b *budget) eachTable(t table, slot int, fn func(table)) {
	const tableCost = 64
	start, n := b.spend(t, slot, flatbuffers.SizeUOffsetT, tableCost)
	for i := range n {
		fn(t.at(start + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT)))
	}
}

func (b *budget) keyValues(t table, slot int) {
	b.eachTable(t, slot, func(pair table) {
		b.spend(pair, 0, 1, 1)
		b.spend(pair, 1, 1, 1)
	})
}

// fields returns the number of view arrays among the fields in a slot, apart
// from those in dictionaries, which it records in m.
func (b *budget) fields(m *Message, t table, slot, depth int) (views int) {
	b.eachTable(t, slot, func(field table) {
		if depth > maxDepth {
			panic("types nest too deeply")
		}
		b.spend(field, fieldName, 1, 1)
		own := b.fields(m, field, fieldChildren, depth+1)
		switch field.GetByteSlot(vtableOffset(fieldTypeKind), 0) {
		case typeTimestamp:
			b.spend(field.child(fieldType), timestampZone, 1, 1)
		case typeUnion:
			b.spend(field.child(fieldType), unionIDs, 4, 4)
		case typeBinaryView, typeStringView:
			own++
		}
		b.keyValues(field, fieldMetadata)
		if field.field(fieldEncoding) == 0 {
			views += own
		} else {
			encoding := field.child(fieldEncoding)
			id := encoding.GetInt64Slot(vtableOffset(dictionaryID), 0)
			m.dictionaryViews[id] = max(m.dictionaryViews[id], own)
		}
	})
	return views
}

// Parse vets the metadata of a message, without its prefix.
func Parse(metadata []byte) (m Message, err error) {
	defer guard(&err)
	message, b := root(metadata), newBudget(metadata)
	b.keyValues(message, messageMetadata)
	m.Kind = Kind(message.GetByteSlot(vtableOffset(messageKind), 0))
	m.BodyLength = message.GetInt64Slot(vtableOffset(messageBodyLength), 0)
	switch header := message.child(messageHeader); {
	case m.Kind == Schema && m.BodyLength == 0:
		b.keyValues(header, schemaMetadata)
		m.dictionaryViews = map[int64]int{}
		m.views = b.fields(&m, header, schemaFields, 0)
		return m, nil
	case m.Kind == Dictionary:
		m.dictionary = header.GetInt64Slot(vtableOffset(dictionaryID), 0)
		err = m.parseBatch(header.child(dictionaryData))
		return m, err
	case m.Kind == Batch:
		err = m.parseBatch(header)
		return m, err
	}
	return m, Damaged("a message is neither a schema nor a batch")
}

func (m *Message) parseBatch(batch table) error {
	m.Rows = batch.GetInt64Slot(vtableOffset(batchRows), 0)
	m.Compressed = batch.field(batchCompression) != 0
	ok := m.Rows >= 0 && m.BodyLength >= 0
	m.Nodes = pairs(batch, batchNodes, func(length, nulls int64) Node {
		ok = ok && 0 <= nulls && nulls <= length
		return Node{length, nulls}
	})
	m.Buffers = pairs(batch, batchBuffers, func(offset, length int64) Span {
		ok = ok && offset >= 0 && length >= 0 && length <= m.BodyLength-offset
		return Span{offset, length}
	})
	var pos flatbuffers.UOffsetT
	pos, m.views = batch.vector(batchViewCounts, 8)
	for i := range m.views {
		ok = ok && batch.GetUint64(pos+flatbuffers.UOffsetT(8*i)) <= uint64(len(m.Buffers))
	}
	if !ok {
		return Damaged("the sizes in a batch do not add up")
	}
	return nil
}

// pairs decodes a vector of structs of two int64.
func pairs[T any](t table, slot int, decode func(a, b int64) T) []T {
	pos, n := t.vector(slot, 16)
	out := make([]T, n)
	for i := range out {
		out[i] = decode(t.GetInt64(pos), t.GetInt64(pos+8))
		pos += 16
	}
	return out
}
