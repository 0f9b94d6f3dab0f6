package datasets

import (
	"io"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

const (
	// gaugedInputs is how many inputs, evenly spread, stand for all.
	gaugedInputs = 8
	// gaugedBytes is how much is parsed of them together. It spans several blocks
	// of any compression.
	gaugedBytes = 4 << 20
)

// Size estimates how many rows all the inputs have, and how many bytes these
// take as plain text. It reads a few megabytes a second time, so it is exact for
// less, and it lists folders. If an input is a pipe, known is false.
func (r *Reader) Size() (rows, bytes int64, known bool) { return r.size(gaugedBytes) }

// size goes by about the given bytes of text.
func (r *Reader) size(limit float64) (rows, bytes int64, known bool) {
	if r.piped {
		return 0, 0, false
	}
	var all, gauged extent
	n := min(len(r.all), gaugedInputs)
	for i := range n {
		in := r.all[i*len(r.all)/n]
		e := gauge(in.reopen(r.private, 0), r.schema, limit/float64(n))
		gauged.rows, gauged.bytes, gauged.stored = gauged.rows+e.rows, gauged.bytes+e.bytes, gauged.stored+float64(in.size)
	}
	for _, in := range r.all {
		all.stored += float64(in.size)
	}
	all = gauged.scaled(all.stored, gauged.stored)
	return int64(all.rows + 0.5), int64(all.bytes + 0.5), true
}

// extent measures some rows: as plain text, and as they are stored.
type extent struct{ rows, bytes, stored float64 }

func (e extent) scaled(whole, part float64) extent {
	if part == 0 {
		return e
	}
	return extent{e.rows * whole / part, e.bytes * whole / part, e.stored * whole / part}
}

// gauge measures an input by its start. The first reading reports any fault.
func gauge(in *input, schema *Schema, limit float64) (seen extent) {
	in.Schema, in.Partition = expected(schema), nil
	t, err := in.open(nil)
	if err != nil {
		return seen
	}
	defer func() { _ = t.Close() }() // it was only read
	var c table.Chunk
	var drained extent // when all that had been read ahead was used up
	counter, counted := t.(table.Counter)
	for {
		seen.stored = float64(in.Done.Load())
		decode, err := t.Next(&c)
		if err == io.EOF {
			return seen
		}
		if float64(in.Done.Load()) > seen.stored {
			drained = seen
		}
		if err != nil || decode(&c, seen.add) != nil || seen.bytes >= limit && (counted || drained.rows > 0) {
			break
		}
	}
	if !counted {
		return drained.scaled(float64(in.size), drained.stored)
	}
	rows, all := counter.Count()
	if seen = seen.scaled(float64(rows), seen.rows); all {
		return seen
	}
	return seen.scaled(float64(in.size), float64(in.Done.Load()))
}

func (e *extent) add(rec *table.Record) error {
	const numberBytes = 8
	size := len(rec.Source) + 1
	for i := 0; rec.Source == nil && i < len(rec.Cells); i++ {
		cell := &rec.Cells[i]
		if size += 1 + len(cell.Text) + numberBytes*len(cell.Entries); cell.Type == table.CellFloat {
			size += numberBytes
		}
	}
	e.rows, e.bytes = e.rows+1, e.bytes+float64(size)
	return nil
}
