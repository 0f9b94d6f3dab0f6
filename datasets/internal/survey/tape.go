package survey

import (
	"errors"
	"io"
)

// blockBytes is the unit in which a tape takes and frees memory.
const blockBytes = 64 << 10

var errCut = errors.New("the tape is full")

// Tape reads a pipe and records its start, so that a survey can read that too.
// It is not safe for concurrent use.
type Tape struct {
	r      io.Reader
	err    error // what ended r
	blocks [][]byte
	size   int // bytes recorded
	limit  int
	pos    int // of the next Read
	// Cut says that a replay has asked for more than could be recorded.
	Cut bool
}

// NewTape returns a tape that records up to limit bytes of r.
func NewTape(r io.Reader, limit int) *Tape { return &Tape{r: r, limit: limit} }

// Read gives all the bytes of the pipe, whatever replays have read.
func (t *Tape) Read(p []byte) (int, error) {
	if t.pos == t.size && t.size < t.limit {
		t.record()
	}
	if t.pos < t.size {
		i := t.pos / blockBytes
		n := copy(p, t.blocks[i][t.pos%blockBytes:])
		if t.pos += n; t.limit == 0 && t.pos%blockBytes == 0 {
			t.blocks[i] = nil
		}
		return n, nil
	}
	if t.err != nil {
		return 0, t.err
	}
	return t.r.Read(p)
}

// record adds what one read of the pipe gives.
func (t *Tape) record() {
	if t.err != nil {
		return
	}
	i := t.size / blockBytes
	if i == len(t.blocks) {
		t.blocks = append(t.blocks, make([]byte, 0, blockBytes))
	}
	block := t.blocks[i]
	var n int
	n, t.err = t.r.Read(block[len(block):blockBytes])
	t.blocks[i], t.size = block[:len(block)+n], t.size+n
}

// Replay returns a reader of the pipe from its start, which fails after limit
// bytes or where the tape is full.
func (t *Tape) Replay(limit int) io.Reader { return &replay{tape: t, limit: min(limit, t.limit)} }

// Size returns the number of bytes recorded.
func (t *Tape) Size() int { return t.size }

// Stop ends the recording and all replays. Memory is freed as Read passes it.
func (t *Tape) Stop() {
	t.limit = 0
	clear(t.blocks[:t.pos/blockBytes])
}

type replay struct {
	tape       *Tape
	pos, limit int
}

func (r *replay) Read(p []byte) (int, error) {
	t := r.tape
	if r.pos == t.size && r.pos < r.limit {
		t.record()
	}
	switch {
	case r.pos == t.size && t.err != nil:
		return 0, t.err
	case r.pos >= r.limit:
		t.Cut = true
		return 0, errCut
	case r.pos == t.size: // the pipe gave nothing this time
		return 0, nil
	}
	n := copy(p[:min(len(p), r.limit-r.pos)], t.blocks[r.pos/blockBytes][r.pos%blockBytes:])
	r.pos += n
	return n, nil
}
