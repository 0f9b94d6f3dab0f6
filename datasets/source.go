package datasets

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/infer"
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
)

// source is an open input.
type source struct {
	*table.Input
	table.Layout
	table.ColumnSet
	table   table.Table
	sheet   bool    // it is a sheet of a workbook
	imposed *Schema // Options.Schema
	bound   *binding

	// The sample, which is read only if it is needed.
	sample *infer.Sample
	ahead  []*table.Chunk
	err    error // what ended it early; io.EOF if it is the whole input

	choice *infer.Choice // set if the schema was chosen from this input
}

func newSource(in *input, t table.Table) *source {
	shape := t.Layout()
	if in.sheet {
		shape.Format = "a sheet"
	}
	return &source{Input: in.Input, Layout: shape, ColumnSet: table.NewColumnSet(shape.Headings), table: t, sheet: in.sheet}
}

func (s *source) next(c *table.Chunk) (err error) {
	if len(s.ahead) > 0 {
		c.Adopt(s.ahead[0])
		s.ahead[0], s.ahead = nil, s.ahead[1:]
		return nil
	}
	if err = s.err; err == nil {
		c.Decode, err = s.table.Next(c)
	}
	if err == io.EOF {
		return err
	}
	return table.At(s.Name, 0, err)
}

// profile reads the sample and sums up each column.
func (s *source) profile() error {
	if s.sample != nil {
		return nil
	}
	if len(s.Headings) > s.Opt.Limits.Columns {
		return s.Opt.Limits.TooManyColumns()
	}
	s.sample = infer.NewSample(s.Input, s.Layout)
	rows, size := 0, 0
	add := func(rec *table.Record) error {
		if rec.Err != nil {
			if s.Opt.SkipBad {
				return nil
			}
			return table.At(rec.FileOr(s.Name), rec.Line, rec.Err)
		}
		s.sample.Add(rec.Cells, s.DecimalComma)
		for i := range s.Headings {
			size += 4 + len(rec.Cells[i].Text) + 8*len(rec.Cells[i].Entries)
		}
		if rows++; rows >= sampleRows || size >= sampleBytes {
			return table.ErrEnough
		}
		return nil
	}
	for held := 0; held < sampleHeld; {
		c := new(table.Chunk)
		if c.Decode, s.err = s.table.Next(c); s.err == io.EOF {
			break
		} else if s.err != nil {
			return table.At(s.Name, 0, s.err)
		}
		s.ahead, held = append(s.ahead, c), held+c.Held()
		if err := c.Decode(c, add); err == table.ErrEnough {
			break
		} else if err != nil {
			return err
		}
	}
	s.sample.Complete = s.err != nil && s.Added == 0
	s.sample.Finish()
	return nil
}

// schema names the columns of s.choice.
func (s *source) schema(opt *Options) *Schema {
	c := s.choice
	schema := &Schema{
		MultiLabel: c.MultiLabel, LabelSeparator: opt.LabelSeparator, Missing: slices.Clone(opt.Missing), Excluded: s.Excluded, DateOrder: c.DateOrder, ExactLabels: c.ExactLabels,
		NegativeRows: c.NegativeRows, UnknownLabels: c.UnknownLabels,
	}
	if s.Unnamed {
		schema.Width = len(s.Names) - s.Added
	}
	if c.ID >= 0 {
		schema.ID = s.Names[c.ID]
	}
	if c.Weight >= 0 {
		schema.Weight = s.Names[c.Weight]
	}
	switch {
	case len(c.Labels) > 1:
		schema.Label, schema.LabelColumns = table.LabelColumn, s.Pick(c.Labels)
	case len(c.Labels) == 1:
		schema.Label = s.Names[c.Labels[0]]
	case s.Label != "":
		schema.Label = table.LabelColumn
	}
	if c.Regression {
		schema.Task = Regression
	}
	if c.MissingNA && !slices.Contains(schema.Missing, "NA") {
		schema.Missing = append(schema.Missing, "NA")
	}
	for i, name := range s.Names {
		if kind := c.Kinds[i]; kind != "" {
			schema.Columns = append(schema.Columns, Column{Name: name, Kind: kind})
		}
	}
	return schema
}

// describe tells the user how the input is read.
func (s *source) describe(schema *Schema) []string {
	lines := []string{fmt.Sprintf("%s: %s", s.Name, strings.Join(append([]string{s.Format}, s.Notes...), "; "))}
	if s.Schema != nil { // the columns were chosen, and shown, earlier
		return lines
	}
	if len(s.bound.labels) > 0 && !s.Builtin {
		lines = append(lines, "label: "+table.QuoteList(s.Pick(s.bound.labels))+s.choice.LabelReason)
	}
	if schema.Task == Regression && s.Opt.GuessTask {
		lines = append(lines, s.Opt.Sprintf("the label is a quantity, so this is regression (%s learns each value as a class)", optname.Task.Is("classification")))
	}
	if schema.ExactLabels {
		lines = append(lines, "labels are names, as they are spelt")
	}
	if schema.NegativeRows {
		lines = append(lines, "a row may have several labels, or none")
	} else if schema.MultiLabel {
		lines = append(lines, "a row may have several labels")
	}
	if schema.DateOrder != "" {
		lines = append(lines, "dates are in the order "+schema.DateOrder)
	}
	if schema.ID != "" {
		lines = append(lines, "id: "+table.Excerpt(schema.ID))
	}
	if schema.Weight != "" {
		lines = append(lines, "weight: "+table.Excerpt(schema.Weight))
	}
	if s.Builtin && len(schema.Columns) == 1 {
		return lines
	}
	var topics []string
	groups := map[string][]string{}
	add := func(topic, name string) {
		if groups[topic] == nil {
			topics = append(topics, topic)
		}
		groups[topic] = append(groups[topic], name)
	}
	for _, c := range schema.Columns {
		add(string(c.Kind), c.Name)
	}
	for i, name := range s.Names {
		if why := s.choice.LeftOut[i]; why != "" {
			add("left out ("+why+")", name)
		}
	}
	for _, topic := range topics {
		lines = append(lines, topic+": "+table.QuoteList(groups[topic]))
	}
	return append(lines, describeSpellings(schema)...)
}
