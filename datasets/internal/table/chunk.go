package table

import (
	"cmp"

	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/jsonrow"
)

// ChunkBytes is the size that a chunk aims for: large enough that handing it
// to a goroutine costs nothing, small enough to stay in the cache.
const ChunkBytes = 256 << 10

// ChunkRows is roughly the most rows in a chunk, since what is made from a row
// can be far larger than the row.
const ChunkRows = 2048

// Chunk is a run of whole rows that are not yet parsed, and the memory for
// parsing them.
type Chunk struct {
	Data   []byte
	Decode Decoder
	Log    *Journal
	Seq    int // the chunk's place among all of the reader's

	// TakeLines, if set, may be offered some rows in place of their records. The first is
	// on the given line. If it does not take them, the decoder emits them as usual.
	TakeLines func(lines *cell.Lines, line int) (taken bool, err error)
	Lines     cell.Lines // the memory of that offer

	// Scratch space, valid for one row.
	Record  Record
	Text    []byte
	Entries []Entry
	Object  jsonrow.Object

	WarnedOf int // the last chunk in which an unknown JSON key was reported
}

// StartRecord clears the scratch space and returns a record of n null cells.
func (c *Chunk) StartRecord(line int, source []byte, n int) *Record {
	c.Text, c.Entries = c.Text[:0], c.Entries[:0]
	rec := &c.Record
	if cap(rec.Cells) < n {
		rec.Cells = make([]Cell, n)
	}
	rec.File, rec.Line, rec.Source, rec.Cells, rec.Err = "", line, source, rec.Cells[:n], nil
	clear(rec.Cells)
	return rec
}

// Held estimates the memory that a chunk holds on to.
func (c *Chunk) Held() int { return cmp.Or(len(c.Data), ChunkBytes) }

// Adopt takes over the rows of another chunk.
func (c *Chunk) Adopt(from *Chunk) { c.Data, c.Decode, c.Seq = from.Data, from.Decode, from.Seq }
