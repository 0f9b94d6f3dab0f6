package datasets

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/draw"
	"github.com/minfeat/minfeat/internal/step/extremes"
)

// Chunk is a run of whole rows that are not yet parsed. The zero value is
// ready for [Reader.Next], and reusing one reuses its memory.
type Chunk struct {
	raw     table.Chunk
	bound   *binding
	watch   *watch
	drawing *drawing

	// Scratch space, valid for one row.
	row     Row
	scratch cell.Scratch
	block   cell.Block

	labelsOf *binding            // whose rules the next two follow
	labels   map[string]interned // by spelling
	recent   [16]interned        // spares most rows the map
	seen     map[string]bool     // see hasLabel

	quantities extremes.Set // the labels of a regression, in this pass
}

// Each parses the chunk and calls fn for each row in order. It stops at fn's
// first error and returns it. A malformed row gives an [*Error], or under
// Options.SkipBad a row marked Skipped.
//
// Different chunks may be parsed on different goroutines at once.
func (c *Chunk) Each(fn func(*Row) error) error { return c.EachInBlocks(nil, fn, nil) }

// EachInBlocks is Each for this module's featurizer, which is quickest on a table if it gets
// many rows at once, a column at a time. Other callers cannot name a block, and use Each.
//
// Where it can, it passes the fields of some rows to start. Those rows then go to inBlock
// in place of fn, each with its place in the block and with no valid Fields of its own.
func (c *Chunk) EachInBlocks(start func(*cell.Block), fn func(*Row) error, inBlock func(row *Row, place int) error) error {
	if c.raw.Decode == nil {
		return nil
	}
	b := c.bound
	if c.labelsOf != b {
		c.labelsOf, c.labels, c.recent = b, nil, [len(c.recent)]interned{}
	}
	c.row.Fields = slices.Grow(c.row.Fields[:0], len(b.schema.Columns))[:len(b.schema.Columns)]
	clear(c.row.Fields)
	p := &parsing{Chunk: c, census: c.watch.start(), visit: fn, start: start, inBlock: inBlock}
	p.lots = lots{drawing: c.drawing, place: draw.Place{Chunk: c.raw.Seq}}
	defer p.report()
	if start != nil && b.FillsBlocks() {
		p.roles = b.roles()
		c.raw.TakeLines = p.takeLines
		defer func() { c.raw.TakeLines = nil }()
	}
	return public(c.raw.Decode(&c.raw, p.takeRecord))
}

// parsing is one pass over a chunk.
type parsing struct {
	*Chunk
	census  *census // may be nil
	lots    lots
	skipped table.Skips
	roles   []int

	visit   func(*Row) error
	start   func(*cell.Block)
	inBlock func(row *Row, place int) error
}

func (p *parsing) report() {
	p.census.report(&p.raw)
	p.raw.Log.AddSkips(p.raw.Seq, p.skipped)
	if !p.bound.opt.Unlabelled {
		p.raw.Log.AddLabels(&p.quantities)
	}
	p.quantities = extremes.Set{}
}

func (p *parsing) takeRecord(rec *table.Record) error {
	b, row := p.bound, &p.row
	row.File, row.Line, row.Source, row.Skipped = rec.FileOr(b.file), rec.Line, rec.Source, false
	err := rec.Err
	if len(rec.Source) > b.opt.Limits.RowBytes {
		err = b.opt.Limits.RowTooLong()
	}
	if err == nil {
		err = b.fill(p.Chunk, rec.Cells)
	}
	if err != nil {
		return p.skip(err)
	}
	if p.census != nil {
		p.census.add(row)
	}
	if p.drawing != nil {
		p.lots.offer(row, nil)
	}
	return p.visit(row)
}

// takeLines is [table.Chunk.TakeLines].
func (p *parsing) takeLines(lines *cell.Lines, line int) (taken bool, err error) {
	b, row := p.bound, &p.row
	hasAllColumns := lines.Width == len(b.names) // a path may add some
	if !hasAllColumns || len(lines.Text) > b.opt.Limits.RowBytes || !b.FillBlock(&p.scratch, &p.block, lines) {
		return false, nil
	}
	p.start(&p.block)
	cells := p.raw.StartRecord(line, nil, lines.Width).Cells
	row.File, row.Skipped = b.file, false
	for place := 0; place < lines.Rows && err == nil; place++ {
		row.Line, row.Source = line+place, lines.Row(place)
		for _, column := range p.roles {
			cells[column].Type, cells[column].Text = table.CellText, lines.Cell(place, column)
		}
		p.scratch.Values = p.scratch.Values[:0]
		if fault := b.fillRoles(p.Chunk, cells); fault != nil {
			err = p.skip(fault)
			continue
		}
		if p.census != nil {
			p.census.addFrom(&p.block, place, row)
		}
		if p.drawing != nil {
			p.lots.offer(row, func() {
				for column := range row.Fields {
					p.block.Field(&row.Fields[column], place, column)
				}
			})
		}
		err = p.inBlock(row, place)
	}
	return true, err
}

// skip passes over the current row, which has a fault, if the options allow that.
func (p *parsing) skip(fault error) error {
	row := &p.row
	fault = public(table.At(row.File, row.Line, fault))
	if !p.bound.opt.SkipBad {
		return fault
	}
	p.skipped.Add(fault)
	return p.visit(&Row{Skipped: true, File: row.File, Line: row.Line, Source: row.Source})
}
