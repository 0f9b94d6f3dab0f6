// Package survey draws a sample that is spread over all the rows of some
// tables, in bounded memory and without a seed.
//
// Each row draws a number from its position, and the rows with the lowest draws
// are kept. So the order of the rows, or a period in them, favours none. A row
// that stands for w others, because only part of its table is parsed, has its
// draw divided by w (Duffield, Lund and Thorup, "Priority sampling for
// estimation of arbitrary subset sums", JACM 2007).
package survey

import (
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// What a row counts toward a pool's size. The measure goes by content, so that
// the same rows are kept whatever the format.
const (
	cellBytes = 8 // for each cell and each member of a list
	// shortText comes free with a cell. It covers any spelling of a number.
	shortText = 24
	// longestCell is where a cell is cut short, so that no row fills the pool.
	longestCell = 1 << 20
)

// Pool holds the sample.
type Pool struct {
	maxRows, maxBytes int

	rows    byDraw
	content int     // the size of the rows, beyond cellBytes for each cell
	width   int     // the most cells that a row has had
	cutoff  float64 // the lowest draw that was turned away
	seen    uint64  // rows
	passed  int64   // bytes that were read in order
	buf     []byte
}

type row struct {
	draw        float64
	place       uint64
	input, line int
	file        string
	content     int
	cells       []byte // packed, since a table.Cell is far larger than its value
}

// NewPool returns a pool for at most so many rows, and about so many bytes.
func NewPool(rows, bytes int) *Pool {
	return &Pool{maxRows: rows, maxBytes: bytes, cutoff: math.Inf(1)}
}

// Len returns the number of rows.
func (p *Pool) Len() int { return len(p.rows) }

// draw returns a number from 0 to 1 that looks random and depends on n alone.
func draw(n uint64) float64 {
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], n)
	return float64(xxh3.Hash(b[:])>>11) / (1 << 53)
}

// offer returns an emit function for rows that each stand for weight others. It
// passes over malformed rows, which the reader reports when it gets to them.
func (p *Pool) offer(input int, weight float64, numbered bool) func(*table.Record) error {
	return func(rec *table.Record) error {
		if rec.Err != nil {
			return nil
		}
		p.seen++
		r := row{draw: draw(p.seen) / weight, place: p.seen, input: input, file: rec.File}
		if r.draw >= p.cutoff {
			return nil
		}
		if numbered {
			r.line = rec.Line
		}
		p.buf, r.content = pack(p.buf[:0], rec.Cells)
		r.cells = bytes.Clone(p.buf)
		heap.Push(&p.rows, r)
		p.content, p.width = p.content+r.content, max(p.width, len(rec.Cells))
		for n := p.Len(); n > p.maxRows || n > 1 && p.content+n*p.width*cellBytes > p.maxBytes; n-- {
			out := heap.Pop(&p.rows).(row)
			p.content, p.cutoff = p.content-out.content, out.draw
		}
		return nil
	}
}

// Finish puts the rows in the order of the input. No more can be added.
func (p *Pool) Finish() {
	slices.SortFunc(p.rows, func(a, b row) int { return cmp.Compare(a.place, b.place) })
	p.buf = nil
}

// Each calls fn with each row, which is valid during the call, and the number of
// its input. Line is 0 where it is not known.
func (p *Pool) Each(fn func(input int, rec *table.Record)) {
	var c table.Chunk
	for _, r := range p.rows {
		rec := c.StartRecord(r.line, nil, 0)
		rec.File = r.file
		unpack(&c, r.cells)
		fn(r.input, rec)
	}
}

// byDraw is a heap with the highest draw on top.
type byDraw []row

func (h byDraw) Len() int           { return len(h) }
func (h byDraw) Less(i, j int) bool { return h[i].draw > h[j].draw }
func (h byDraw) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byDraw) Push(r any)        { *h = append(*h, r.(row)) }

func (h *byDraw) Pop() any {
	last := len(*h) - 1
	r := (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	return r
}
