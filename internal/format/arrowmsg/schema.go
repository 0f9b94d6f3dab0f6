package arrowmsg

import "encoding/binary"

import flatbuffers "github.com/google/flatbuffers/go"

// Type is the type of a column, as far as feature files and models use it.
type Type uint8

// The types.
const (
	Other Type = iota
	Uint8
	Int32
	Float32
	Float64
	String
	Binary
	List
)

// Field names a column and its type.
type Field struct {
	Name string
	Type Type
	Elem Type // of a List
}

// More slots and constants of Schema.fbs.
const (
	schemaEndianness   = 0
	pairKey, pairValue = 0, 1

	typeInt, typeFloat, typeBinary, typeString, typeList = 2, 3, 4, 5, 12

	intBits, intSigned               = 0, 1
	floatPrecision                   = 0
	singlePrecision, doublePrecision = 1, 2
)

// ParseSchema returns the columns in the metadata of a schema message, and the
// value of its [HeaderKey]. The file must have this machine's byte order.
func ParseSchema(metadata []byte) (fields []Field, header string, err error) {
	defer guard(&err)
	schema := root(metadata).child(messageHeader)
	fileIsLittle := schema.GetInt16Slot(vtableOffset(schemaEndianness), 0) == 0
	machineIsLittle := binary.NativeEndian.Uint16([]byte{1, 0}) == 1
	if fileIsLittle != machineIsLittle {
		return nil, "", Damaged("its numbers are in another byte order")
	}
	b := newBudget(metadata)
	b.eachTable(schema, schemaMetadata, func(pair table) {
		if header == "" && b.text(pair, pairKey) == HeaderKey {
			header = b.text(pair, pairValue)
		}
	})
	b.eachTable(schema, schemaFields, func(t table) {
		field := Field{Name: b.text(t, fieldName), Type: typeOf(t)}
		b.eachTable(t, fieldChildren, func(child table) { field.Elem = typeOf(child) })
		fields = append(fields, field)
	})
	return fields, header, nil
}

// text returns the string in a slot.
func (b *budget) text(t table, slot int) string {
	start, n := b.spend(t, slot, 1, 1)
	return string(t.Bytes[start : start+flatbuffers.UOffsetT(n)])
}

func typeOf(field table) Type {
	if field.field(fieldEncoding) != 0 {
		return Other
	}
	switch field.GetByteSlot(vtableOffset(fieldTypeKind), 0) {
	case typeBinary:
		return Binary
	case typeString:
		return String
	case typeList:
		return List
	case typeInt:
		details := field.child(fieldType)
		width := details.GetInt32Slot(vtableOffset(intBits), 0)
		switch signed := details.GetBoolSlot(vtableOffset(intSigned), false); {
		case width == 8 && !signed:
			return Uint8
		case width == 32 && signed:
			return Int32
		}
	case typeFloat:
		details := field.child(fieldType)
		switch details.GetInt16Slot(vtableOffset(floatPrecision), 0) {
		case singlePrecision:
			return Float32
		case doublePrecision:
			return Float64
		}
	}
	return Other
}
