package parquettable

import (
	"encoding/binary"
	"math"

	"github.com/parquet-go/parquet-go/format"
)

const plainDictionary = format.PlainDictionary //nolint:staticcheck // deprecated, but still written

var le = binary.LittleEndian

var errShort = damaged("a page ends before its values do")

// cursor is the unread part of a page.
type cursor []byte

func (c *cursor) take(n int) []byte {
	if n < 0 || n > len(*c) {
		panic(errShort)
	}
	taken := (*c)[:n:n]
	*c = (*c)[n:]
	return taken
}

// prefixed takes bytes that follow their length.
func (c *cursor) prefixed() []byte { return c.take(int(le.Uint32(c.take(4)))) }

func (c *cursor) uvarint() uint64 {
	x, n := binary.Uvarint(*c)
	if n <= 0 {
		panic(errShort)
	}
	*c = (*c)[n:]
	return x
}

// varint returns a zigzag number in two's complement.
func (c *cursor) varint() uint64 {
	x := c.uvarint()
	return x>>1 ^ -(x & 1)
}

// packed is a run of numbers of one width, from the lowest bit up.
type packed struct {
	data       []byte
	width, bit int
}

// takePacked takes a run of n numbers, or as much of it as is there: writers
// may leave out the padding of the last.
func (c *cursor) takePacked(n uint64, width int) packed {
	return packed{data: c.take(int(min(n*uint64(width)/8, uint64(len(*c))))), width: width}
}

func (p *packed) next() (x uint64) {
	if p.bit+p.width > 8*len(p.data) {
		panic(errShort)
	}
	for got := 0; got < p.width; {
		n := min(8-p.bit&7, p.width-got)
		x |= uint64(p.data[p.bit>>3]>>(p.bit&7)&(1<<n-1)) << got
		got, p.bit = got+n, p.bit+n
	}
	return x
}

// hybrid decodes the RLE encoding: runs of one value, and packed runs.
type hybrid struct {
	data     cursor
	width    int
	left     uint64 // in the current run
	isPacked bool
	run      packed
	repeated uint64
}

func (h *hybrid) next() uint64 {
	for h.left == 0 {
		header := h.data.uvarint()
		if header > math.MaxUint32 || h.width > 32 {
			panic(damaged("a run of values has an impossible size"))
		}
		if h.left, h.isPacked = header>>1, header&1 == 1; h.isPacked {
			h.left *= 8
			h.run = h.data.takePacked(h.left, h.width)
		} else {
			var word [8]byte
			copy(word[:], h.data.take((h.width+7)/8))
			h.repeated = le.Uint64(word[:])
		}
	}
	if h.left--; h.isPacked {
		return h.run.next()
	}
	return h.repeated
}

// deltas decodes the DELTA_BINARY_PACKED encoding. Its sums wrap around.
type deltas struct {
	data            cursor
	runs, runLength uint64 // miniblocks in a block, and values in each
	left, leftInRun uint64
	started         bool
	widths          cursor // of the block's further miniblocks
	run             packed
	value, minDelta uint64
}

func newDeltas(data cursor, most uint64) deltas {
	const maxBlock = 1 << 20
	block, runs, count, first := data.uvarint(), data.uvarint(), data.uvarint(), data.varint()
	if block == 0 || block > maxBlock || runs == 0 || runs > block || block%(8*runs) != 0 || count > most {
		panic(damaged("a page of differences has an impossible header"))
	}
	return deltas{data: data, runs: runs, runLength: block / runs, left: count, value: first}
}

func (d *deltas) next() uint64 {
	if d.left == 0 {
		panic(errShort)
	}
	if d.left--; !d.started {
		d.started = true
		return d.value
	}
	if d.leftInRun == 0 {
		if len(d.widths) == 0 {
			d.minDelta = d.data.varint()
			d.widths = d.data.take(int(d.runs))
		}
		d.run, d.leftInRun = d.data.takePacked(d.runLength, int(d.widths.take(1)[0])), d.runLength
	}
	d.leftInRun--
	d.value += d.minDelta + d.run.next()
	return d.value
}

// rest returns what follows the last value, and leaves the caller's copy be.
func (d deltas) rest() cursor {
	for d.left > 0 {
		d.next()
	}
	return d.data
}

// A boolean is passed on as one of these.
var booleans = [2][]byte{{0}, {1}}

// values returns the decoder of a page with at most so many values. It gives
// each as the PLAIN encoding has it, valid until the next.
func (c *column) values(encoding format.Encoding, data cursor, most uint64) func() []byte {
	switch t := c.Type.V; {
	case encoding == format.Plain:
		return c.plainValues(data)
	case encoding == plainDictionary || encoding == format.RLEDictionary:
		return dictionaryValues(c.dictionary, data)
	case encoding == format.RLE && t == format.Boolean:
		h := hybrid{data: data.prefixed(), width: 1}
		return func() []byte { return booleans[h.next()&1] }
	case encoding == format.DeltaBinaryPacked && (t == format.Int32 || t == format.Int64):
		d, word, width := newDeltas(data, most), make([]byte, 8), c.width()
		return func() []byte { return le.AppendUint64(word[:0], d.next())[:width] }
	case encoding == format.DeltaLengthByteArray && t == format.ByteArray:
		return deltaLengthValues(data, most)
	case encoding == format.DeltaByteArray && (t == format.ByteArray || t == format.FixedLenByteArray):
		return deltaValues(data, most, c.width())
	case encoding == format.ByteStreamSplit && c.width() > 0:
		return splitValues(data, c.width())
	}
	panic(unsupported("encoding", encoding))
}

// plainValues gives values that stay valid for as long as data does.
func (c *column) plainValues(data cursor) func() []byte {
	switch c.Type.V {
	case format.Boolean:
		bits := packed{data: data, width: 1}
		return func() []byte { return booleans[bits.next()] }
	case format.ByteArray:
		return data.prefixed
	}
	width := c.width()
	return func() []byte { return data.take(width) }
}

func dictionaryValues(dictionary [][]byte, data cursor) func() []byte {
	width := int(data.take(1)[0])
	indices := hybrid{data: data, width: width}
	return func() []byte {
		i := indices.next()
		if i >= uint64(len(dictionary)) {
			panic(damaged("a value is not in its dictionary"))
		}
		return dictionary[i]
	}
}

func deltaLengthValues(data cursor, most uint64) func() []byte {
	lengths := newDeltas(data, most)
	data = lengths.rest()
	return func() []byte { return data.take(int(int32(lengths.next()))) }
}

// deltaValues decodes values that share a prefix with the one before. Unless
// width is 0, each must be that long.
func deltaValues(data cursor, most uint64, width int) func() []byte {
	prefixes := newDeltas(data, most)
	suffix := deltaLengthValues(prefixes.rest(), most)
	var value []byte
	return func() []byte {
		shared := uint64(uint32(prefixes.next()))
		if shared > uint64(len(value)) {
			panic(damaged("a value shares more than the one before has"))
		}
		if value = append(value[:shared], suffix()...); width > 0 && len(value) != width {
			panic(damaged("a value has the wrong length"))
		}
		return value
	}
}

// splitValues decodes values whose first bytes come first, then their second.
func splitValues(data cursor, width int) func() []byte {
	if len(data) == 0 || len(data)%width != 0 {
		panic(errShort)
	}
	count, i, value := len(data)/width, 0, make([]byte, width)
	return func() []byte {
		if i == count {
			panic(errShort)
		}
		for j := range value {
			value[j] = data[j*count+i]
		}
		i++
		return value
	}
}
