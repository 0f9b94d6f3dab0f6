package datasets

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// partitioned is a table with a further column for each column=value in its path.
type partitioned struct {
	table.Table
	at       int // where they go: before any key that comes late
	headings []table.Heading
	cells    []table.Cell
}

// openPartition opens a table whose format knows nothing of those columns.
func openPartition(in *table.Input, src *table.Content) (table.Table, error) {
	schema := in.Schema
	if schema != nil {
		own := *schema
		own.Columns = slices.DeleteFunc(slices.Clone(own.Columns), func(c table.Column) bool {
			return slices.ContainsFunc(in.Partition, func(p table.Partition) bool { return table.FoldName(p.Column) == c.Name })
		})
		in.Schema = &own
	}
	t, err := openFormat(in, src)
	if in.Schema = schema; err != nil {
		return nil, err
	}
	shape := t.Layout()
	p, own := &partitioned{Table: t, at: len(shape.Headings)}, table.NewColumnSet(shape.Headings)
	for _, part := range in.Partition {
		h := table.Heading{Name: part.Column}
		if shape.Builtin && table.FoldName(h.Name) == table.LabelColumn {
			h.Role = table.RoleLabel
		}
		if own.ByName(h.Name) < 0 { // some writers keep the column in the file too
			p.headings, p.cells = append(p.headings, h), append(p.cells, table.TextCell([]byte(part.Value)))
		}
	}
	if keyed, ok := t.(table.Keyed); ok {
		return struct {
			*partitioned
			table.Keyed
		}{p, keyed}, nil
	}
	return p, nil
}

func (p *partitioned) Layout() table.Layout {
	shape := p.Table.Layout()
	shape.Headings, shape.Added = slices.Concat(shape.Headings[:p.at], p.headings, shape.Headings[p.at:]), len(p.headings)
	return shape
}

func (p *partitioned) Next(c *table.Chunk) (table.Decoder, error) {
	decode, err := p.Table.Next(c)
	return p.widen(decode), err
}

func (p *partitioned) Span() int64 {
	if seeker, ok := p.Table.(table.Seeker); ok {
		return seeker.Span()
	}
	return 0
}

func (p *partitioned) Window(c *table.Chunk, offset int64, size int) table.Decoder {
	return p.widen(p.Table.(table.Seeker).Window(c, offset, size))
}

func (p *partitioned) widen(decode table.Decoder) table.Decoder {
	if decode == nil {
		return nil
	}
	return func(c *table.Chunk, emit func(*table.Record) error) error {
		return decode(c, func(rec *table.Record) error {
			if rec.Err == nil {
				rec.Cells = slices.Insert(rec.Cells, p.at, p.cells...)
			}
			return emit(rec)
		})
	}
}
