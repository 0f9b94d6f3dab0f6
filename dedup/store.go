package dedup

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"sort"

	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/step/indexfile"
)

// storeMemory is the number of bytes of keys that are held in memory: those of
// some 100,000 long texts, and little beside the memory of a small machine.
const storeMemory = 192 << 20

// placeMemory is the same for the places of an index, which are seldom read.
const placeMemory = 16 << 20

// keyBlock holds the sorted keys of consecutive rows, or else their places.
type keyBlock struct {
	data []byte // 8 bytes a key; nil once it is in the file
	ends []int  // of each row in data

	first  int   // the number of its first row
	offset int64 // of data in the file
}

func (b *keyBlock) add(keys []uint64) {
	b.data = slices.Grow(b.data, 8*len(keys))
	for _, key := range keys {
		b.data = binary.LittleEndian.AppendUint64(b.data, key)
	}
	b.ends = append(b.ends, len(b.data))
}

// addBytes adds a row as it is stored.
func (b *keyBlock) addBytes(data []byte) {
	b.data = append(b.data, data...)
	b.ends = append(b.ends, len(b.data))
}

// span returns where the block's ith row lies in data.
func (b *keyBlock) span(i int) (from, to int) {
	if i > 0 {
		from = b.ends[i-1]
	}
	return from, b.ends[i]
}

// take returns a copy of b with no spare capacity, and empties b.
func (b *keyBlock) take() keyBlock {
	taken := keyBlock{data: slices.Clone(b.data), ends: slices.Clone(b.ends)}
	b.data, b.ends = b.data[:0], b.ends[:0]
	return taken
}

// keyStore holds every row's keys for exact comparisons. They take more room than
// the text, so what exceeds the budget goes to a temporary file.
type keyStore struct {
	budget int // bytes of memory left
	blocks []keyBlock
	rows   int
	file   *spool.File
}

func (s *keyStore) add(b keyBlock) (err error) {
	b.first = s.rows
	s.rows += len(b.ends)
	switch {
	case len(b.data) <= s.budget:
		s.budget -= len(b.data)
	case s.file == nil:
		s.file, err = spool.New(bytes.NewReader(b.data))
		b.data = nil
	default:
		b.offset = s.file.Size()
		err = s.file.Append(bytes.NewReader(b.data))
		b.data = nil
	}
	s.blocks = append(s.blocks, b)
	return err
}

// close frees the keys. A second call does nothing.
func (s *keyStore) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is needed any more
	}
	*s = keyStore{}
}

// keyReader reads a store on one goroutine.
type keyReader struct {
	store  *keyStore
	err    error // the first failure, after which results mean nothing
	row    int
	keys   []uint64 // of row
	buffer []byte
}

func (s *keyStore) reader() *keyReader { return &keyReader{store: s, row: -1} }

// read returns a row's keys, which are valid until another row is read.
func (r *keyReader) read(row int) []uint64 {
	if row == r.row {
		return r.keys
	}
	r.row, r.keys = row, indexfile.DecodeKeys(r.keys, r.bytes(row))
	return r.keys
}

func (r *keyReader) bytes(row int) []byte {
	blocks := r.store.blocks
	b := &blocks[sort.Search(len(blocks), func(i int) bool { return blocks[i].first > row })-1]
	from, to := b.span(row - b.first)
	return r.part(b, from, to)
}

// part returns some bytes of a block, which are valid until others are read.
func (r *keyReader) part(b *keyBlock, from, to int) []byte {
	if b.data != nil || to == 0 {
		return b.data[from:to]
	}
	r.buffer = slices.Grow(r.buffer[:0], to-from)[:to-from]
	if n, err := r.store.file.ReadAt(r.buffer, b.offset+int64(from)); n < to-from && r.err == nil {
		r.err = fmt.Errorf("cannot read back the temporary file of keys: %w", err)
	}
	return r.buffer
}
