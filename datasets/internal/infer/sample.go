// Package infer guesses, from a sample of a table's rows, which column is the
// label and what kind each other column is.
//
// Its thresholds are rules of thumb. Two files that are featurized apart must
// get the same columns, so a change to one changes users' features.
package infer

import (
	"fmt"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// Sample sums up some rows of a table, column by column.
type Sample struct {
	*table.Input
	table.Layout
	table.ColumnSet
	// Complete says that the rows are not just the start of a longer input.
	Complete bool

	profiles    []profile
	labelReason string
	doubts      []doubt
}

type doubt struct{ topic, text string }

// NewSample returns a sample with no rows. Call Add for each, and then Finish.
func NewSample(in *table.Input, shape table.Layout) *Sample {
	return &Sample{Input: in, Layout: shape, ColumnSet: table.NewColumnSet(shape.Headings), profiles: make([]profile, len(shape.Headings))}
}

// Add takes in a row, of which it keeps no memory.
func (s *Sample) Add(cells []table.Cell) {
	for i := range s.profiles {
		s.profiles[i].add(&cells[i], s)
	}
}

// Finish makes the sample ready for guessing.
func (s *Sample) Finish() {
	for i := range s.profiles {
		s.profiles[i].finish()
	}
}

func (s *Sample) doubt(topic, format string, args ...any) {
	s.doubts = append(s.doubts, doubt{topic, fmt.Sprintf(format, args...)})
}

// Report warns the user of the doubts that the guesses so far have raised.
func (s *Sample) Report() {
	for _, d := range s.doubts {
		s.Warn(s.Line, d.topic, "%s", d.text)
	}
	s.doubts = nil
}
