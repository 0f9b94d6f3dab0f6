package iblt

import (
	"encoding/binary"

	"github.com/minfeat/minfeat/internal/format/sealed"
)

var format = sealed.Format{Name: "invertible Bloom filter", Magic: "MINF.IBF", Version: 1}

const (
	settingsSize = 8 + 4 + 2
	minCellSize  = 1 + 1 + 8 + 8
)

// MarshalBinary encodes the table. Numbers are little-endian, and a varint is
// signed, as in [binary.AppendVarint].
//
//	8 bytes   "MINF.IBF"
//	2 bytes   format version, 1, which also fixes the hash functions
//	8 bytes   seed
//	4 bytes   number of cells
//	2 bytes   number g of the sums that estimate the number of keys
//	2g bytes  those sums; the ones after them are 0
//	each cell:
//	  varint   sum of counts
//	  varint   sum of count·key, upper 64 bits
//	  8 bytes  sum of count·key, lower 64 bits
//	  8 bytes  sum of count·check value
//	4 bytes   CRC-32C of all the above
func (t *Table) MarshalBinary() ([]byte, error) {
	if t.config.Hash != nil {
		return nil, errOwnHash
	}
	sums := t.gauge[:]
	for len(sums) > 0 && sums[len(sums)-1] == 0 {
		sums = sums[:len(sums)-1]
	}
	le := binary.LittleEndian
	body := le.AppendUint64(nil, t.config.Seed)
	body = le.AppendUint32(body, uint32(len(t.cells)))
	body = le.AppendUint16(body, uint16(len(sums)))
	for _, sum := range sums {
		body = le.AppendUint16(body, sum)
	}
	for _, c := range t.cells {
		body = binary.AppendVarint(binary.AppendVarint(body, c.count), int64(c.keyHi))
		body = le.AppendUint64(le.AppendUint64(body, c.keyLo), c.check)
	}
	return format.Seal(body), nil
}

// UnmarshalBinary replaces t, its configuration included, with the table that
// MarshalBinary encoded. After an error t is as it was. The memory that it
// takes is bounded by the length of data.
func (t *Table) UnmarshalBinary(data []byte) error {
	body, err := format.Open(data)
	if err != nil {
		return err
	}
	if len(body) < settingsSize {
		return format.Damaged("it has no settings")
	}
	le := binary.LittleEndian
	seed, cells, sums := le.Uint64(body), int64(le.Uint32(body[8:])), int(le.Uint16(body[12:]))
	body = body[settingsSize:]
	if cells%parts != 0 || sums > len(t.gauge) || int64(len(body)-2*sums) < cells*minCellSize {
		return format.Damaged("%d bytes for %d cells", len(body), cells)
	}
	read, err := New(Config{Cells: int(cells), Seed: seed})
	if err != nil {
		return format.Damaged("it has %d cells", cells)
	}
	for i := range sums {
		read.gauge[i], body = le.Uint16(body), body[2:]
	}
	for i := range read.cells {
		var ok bool
		if read.cells[i], body, ok = cutCell(body); !ok {
			return format.Damaged("cell %d is incomplete", i)
		}
	}
	if len(body) > 0 {
		return format.Damaged("%d bytes follow the last cell", len(body))
	}
	*t = *read
	return nil
}

func cutCell(b []byte) (c cell, rest []byte, ok bool) {
	count, n := binary.Varint(b)
	if n <= 0 {
		return c, nil, false
	}
	hi, m := binary.Varint(b[n:])
	if m <= 0 || len(b) < n+m+16 {
		return c, nil, false
	}
	b = b[n+m:]
	return cell{count, uint64(hi), binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[8:])}, b[16:], true
}
