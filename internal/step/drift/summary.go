// Package drift summarises the columns of training rows, and tells where new rows differ.
//
// A column has drifted only if the change is both large and beyond chance, so that
// neither a huge input nor a handful of rows raises an alarm over nothing.
// docs/drift.md gives the rules, and docs/formats.md the stored form.
package drift

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/minfeat/minfeat/datasets/raw"
)

const (
	// FewestRows are needed on each side for any verdict.
	FewestRows = 30
	// SampleRows of the new rows are enough for every rule, and take a millisecond or two.
	SampleRows = 500
	// mostBytes bounds the stored form of any summary, however wide its table.
	mostBytes = 256 << 10
)

// Summary describes the columns of some rows. It does not change once it is made.
type Summary struct {
	// Columns follows the schema's order. It lacks the last ones if it was cut down.
	Columns []Column `json:"columns"`
}

// Column describes one column. A part that does not suit its cells is nil.
type Column struct {
	// Rows is the size of the sample, and so says how far its figures can be trusted.
	Rows    int     `json:"rows"`
	Missing float32 `json:"missing,omitempty"`
	// Numbers describes numbers, times, or the values of lists and vectors.
	Numbers *Numbers `json:"numbers,omitempty"`
	// Lengths describes the bytes of texts, or the members of lists.
	Lengths *Numbers `json:"lengths,omitempty"`
	// Terms describes categories, items, words, or the letters of sequences.
	Terms *Terms `json:"terms,omitempty"`
	// Mean has the first coordinates of the mean of vectors.
	Mean []float32 `json:"mean,omitempty"`
	// Unlike is the share of the training rows that came in batches unlike the rest, and are
	// too few so far to make a state of their own.
	Unlike float32 `json:"unlike,omitempty"`
	// Earlier is what the column was like before training went on with unlike rows.
	Earlier *Column `json:"earlier,omitempty"`
}

// Summarize returns the summary of a random sample of rows, which have the given columns.
func Summarize(columns []raw.Column, sample iter.Seq[*raw.Row]) *Summary {
	s := new(Summary)
	for _, seen := range observe(columns, sample) {
		s.Columns = append(s.Columns, seen.summarize())
	}
	return s.Within(mostBytes)
}

func (o *observed) summarize() Column {
	c := Column{Rows: o.rows, Missing: roundShare(o.missing()), Lengths: newNumbers(&o.lengths)}
	if o.Kind != raw.Sparse || o.valued {
		c.Numbers = newNumbers(&o.numbers)
	}
	if o.Kind == raw.Number && c.Numbers != nil {
		c.Numbers.Role = o.numbers.role()
	}
	if o.holdsVectors() {
		c.Mean = o.vectors.steadyMean()
	} else {
		c.Terms = newTerms(&o.terms, mostTerms(o.Kind))
	}
	return c
}

// Within returns s, cut down until its stored form takes at most the given bytes. It first
// shortens the lists of terms, and then leaves out the last columns. It may return nil.
func (s *Summary) Within(bytes int64) *Summary {
	const fewestTerms = 8
	if s == nil {
		return nil
	}
	for terms := mostValues / 2; terms >= fewestTerms && s.bytes() > bytes; terms /= 2 {
		s = &Summary{Columns: slices.Clone(s.Columns)}
		for i := range s.Columns {
			s.Columns[i] = *s.Columns[i].withTerms(terms)
		}
	}
	if s.bytes() <= bytes {
		return s
	}
	fitting := sort.Search(len(s.Columns), func(last int) bool {
		return (&Summary{Columns: s.Columns[:last+1]}).bytes() > bytes
	})
	if fitting == 0 {
		return nil
	}
	return &Summary{Columns: s.Columns[:fitting]}
}

func (c Column) withTerms(most int) *Column {
	c.Terms = c.Terms.first(most)
	if c.Earlier != nil {
		c.Earlier = c.Earlier.withTerms(most)
	}
	return &c
}

func (s *Summary) bytes() int64 {
	text, _ := json.Marshal(s) // all of its numbers are finite
	return int64(len(text))
}

// Check refuses a stored summary that does not fit the schema. s may be nil.
func (s *Summary) Check(schema *raw.Schema) error {
	if s == nil {
		return nil
	}
	if len(s.Columns) > len(schema.Columns) {
		return fmt.Errorf("the summary has %d columns, and the schema %d", len(s.Columns), len(schema.Columns))
	}
	for i := range s.Columns {
		if err := s.Columns[i].check(); err != nil {
			return fmt.Errorf("the summary of column %.50q: %w", schema.Columns[i].Name, err)
		}
	}
	return nil
}

var errShare = errors.New("a share is not from 0 to 1")

func (c *Column) check() error {
	switch {
	case c == nil:
		return nil
	case c.Rows < 0 || c.Rows > math.MaxInt32:
		return fmt.Errorf("it counts %d rows", c.Rows)
	case !isShare(c.Missing) || !isShare(c.Unlike):
		return errShare
	case c.Earlier != nil && c.Earlier.Earlier != nil:
		return errors.New("it has more than one earlier state")
	}
	return cmp.Or(c.Numbers.check(), c.Lengths.check(), c.Terms.check(), c.Earlier.check())
}

func (c *Column) filledShare() share { return share{1 - widen(c.Missing), float64(c.Rows)} }

// filled returns the number of cells that were not empty.
func (c *Column) filled() float64 { return float64(c.Rows) * float64(1-c.Missing) }
