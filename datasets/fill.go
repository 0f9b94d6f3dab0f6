package datasets

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// binding ties the columns of one input to the schema. It is not changed once
// it is made, so chunks share it.
type binding struct {
	file   string
	opt    *table.Options
	schema *Schema
	names  []string // of the input's columns

	numbers, categories, texts, lists, times []link

	id, weight int // -1 where there is none
	kept       []int
	labels     []int
	labelNames []string // set if each label has its own column
	typed      bool     // the input types its labels as strings
	label      string   // from LABEL=PATH

	missing      []string
	decimalComma bool
	dateOrder    string
}

// link ties a field of the row to a column of the input.
type link struct{ field, column int }

// linkFields takes the input's column for each of the schema's.
func (b *binding) linkFields(columns []int) {
	byKind := map[Kind]*[]link{Number: &b.numbers, Category: &b.categories, Sparse: &b.lists, Time: &b.times}
	for field, column := range columns {
		links := cmp.Or(byKind[b.schema.Columns[field].Kind], &b.texts)
		*links = append(*links, link{field, column})
	}
}

// fill makes c.row from the cells of a record.
func (b *binding) fill(c *Chunk, cells []table.Cell) error {
	row := &c.row
	c.values = c.values[:0]
	if err := b.fillFields(c, cells); err != nil {
		return err
	}
	if row.Kept = row.Kept[:0]; b.kept != nil {
		b.fillKept(c, cells)
	}
	if row.ID = ""; b.id >= 0 {
		row.ID = string(value.Trim(c.spell(&cells[b.id])))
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

// fillFields goes kind by kind, so that no cell pays for choosing what to do.
func (b *binding) fillFields(c *Chunk, cells []table.Cell) (err error) {
	fields := c.row.Fields
	unmarked := len(b.missing) == 0
	for _, l := range b.numbers {
		from := &cells[l.column]
		if from.Type == table.CellText && unmarked && value.Short(from.Text) {
			if x, ok := value.ShortCount(from.Text); ok {
				fields[l.field].Number = x
				continue
			}
		}
		if from.Type == table.CellText && unmarked && !b.decimalComma {
			if x, n := value.Prefix(from.Text); n == len(from.Text) && n > 0 {
				fields[l.field].Number = x
				continue
			}
		}
		if fields[l.field].Number, err = b.number(from); err != nil {
			return b.inColumn(l.column, err)
		}
	}
	for _, l := range b.categories {
		from := &cells[l.column]
		if from.Type == table.CellText && unmarked && (value.Short(from.Text) && value.ShortName(from.Text) || value.IsCanonical(from.Text)) {
			fields[l.field].Text = from.Text
		} else {
			fields[l.field].Text = b.category(c, from)
		}
	}
	for _, l := range b.texts {
		if fields[l.field].Text = c.spell(&cells[l.column]); b.opt.Format != "lines" {
			fields[l.field].Text = value.Trim(fields[l.field].Text)
		}
	}
	for _, l := range b.times {
		if fields[l.field].Number, err = b.time(c, l.column, &cells[l.column]); err != nil {
			return b.inColumn(l.column, err)
		}
	}
	for _, l := range b.lists {
		from := &cells[l.column]
		if fields[l.field].Entries = nil; from.Type == table.CellList {
			fields[l.field].Entries = from.Entries
		} else if text := value.Trim(c.spell(from)); !value.Missing(text) {
			return b.inColumn(l.column, fmt.Errorf("%s is not a list", table.Excerpt(text)))
		}
	}
	return nil
}

// spell returns any cell as text.
func (c *Chunk) spell(from *table.Cell) []byte {
	if from.Type == table.CellText {
		return from.Text
	}
	start := len(c.values)
	if from.Type == table.CellFloat && !math.IsNaN(from.Number) {
		c.values = value.AppendFloat(c.values, from.Number)
	}
	for i := range from.Entries {
		if i > 0 {
			c.values = append(c.values, ' ')
		}
		c.values = from.Entries[i].AppendName(c.values)
	}
	return c.values[start:]
}

// marked reports whether text is one of the user's marks for a missing value.
func (b *binding) marked(text []byte) bool {
	for _, mark := range b.missing {
		if mark == string(text) {
			return true
		}
	}
	return false
}

func (b *binding) number(from *table.Cell) (float64, error) {
	switch from.Type {
	case table.CellNull:
		return math.NaN(), nil
	case table.CellList:
		return 0, errors.New("a list is not a number")
	case table.CellFloat:
		if math.IsInf(from.Number, 0) || len(b.missing) > 0 && b.marked(value.AppendFloat(make([]byte, 0, 32), from.Number)) {
			return math.NaN(), nil
		}
		return from.Number, nil
	}
	text := value.Trim(from.Text)
	if len(text) == 0 || b.marked(text) {
		return math.NaN(), nil
	}
	if x, ok := value.Number(text, b.decimalComma); ok {
		return x, nil
	}
	if value.MissingNumber(text) {
		return math.NaN(), nil
	}
	if x, ok := value.Number(text, !b.decimalComma); ok && b.opt.Decimal == "" {
		return x, nil // it has only this one reading
	}
	return 0, option.Errorf("%s is not a number; if it means no value add it with %s, or read the column with %s",
		table.Excerpt(text), optname.Missing, optname.Category)
}

func (b *binding) category(c *Chunk, from *table.Cell) []byte {
	text := value.Trim(c.spell(from))
	if value.Missing(text) || b.marked(text) {
		return nil
	}
	start := len(c.values)
	c.values = value.AppendCanonical(c.values, b.withPoint(text))
	return c.values[start:]
}

// withPoint respells a number that has a decimal comma.
func (b *binding) withPoint(text []byte) []byte {
	if b.decimalComma && bytes.IndexByte(text, ',') >= 0 {
		if x, ok := value.Number(text, true); ok {
			return value.AppendFloat(nil, x)
		}
	}
	return text
}

func (b *binding) fillWeight(c *Chunk, from *table.Cell) error {
	w, err := b.number(from)
	switch {
	case err != nil || w < 0:
		return fmt.Errorf("%s is not a weight, which is a number of 0 or more", table.Excerpt(c.spell(from)))
	case math.IsNaN(w):
	case b.schema.Weight != "":
		c.row.Weight = w
	case w != 1 && !b.opt.Unlabelled:
		c.raw.Log.Warn(c.raw.Seq, "weight", table.At(c.row.File, c.row.Line, option.Errorf(
			"the first rows had no weights, so this one's is not used; %s uses them all", optname.Weight.Is(b.names[b.weight]))))
	}
	return nil
}
