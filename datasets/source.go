package datasets

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// source is an open input.
type source struct {
	*input
	layout
	columnSet
	table table
	bound *binding

	// The sample, which is read only if it is needed.
	profiles []profile
	ahead    []*Chunk
	err      error // what ended it early; io.EOF if it is the whole input

	labelReason string
	leftOut     map[int]string // why, by column
}

func newSource(in *input, t table) *source {
	shape := t.layout()
	return &source{input: in, layout: shape, columnSet: newColumnSet(shape.headings), table: t, leftOut: map[int]string{}}
}

func (s *source) next(c *Chunk) (err error) {
	if len(s.ahead) > 0 {
		c.adopt(s.ahead[0])
		s.ahead[0], s.ahead = nil, s.ahead[1:]
		return nil
	}
	if err = s.err; err == nil {
		c.decode, err = s.table.next(c)
	}
	if err == io.EOF {
		return err
	}
	return at(s.name, 0, err)
}

// profile reads the sample and sums up each column.
func (s *source) profile() error {
	if s.profiles != nil {
		return nil
	}
	if len(s.headings) > s.opt.Limits.Columns {
		return s.opt.Limits.tooManyColumns()
	}
	s.profiles = make([]profile, len(s.headings))
	rows, size := 0, 0
	add := func(rec *record) error {
		if rec.err != nil {
			if s.opt.SkipBad {
				return nil
			}
			return at(rec.fileOr(s.name), rec.line, rec.err)
		}
		for i := range s.profiles {
			s.profiles[i].add(&rec.cells[i], s)
			size += 4 + len(rec.cells[i].text) + 8*len(rec.cells[i].entries)
		}
		if rows++; rows >= sampleRows || size >= sampleBytes {
			return errEnough
		}
		return nil
	}
	for held := 0; held < sampleHeld; {
		c := new(Chunk)
		if c.decode, s.err = s.table.next(c); s.err == io.EOF {
			break
		} else if s.err != nil {
			return at(s.name, 0, s.err)
		}
		s.ahead, held = append(s.ahead, c), held+c.held()
		if err := c.decode(c, add); err == errEnough {
			break
		} else if err != nil {
			return err
		}
	}
	for i := range s.profiles {
		s.profiles[i].finish()
	}
	return nil
}

// withRole returns the column to which the format gives a role, or -1.
func (s *source) withRole(r role) int {
	return slices.IndexFunc(s.headings, func(h heading) bool { return h.role == r })
}

// describe tells the user how the input is read.
func (s *source) describe(schema *Schema) []string {
	lines := []string{fmt.Sprintf("%s: %s", s.name, strings.Join(append([]string{s.format}, s.notes...), "; "))}
	if s.schema != nil { // the columns were chosen, and shown, earlier
		return lines
	}
	if len(s.bound.labels) > 0 && !s.builtin {
		lines = append(lines, "label: "+quoteList(s.pick(s.bound.labels))+s.labelReason)
	}
	if schema.MultiLabel {
		lines = append(lines, "a row may have several labels")
	}
	if schema.ID != "" {
		lines = append(lines, "id: "+excerpt(schema.ID))
	}
	if schema.Weight != "" {
		lines = append(lines, "weight: "+excerpt(schema.Weight))
	}
	if s.builtin && len(schema.Columns) == 1 {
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
	for i, name := range s.names {
		if why := s.leftOut[i]; why != "" {
			add("left out ("+why+")", name)
		}
	}
	for _, topic := range topics {
		lines = append(lines, topic+": "+quoteList(groups[topic]))
	}
	return lines
}
