// Package infer guesses, from a sample of a table's rows, which column is the
// label and what kind each other column is.
//
// Its thresholds are rules of thumb. The guesses from the first rows alone are
// frozen, since files with no numbers that are featurized apart, by any release,
// must get the same features. Better rules go into [Sample.revise], or where the
// sample is spread over the whole input; see [Sample.Spread].
package infer

import "github.com/minfeat/minfeat/datasets/internal/table"

// Sample sums up some rows of a table, column by column.
type Sample struct {
	*table.Input
	table.Layout
	table.ColumnSet
	// Complete says that the rows are not just the start of a longer input.
	Complete bool
	// ShownCells keeps the choice to raw.ShownCells, even if it finds numbers.
	ShownCells bool

	// head is set if the rows are spread over the whole input. It has the first
	// rows, which show what only neighbours can: counting, and runs of one value.
	head   *Sample
	inputs int

	profiles    []profile
	choice      *Choice      // from Choose
	labels      []int        // as far as Choose has come
	revised     map[int]bool // columns whose kind the frozen rules did not give
	dateOrder   *string      // once it is looked for
	labelReason string
	doubts      []doubt
}

type doubt struct{ topic, text string }

// NewSample returns a sample with no rows. Call Add for each, and then Finish.
func NewSample(in *table.Input, shape table.Layout) *Sample {
	return &Sample{Input: in, Layout: shape, ColumnSet: table.NewColumnSet(shape.Headings), revised: map[int]bool{}, profiles: make([]profile, len(shape.Headings))}
}

// Spread returns an empty sample for rows from all over a number of inputs, of
// which s has the first rows. The shape may have further columns.
func (s *Sample) Spread(shape table.Layout, inputs int) *Sample {
	wide := NewSample(s.Input, shape)
	wide.head, wide.inputs, wide.Complete = s, inputs, true
	return wide
}

// Add takes in a row, of which it keeps no memory.
func (s *Sample) Add(cells []table.Cell, decimalComma bool) {
	for i := range s.profiles {
		s.profiles[i].keepsCells = !s.Builtin && (s.head != nil || s.Opt.StoredCells && s.Schema == nil)
		s.profiles[i].add(&cells[i], s.Opt.Missing, decimalComma)
		if s.Headings[i].Names {
			s.profiles[i].spellings.addCell(&cells[i])
		}
	}
}

// Finish makes the sample ready for guessing.
func (s *Sample) Finish() {
	for i := range s.profiles {
		s.profiles[i].finish()
	}
}

func (s *Sample) doubt(topic, format string, args ...any) {
	s.doubts = append(s.doubts, doubt{topic, s.Opt.Sprintf(format, args...)})
}

// Report warns the user of the doubts that the guesses so far have raised.
func (s *Sample) Report() {
	for _, d := range s.doubts {
		s.Warn(s.Line, d.topic, "%s", d.text)
	}
	s.doubts = nil
}
