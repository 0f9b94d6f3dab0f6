package datasets

import (
	"iter"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/internal/step/draw"
)

// Draw keeps a random sample of the rows that are parsed from now on, at little cost.
// Unlike [Reader.Sample], it reaches the end of any input, and so is complete only once
// every chunk has been parsed. It does not depend on the number of threads.
//
// The sample has up to n of the rows that keep accepts, or of all rows if keep is nil,
// and fewer if they take over 4 MB. keep may be called on several goroutines at once.
// The rows come in the order of the input, each valid until the next, and have only
// their Weight and Fields. A field is cut at 64 KB of text or 8,192 entries.
//
// A second call ends the first one's drawing.
func (r *Reader) Draw(n int, keep func(*Row) bool) iter.Seq[*Row] {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.drawing = &drawing{sample: draw.New(r.schema.Columns, n), keep: keep}
	if len(r.all) == 1 {
		r.drawing.onlyFile = r.all[0].Name
	}
	return r.drawing.sample.Rows()
}

// drawing is a call of Draw. Chunks share it.
type drawing struct {
	sample *draw.Sample
	keep   func(*Row) bool
	// onlyFile is the name of the input, if there is just one. It takes no part in the
	// lots, so that a file and a pipe give the same sample.
	onlyFile string
}

// lots gives the rows of one chunk their lots. A row's position is not known while
// earlier chunks are being parsed, so its file and line stand in for that.
type lots struct {
	*drawing
	place draw.Place
	// These are of the last row.
	file string
	salt uint64
	line int
}

// offer passes a row to the sample. fill completes its fields, and may be nil.
func (l *lots) offer(row *Row, fill func()) {
	l.place.Row++
	lot := l.next(row)
	if !l.sample.Wants(lot) {
		return
	}
	if fill != nil {
		fill()
	}
	if l.keep == nil || l.keep(row) {
		l.sample.Offer(lot, l.place, row)
	}
}

func (l *lots) next(row *Row) uint64 {
	sharesLine := row.Line == l.line && row.Line != 0
	if row.File != l.file {
		l.file, l.salt, sharesLine = row.File, 0, false
		if row.File != l.onlyFile {
			l.salt = xxh3.HashString(filepath.Base(row.File))
		}
	}
	l.line = row.Line
	if sharesLine { // as in a JSON array without line ends
		return splitmix.Mix(l.salt ^ uint64(l.place.Chunk+1)<<40 ^ uint64(l.place.Row))
	}
	return splitmix.Mix(l.salt + uint64(row.Line))
}
