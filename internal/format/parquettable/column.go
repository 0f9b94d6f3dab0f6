package parquettable

import (
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/parquet-go/parquet-go/format"
)

// column reads one leaf, a chunk in each row group, into a builder.
type column struct {
	leaf
	file        *io.SectionReader
	maxRowBytes int

	builder array.Builder      // lists, if there are any, or else members
	lists   *array.ListBuilder // nil for a flat column
	members array.Builder
	add     func(plain []byte) // appends to members

	// The current chunk. Its counts are of levels: values, nulls and empty lists.
	chunk      *format.ColumnMetaData
	offset     int64 // of its next page
	inChunk    int64 // beyond the current page
	dictionary [][]byte

	// The current page.
	stored, expanded []byte
	inPage           int32
	reps, defs       hybrid
	value            func() []byte
	atRowStart       bool // a repetition level of 0 has been read ahead
}

func newColumn(l leaf, file *io.SectionReader, maxRowBytes int) *column {
	c := &column{leaf: l, file: file, maxRowBytes: maxRowBytes}
	if t := l.arrowType(); l.maxRep > 0 {
		c.lists = array.NewListBuilder(memory.DefaultAllocator, t)
		c.builder, c.members = c.lists, c.lists.ValueBuilder()
	} else {
		c.members = array.NewBuilder(memory.DefaultAllocator, t)
		c.builder = c.members
	}
	c.add = l.appender(c.members)
	return c
}

// begin turns to the column's chunk in a group of so many rows.
func (c *column) begin(chunk *format.ColumnChunk, rows int64) {
	m := &chunk.MetaData
	if chunk.FilePath != "" {
		panic(fault{fmt.Errorf("its rows are in another file, %.80q; give that file", chunk.FilePath)})
	}
	if m.Type != c.Type.V || m.NumValues < rows || m.NumValues > rows && (c.maxRep == 0 || rows == 0) {
		panic(damaged("its part of a row group does not fit the schema or the group's %d rows", rows))
	}
	c.chunk, c.offset, c.inChunk, c.dictionary = m, m.DataPageOffset, m.NumValues, nil
	if m.DictionaryPageOffset > 0 {
		c.offset = min(c.offset, m.DictionaryPageOffset)
	}
}

// more reports whether the chunk has another level, and loads its page.
func (c *column) more() bool {
	for c.inPage == 0 && c.inChunk > 0 {
		c.loadPage()
	}
	return c.inPage > 0
}

// appendRow builds one row out of the given room, in bytes, and returns what
// room is left. The chunk must end with its group's last row.
func (c *column) appendRow(room int, last bool) int {
	if !c.more() {
		panic(damaged("it has fewer rows than the footer says"))
	}
	if c.lists == nil {
		room = c.appendMember(room, c.nextDef())
	} else {
		if !c.atRowStart && c.reps.next() != 0 {
			panic(damaged("it starts in the middle of a row"))
		}
		def := c.nextDef()
		c.lists.Append(def >= c.listDef)
		for c.atRowStart = false; ; def = c.nextDef() {
			if room = c.appendMember(room-memberBytes, def); !c.more() {
				break
			}
			if c.atRowStart = c.reps.next() == 0; c.atRowStart {
				break
			}
		}
	}
	if last && c.more() {
		panic(damaged("it has more rows than the footer says"))
	}
	return room
}

// memberBytes is what a member of a list counts beside its value.
const memberBytes = 4

// nextDef consumes a definition level.
func (c *column) nextDef() uint64 {
	if c.inPage--; c.maxDef == 0 {
		return 0
	}
	return c.defs.next()
}

func (c *column) appendMember(room int, def uint64) int {
	var value []byte
	if def == c.maxDef {
		value = c.value()
	}
	switch room -= len(value); {
	case room < 0:
		panic(fault{fmt.Errorf("a row is %w", ErrRowBytes)})
	case def == c.maxDef:
		c.add(value)
	case def > c.maxDef:
		panic(damaged("a definition level is out of range"))
	case def >= c.memberDef:
		c.members.AppendNull()
	}
	return room
}

// readPage returns the header and the stored bytes of the next page.
func (c *column) readPage() (h format.PageHeader, stored []byte) {
	const maxHeader = 16 << 20 // statistics can hold long values
	for window := int64(1 << 8); ; window *= 16 {
		rest := c.file.Size() - c.offset
		c.stored = readAt(c.stored, c.file, c.offset, min(window, rest))
		if n, ok := decodeThrift(c.stored, &h); ok {
			c.offset += int64(n)
			break
		}
		if window >= min(rest, maxHeader) {
			panic(damaged("the page at byte %d has no header", c.offset))
		}
	}
	c.stored = readAt(c.stored, c.file, c.offset, int64(h.CompressedPageSize))
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(c.stored) {
		panic(damaged("the page at byte %d fails its checksum", c.offset))
	}
	c.offset += int64(len(c.stored))
	return h, c.stored
}

func (c *column) loadPage() {
	switch h, stored := c.readPage(); {
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader.Valid:
		d := h.DictionaryPageHeader.V
		if d.Encoding != format.Plain && d.Encoding != plainDictionary {
			panic(unsupported("dictionary encoding", d.Encoding))
		}
		next := c.plainValues(c.expand(stored, h.UncompressedPageSize))
		c.stored, c.expanded, c.dictionary = nil, nil, nil // the dictionary keeps the memory
		for range d.NumValues {
			c.dictionary = append(c.dictionary, next())
		}
	case h.Type == format.DataPage && h.DataPageHeader.Valid:
		d, data := h.DataPageHeader.V, cursor(c.expand(stored, h.UncompressedPageSize))
		c.reps = levelsV1(&data, c.maxRep, d.RepetitionLevelEncoding)
		c.defs = levelsV1(&data, c.maxDef, d.DefinitionLevelEncoding)
		c.startPage(d.NumValues, d.Encoding, data)
	case h.Type == format.DataPageV2 && h.DataPageHeaderV2.Valid:
		d, data := h.DataPageHeaderV2.V, cursor(stored)
		c.reps = hybrid{data: data.take(int(d.RepetitionLevelsByteLength)), width: bits.Len64(c.maxRep)}
		c.defs = hybrid{data: data.take(int(d.DefinitionLevelsByteLength)), width: bits.Len64(c.maxDef)}
		if d.IsCompressed.V || !d.IsCompressed.Valid {
			data = c.expand(data, h.UncompressedPageSize-d.RepetitionLevelsByteLength-d.DefinitionLevelsByteLength)
		}
		c.startPage(d.NumValues, d.Encoding, data)
	default:
		panic(damaged("the page before byte %d is of no known type", c.offset))
	}
}

func levelsV1(data *cursor, maxLevel uint64, encoding format.Encoding) hybrid {
	if maxLevel == 0 {
		return hybrid{}
	}
	if encoding != format.RLE {
		panic(unsupported("level encoding", encoding))
	}
	return hybrid{data: data.prefixed(), width: bits.Len64(maxLevel)}
}

func (c *column) startPage(levels int32, encoding format.Encoding, data cursor) {
	if levels < 0 || int64(levels) > c.inChunk {
		panic(damaged("it has more values than the footer says"))
	}
	c.inPage, c.inChunk = levels, c.inChunk-int64(levels)
	// A page of nulls may lack even the header of its encoding.
	c.value = func() []byte {
		c.value = c.values(encoding, data, uint64(levels))
		return c.value()
	}
}
