package datasets

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/value"
)

// Chunk is a run of whole rows that are not yet parsed. The zero value is
// ready for [Reader.Next], and reusing one reuses its memory.
type Chunk struct {
	raw   table.Chunk
	bound *binding

	// Scratch space, valid for one row.
	row    Row
	values []byte // canonical forms that row points to

	labels map[string]interned // by spelling
	recent [16]interned        // spares most rows the map
	seen   map[string]bool     // see hasLabel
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
	c.row.Fields = slices.Grow(c.row.Fields[:0], len(b.schema.Columns))[:len(b.schema.Columns)]
	clear(c.row.Fields)
	var skipped table.Skips
	defer func() { c.raw.Log.AddSkips(c.raw.Seq, skipped) }()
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

// intern returns the canonical form of a label, allocating only for a new one.
// It is empty for a mark of no value, but "NA" may be a class.
func (c *Chunk) intern(label []byte) string {
	if len(label) == 0 {
		return ""
	}
	recent := &c.recent[(int(label[0])+3*int(label[len(label)-1])+len(label))%len(c.recent)]
	if recent.spelling != string(label) {
		*recent = c.lookUp(label)
	}
	return recent.canonical
}

type interned struct{ spelling, canonical string }

func (c *Chunk) lookUp(label []byte) interned {
	if s, ok := c.labels[string(label)]; ok {
		return s
	}
	const most = 1 << 16 // keeps memory flat if the labels are really ids
	if c.labels == nil || len(c.labels) >= most {
		c.labels = make(map[string]interned)
	}
	s := interned{string(label), string(value.AppendCanonical(nil, label))}
	if s.canonical != "NA" && value.Missing([]byte(s.canonical)) {
		s.canonical = ""
	}
	c.labels[s.spelling] = s
	return s
}

// CanonicalLabel returns the spelling by which a label or a category is known.
// It has no surrounding space and composed accents. A decimal number is in its
// shortest form, so that "+1", "1.0" and "1" are one class, but leading zeros
// stay. "True" and "FALSE" are in lower case.
func CanonicalLabel(label string) string {
	return string(value.AppendCanonical(nil, []byte(label)))
}
