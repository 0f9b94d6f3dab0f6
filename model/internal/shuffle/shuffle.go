// Package shuffle keeps any number of records, and gives them back in random
// order, in bounded memory.
//
// Records are stored in blocks, as they come. Reading takes blocks from all over
// the pile until a window is full, and shuffles the records of the window (Xu et
// al., "In-Database Machine Learning with CorgiPile", 2022).
package shuffle

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/internal/fsio/spool"
)

const (
	// blockBytes lets a window of a few megabytes draw on hundreds of places.
	blockBytes = 16 << 10
	writeBytes = 1 << 20
	// A chunk is worth handing to a goroutine, and stays in its cache.
	chunkBytes, chunkRecords = 256 << 10, 1024
)

// Pile is a list of records. The first of them stay in memory, and the others go
// to a temporary file. It is not safe for concurrent use.
type Pile struct {
	window  int
	records int

	held [][]byte // the blocks in memory
	room int      // bytes that are left for them

	file    *spool.File
	ends    []int64 // of the blocks in the file, or in pending
	written int64
	pending []byte // blocks that are not yet stored, and then the open one
	open    int    // where that starts
}

// New returns an empty pile. It keeps up to window bytes in memory, and each of
// its readers twice as much.
func New(window int) *Pile { return &Pile{window: window, room: window} }

// Len returns the number of records.
func (p *Pile) Len() int { return p.records }

// Add copies a record to the pile.
func (p *Pile) Add(record []byte) error {
	p.pending = append(binary.AppendUvarint(p.pending, uint64(len(record))), record...)
	if p.records++; len(p.pending)-p.open >= blockBytes {
		p.closeBlock()
	}
	if p.open >= writeBytes {
		return p.write()
	}
	return nil
}

func (p *Pile) closeBlock() {
	switch size := len(p.pending) - p.open; {
	case size == 0:
	case len(p.ends) == 0 && size <= p.room:
		p.held, p.room, p.pending = append(p.held, slices.Clone(p.pending)), p.room-size, p.pending[:0]
	default:
		p.open = len(p.pending)
		p.ends = append(p.ends, p.written+int64(p.open))
	}
}

// write stores pending, which must have no open block.
func (p *Pile) write() (err error) {
	switch {
	case len(p.pending) == 0:
	case p.file == nil:
		p.file, err = spool.New(bytes.NewReader(p.pending))
	default:
		err = p.file.Append(bytes.NewReader(p.pending))
	}
	p.written, p.pending, p.open = p.written+int64(len(p.pending)), p.pending[:0], 0
	return err
}

// Close frees the pile's memory and its file.
func (p *Pile) Close() {
	if p.file != nil {
		_ = p.file.Close() // it holds nothing that is still needed
	}
	*p = Pile{}
}

// Reader hands out the records that a pile had when the reader was made.
type Reader struct {
	held [][]byte
	ends []int64
	file io.ReaderAt

	window       int
	random       *rand.Rand // nil for the order of the pile
	next, stride int        // among the blocks
	left         int        // blocks
	records      [][]byte
}

// InOrder returns a reader of the records in the order in which they were added.
func (p *Pile) InOrder() (*Reader, error) {
	p.closeBlock()
	if err := p.write(); err != nil {
		return nil, err
	}
	r := &Reader{held: p.held, ends: p.ends, window: chunkBytes, stride: 1, left: len(p.held) + len(p.ends)}
	if p.file != nil {
		r.file = p.file.SectionReader
	}
	return r, nil
}

// Shuffled returns a reader of the records in an order that follows from seed.
// Any long run of them is drawn evenly from the whole pile.
func (p *Pile) Shuffled(seed uint64) (*Reader, error) {
	r, err := p.InOrder()
	if err != nil || r.left == 0 {
		return r, err
	}
	r.window, r.random = p.window, rand.New(rand.NewPCG(seed, 0))
	// Steps of the golden ratio leave the evenest gaps after any number of them.
	r.next, r.stride = r.random.IntN(r.left), int(float64(r.left)/math.Phi)
	for gcd(r.stride, r.left) != 1 {
		r.stride++
	}
	return r, nil
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Next sets *chunk to the next records, or returns io.EOF. They stay valid, and
// must not be changed.
func (r *Reader) Next(chunk *[][]byte) error {
	if len(r.records) == 0 {
		if err := r.fill(); err != nil {
			return err
		}
	}
	n := 0
	for size := 0; n < min(len(r.records), chunkRecords) && size < chunkBytes; n++ {
		size += len(r.records[n])
	}
	*chunk, r.records = r.records[:n:n], r.records[n:]
	return nil
}

func (r *Reader) fill() error {
	if r.left == 0 {
		return io.EOF
	}
	const listed = 24 // bytes for a record's place in the list
	r.records = nil
	for size := 0; r.left > 0 && size+listed*len(r.records) < r.window; r.left-- {
		block, err := r.block(r.next)
		if err != nil {
			return err
		}
		for size += len(block); len(block) > 0; {
			length, n := binary.Uvarint(block)
			end := n + int(length)
			r.records, block = append(r.records, block[n:end:end]), block[end:]
		}
		r.next = (r.next + r.stride) % (len(r.held) + len(r.ends))
	}
	if r.random != nil {
		r.random.Shuffle(len(r.records), func(i, j int) { r.records[i], r.records[j] = r.records[j], r.records[i] })
	}
	return nil
}

func (r *Reader) block(i int) ([]byte, error) {
	if i < len(r.held) {
		return r.held[i], nil
	}
	var start int64
	if i -= len(r.held); i > 0 {
		start = r.ends[i-1]
	}
	block := make([]byte, r.ends[i]-start)
	if _, err := r.file.ReadAt(block, start); err != nil {
		return nil, fmt.Errorf("while reading a temporary copy: %w", err)
	}
	return block, nil
}
