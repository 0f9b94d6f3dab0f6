package parquettable

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// The bytes at both ends of a file.
const (
	Magic          = "PAR1"
	EncryptedMagic = "PARE"
)

const maxDepth = 64 // of a schema, and of Thrift structs

var errEncrypted = errors.New("the Parquet file is encrypted; decrypt it first")

// withRoom returns an empty buffer for n bytes. The pages of a column differ a
// little in size, and can be 100 MB, so a new one is made to serve the next too.
func withRoom(buf []byte, n int) []byte {
	if n <= cap(buf) {
		return buf[:0]
	}
	return make([]byte, 0, n+n/8)
}

// readAt reads n bytes that must lie within file.
func readAt(buf []byte, file *io.SectionReader, offset, n int64) []byte {
	if offset < 0 || n < 0 || offset > file.Size() || n > file.Size()-offset {
		panic(damaged("it refers to bytes that it does not have"))
	}
	buf, err := arrowmsg.Append(withRoom(buf, int(n)), io.NewSectionReader(file, offset, n), n)
	if err != nil {
		panic(fault{err})
	}
	return buf
}

// readFooter returns a file's footer, and the part of the file before it.
func readFooter(r io.ReaderAt, size int64) (footer format.FileMetaData, data *io.SectionReader) {
	const tailSize = 8
	file := io.NewSectionReader(r, 0, size)
	switch string(readAt(nil, file, 0, min(size, int64(len(Magic))))) {
	case Magic:
	case EncryptedMagic:
		panic(fault{errEncrypted})
	default:
		panic(fault{errors.New("not a Parquet file")})
	}
	tail := readAt(nil, file, max(0, size-tailSize), min(size, tailSize))
	if len(tail) < tailSize || string(tail[4:]) != Magic {
		panic(fault{fmt.Errorf("no footer at the end: %w", arrowmsg.ErrCut)})
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	start := size - tailSize - length
	if _, ok := decodeThrift(readAt(nil, file, start, length), &footer); !ok {
		panic(damaged("its footer cannot be read"))
	}
	if footer.EncryptionAlgorithm.Value != nil {
		panic(fault{errEncrypted})
	}
	return footer, io.NewSectionReader(r, 0, start)
}

// decodeThrift decodes the struct that data starts with, and returns its length.
func decodeThrift(data []byte, v any) (n int, ok bool) {
	var protocol thrift.CompactProtocol
	r := protocol.NewReaderFromBytes(data)
	if !wellFormed(r, thrift.STRUCT, 0) {
		return 0, false
	}
	return r.BytesRead(), thrift.Unmarshal(&protocol, data[:r.BytesRead()], v) == nil
}

// wellFormed passes over one value. The library allocates a list by its
// stated size, and recurses as deep as its input goes.
func wellFormed(r thrift.Reader, t thrift.Type, depth int) bool {
	var err error
	switch t {
	case thrift.TRUE, thrift.FALSE:
	case thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST:
		list, err := r.ReadList()
		ok := err == nil && depth < maxDepth
		for ; ok && list.Size > 0; list.Size-- {
			// A member takes a byte at least. Parquet has no lists of booleans here.
			ok = list.Type != thrift.TRUE && list.Type != thrift.FALSE && wellFormed(r, list.Type, depth+1)
		}
		return ok
	case thrift.STRUCT:
		for depth < maxDepth {
			field, err := r.ReadField()
			if err != nil || field.Type == thrift.STOP {
				return err == nil
			}
			if !wellFormed(r, field.Type, depth+1) {
				break
			}
		}
		return false
	default:
		return false
	}
	return err == nil
}

// leaf is a column of values, or a group on the way to some.
type leaf struct {
	*format.SchemaElement
	name string
	// The highest repetition and definition levels, and the definition level
	// from which the innermost list has a member, be it null.
	maxRep, maxDef, memberDef uint64
	// listDef is the definition level from which the outermost list is not null.
	listDef uint64
}

// schemaWalker consumes the schema's elements, which are in depth-first order.
type schemaWalker struct {
	elements   []format.SchemaElement
	leaves     []leaf
	maxColumns int
}

func findLeaves(elements []format.SchemaElement, maxColumns int) []leaf {
	if len(elements) == 0 {
		panic(damaged("it has no schema"))
	}
	w := schemaWalker{elements: elements[1:], maxColumns: maxColumns}
	for range elements[0].NumChildren.V {
		w.visit(leaf{}, ownName, 0)
	}
	if len(w.elements) > 0 {
		panic(damaged("its schema is not a tree"))
	}
	if len(w.leaves) == 0 {
		panic(fault{errors.New("the table has no columns")})
	}
	return w.leaves
}

// naming says what an element adds to the name of the leaves below it. Lists
// and maps have inner levels whose names mean nothing to users.
type naming int

const (
	ownName     naming = iota
	listLevel          // the repeated level of a list
	mapLevel           // the repeated level of a map
	listElement        // the level below listLevel
	mapKey
	mapValue
)

func (w *schemaWalker) visit(parent leaf, how naming, depth int) {
	const maxName = 1 << 12
	if len(w.elements) == 0 || depth > maxDepth || len(parent.name) > maxName {
		panic(damaged("its schema is not a tree of modest depth"))
	}
	l := parent
	l.SchemaElement, w.elements = &w.elements[0], w.elements[1:]
	if part, ok := map[naming]string{ownName: l.Name, mapKey: "key", mapValue: "value"}[how]; ok && depth > 0 {
		l.name += "." + part
	} else if ok {
		l.name = part
	}
	if l.RepetitionType.V != format.Required {
		l.maxDef++
	}
	if l.RepetitionType.V == format.Repeated {
		if l.maxRep == 0 {
			l.listDef = l.maxDef - 1
		}
		l.maxRep, l.memberDef = l.maxRep+1, l.maxDef
	}
	if l.NumChildren.V == 0 && l.Type.Valid {
		if w.leaves = append(w.leaves, l); len(w.leaves) > w.maxColumns {
			panic(fault{ErrColumns})
		}
	}
	for i := range l.NumChildren.V {
		w.visit(l, l.childNaming(how, i), depth+1)
	}
}

func (l leaf) converted(t deprecated.ConvertedType) bool {
	return l.ConvertedType.Valid && l.ConvertedType.V == t
}

// childNaming follows the format's rules for lists, old forms included.
func (l leaf) childNaming(own naming, child int32) naming {
	_, isList := l.LogicalType.Value.(*format.ListType)
	_, isMap := l.LogicalType.Value.(*format.MapType)
	switch {
	case own == mapLevel && child == 0:
		return mapKey
	case own == mapLevel:
		return mapValue
	case isList || l.converted(deprecated.List):
		return listLevel
	case isMap || l.converted(deprecated.Map) || l.converted(deprecated.MapKeyValue):
		return mapLevel
	case own == listLevel && l.NumChildren.V == 1 && l.Name != "array" && !strings.HasSuffix(l.Name, "_tuple"):
		return listElement
	}
	return ownName
}
