package datasets

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/cell"
)

// Chunk is a run of whole rows that are not yet parsed. The zero value is
// ready for [Reader.Next], and reusing one reuses its memory.
type Chunk struct {
	raw   table.Chunk
	bound *binding
	watch *watch

	// Scratch space, valid for one row.
	row     Row
	scratch cell.Scratch

	labelsOf *binding            // whose rules the next two follow
	labels   map[string]interned // by spelling
	recent   [16]interned        // spares most rows the map
	seen     map[string]bool     // see hasLabel
}

// Each parses the chunk and calls fn for each row in order. It stops at fn's
// first error and returns it. A malformed row gives an [*Error], or under
// Options.SkipBad a row marked Skipped.
//
// Different chunks may be parsed on different goroutines at once.
func (c *Chunk) Each(fn func(*Row) error) error {
	if c.raw.Decode == nil {
		return nil
	}
	b := c.bound
	if c.labelsOf != b {
		c.labelsOf, c.labels, c.recent = b, nil, [len(c.recent)]interned{}
	}
	c.row.Fields = slices.Grow(c.row.Fields[:0], len(b.schema.Columns))[:len(b.schema.Columns)]
	clear(c.row.Fields)
	var skipped table.Skips
	defer func() { c.raw.Log.AddSkips(c.raw.Seq, skipped) }()
	census := c.watch.start()
	defer census.report(&c.raw)
	return public(c.raw.Decode(&c.raw, func(rec *table.Record) error {
		row := &c.row
		row.File, row.Line, row.Source, row.Skipped = rec.FileOr(b.file), rec.Line, rec.Source, false
		err := rec.Err
		if len(rec.Source) > b.opt.Limits.RowBytes {
			err = b.opt.Limits.RowTooLong()
		}
		if err == nil {
			err = b.fill(c, rec.Cells)
		}
		if err == nil {
			if census != nil {
				census.add(row)
			}
			return fn(row)
		}
		err = public(table.At(row.File, row.Line, err))
		if !b.opt.SkipBad {
			return err
		}
		skipped.Add(err)
		return fn(&Row{Skipped: true, File: row.File, Line: row.Line, Source: row.Source})
	}))
}
