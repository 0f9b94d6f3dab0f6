package datasets

import (
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// binding ties the columns of one input to the schema. It is not changed once
// it is made, so chunks share it.
type binding struct {
	file   string
	opt    *table.Options
	schema *Schema
	names  []string // of the input's columns

	cell.Reader
	fields []int // the input's column for each of the schema's

	id, weight    int // -1 where there is none
	kept          []int
	labels        []int
	labelNames    []string // set if each label has its own column
	typed         bool     // the input types its labels as strings
	labelSpelling raw.Spelling
	label         string // from LABEL=PATH
}

// fill makes c.row from the cells of a record.
func (b *binding) fill(c *Chunk, cells []table.Cell) error {
	row := &c.row
	err := b.Fill(&c.scratch, row.Fields, cells)
	for _, doubt := range c.scratch.Doubts {
		c.raw.Log.Warn(c.raw.Seq, "cell "+doubt.Err.Column, table.At(row.File, row.Line, fmt.Errorf("%w; such cells are read as missing", doubt.Err)))
	}
	if err != nil {
		return err
	}
	return b.fillRoles(c, cells)
}

// roles returns the input's columns that fillRoles reads.
func (b *binding) roles() []int {
	columns := slices.Concat(b.kept, b.labels, []int{b.id, b.weight})
	return slices.DeleteFunc(columns, func(column int) bool { return column < 0 })
}

// fillRoles sets all of c.row that cells give it, but for its fields.
func (b *binding) fillRoles(c *Chunk, cells []table.Cell) error {
	row := &c.row
	if row.Kept = row.Kept[:0]; b.kept != nil {
		b.fillKept(c, cells)
	}
	if row.ID = ""; b.id >= 0 {
		row.ID = string(value.Trim(c.scratch.Spell(&cells[b.id])))
	}
	if row.Weight = 1; b.weight >= 0 {
		if err := b.fillWeight(c, &cells[b.weight]); err != nil {
			return b.inColumn(b.weight, err)
		}
	}
	return b.fillLabels(c, cells)
}

func (b *binding) inColumn(column int, err error) error {
	return fmt.Errorf("column %s: %w", table.Excerpt(b.names[column]), err)
}

func (b *binding) fillWeight(c *Chunk, from *table.Cell) error {
	w, ok := b.Number(from)
	switch {
	case !ok || w < 0:
		return fmt.Errorf("%s is not a weight, which is a number of 0 or more", table.Excerpt(c.scratch.Spell(from)))
	case b.opt.ForTraining && w > largestWeight:
		return fmt.Errorf("the weight %g is too large to add up, and the limit is %g; scale the weights down", w, largestWeight)
	case math.IsNaN(w):
	case b.schema.Weight != "":
		c.row.Weight = w
	case w != 1 && !b.opt.Unlabelled:
		c.raw.Log.Warn(c.raw.Seq, "weight", table.At(c.row.File, c.row.Line, option.Errorf(
			"the first training rows had no weights, so this one's is not used; %s uses them all", optname.Weight.Is(b.names[b.weight]))))
	}
	return nil
}
