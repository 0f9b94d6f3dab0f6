// Package target reads what is to be learned: classes or quantities, unknown
// labels, and the weights of rows and classes. Every learner counts its rows in a
// [Summary], and one that visits them again also keeps a [Table].
package target

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// Summary is what the labels of some rows come to. Its size does not grow with the rows.
type Summary struct {
	Regression bool
	MultiLabel bool
	quantities
	Labels *linear.LabelSet
	// Streamed says that the rows are for the streaming learner, which takes fewer classes.
	Streamed bool

	Rows       int // that are learned from
	Unlabelled int // rows with no label or a weight of 0
	Negatives  int // rows that are known to have none of the labels
	// Weighted and HasUnknown say that some row has a weight other than 1, and an unknown label.
	Weighted, HasUnknown bool

	// Counts has the rows of each class, and Earlier those of the model that is gone on from.
	Counts, Earlier []int
	// Masses has the summed weights of the rows of each class.
	Masses             []float64
	mass, negativeMass float64

	weightless int             // labelled rows of weight 0
	spellings  map[string]bool // of the labels, until the classes are sorted
	schema     datasets.Schema
	recipe     *recipe.Recipe
	classes    []int32 // scratch
}

// NewSummary returns the summary of no rows.
func NewSummary(schema datasets.Schema, r *recipe.Recipe) *Summary {
	s := &Summary{Regression: schema.Task == datasets.Regression, MultiLabel: schema.MultiLabel, schema: schema, recipe: r}
	if r.From == nil {
		s.Labels = linear.NewLabelSet(nil, schema.ExactLabels)
		s.spellings = map[string]bool{}
		return s
	}
	s.Labels = linear.NewLabelSet(r.From.Labels, schema.ExactLabels)
	s.MultiLabel = s.MultiLabel || r.From.MultiLabel
	for _, label := range r.From.Labels {
		s.Earlier = append(s.Earlier, max(r.From.Classes[label], 0))
	}
	s.Counts = make([]int, len(s.Earlier))
	s.Masses = make([]float64, len(s.Earlier))
	return s
}

// Classes returns the number of classes, which is 0 for a regression.
func (s *Summary) Classes() int { return len(s.Counts) }

// Outputs returns the number of scores that a row gets.
func (s *Summary) Outputs() int { return linear.Outputs(s.Classes(), s.MultiLabel) }

// Total returns the rows of a class, earlier ones included.
func (s *Summary) Total(class int) int {
	if class < len(s.Earlier) {
		return s.Counts[class] + s.Earlier[class]
	}
	return s.Counts[class]
}

// AllRows returns the number of rows, with the earlier ones counted once for each of their classes.
func (s *Summary) AllRows() int {
	rows := s.Rows
	for _, n := range s.Earlier {
		rows += n
	}
	return rows
}

// Labelled reports whether an example has a label, or is known to have none.
func Labelled(e *feed.Example) bool {
	return e.Negative || slices.ContainsFunc(e.Labels, func(label string) bool { return !linear.Blank(label) })
}

// Usable reports whether an example is one to learn from or to test on.
func Usable(e *feed.Example) bool { return e.Weight > 0 && Labelled(e) }

// Label is the label of one row: its classes, or the number of a regression.
type Label struct {
	Classes []int32 // valid until the next row is counted
	Value   float64
}

// Count takes note of an example, and reports whether it is usable.
func (s *Summary) Count(e *feed.Example) (label Label, usable bool, err error) {
	if !(e.Weight >= 0 && s.mass+e.Weight <= math.MaxFloat64) {
		return label, false, fmt.Errorf("row %d has weight %v; it must be a number, 0 or more, and the weights must have a finite sum", e.Position+1, e.Weight)
	}
	if !Usable(e) {
		s.Unlabelled++
		if Labelled(e) {
			s.weightless++
		}
		return label, false, nil
	}
	s.Rows++
	s.mass += e.Weight
	s.Weighted = s.Weighted || e.Weight != 1
	if s.Regression {
		label.Value, err = Quantity(e.Labels, e.Position)
		if err == nil {
			s.extremes.Add(label.Value, "", 0)
			s.Fractional = s.Fractional || label.Value != math.Trunc(label.Value)
		}
		return label, true, err
	}
	s.classes = s.Labels.AppendClasses(s.classes[:0], e.Labels)
	if added := len(s.Labels.Names) - s.Classes(); added > 0 {
		s.Counts = append(s.Counts, make([]int, added)...)
		s.Masses = append(s.Masses, make([]float64, added)...)
		if err := cmp.Or(CheckClassLimit(s.Classes(), s.AllRows(), s.recipe.Limits), s.checkStreamed()); err != nil {
			return label, false, err
		}
	}
	for _, class := range s.classes {
		s.Counts[class]++
		s.Masses[class] += e.Weight
	}
	if len(s.classes) == 0 {
		s.Negatives++
		s.negativeMass += e.Weight
	}
	s.noteSpellings(e.Labels)
	s.HasUnknown = s.HasUnknown || len(e.Unknown) > 0
	s.MultiLabel = s.MultiLabel || s.HasUnknown || len(s.classes) != 1
	return Label{Classes: s.classes}, true, nil
}

// noteSpellings keeps the labels that are spelt otherwise than their class.
func (s *Summary) noteSpellings(labels []string) {
	if s.spellings == nil || len(labels) == 1 && len(s.classes) == 1 && labels[0] == s.Labels.Names[s.classes[0]] {
		return
	}
	for _, label := range labels {
		if class := s.Labels.Find(label); class >= 0 && label != s.Labels.Names[class] {
			s.spellings[s.Labels.Names[class]] = true
		}
	}
}

// mostQuantity bounds the label of a regression, so that sums of squares stay finite.
const mostQuantity = 1e150

// Quantity returns the number that a row's labels spell. The row's position is for errors.
func Quantity(labels []string, position int) (float64, error) {
	if len(labels) != 1 {
		return 0, fmt.Errorf("row %d has %d labels; a regression has one number a row", position+1, len(labels))
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(labels[0]), 64)
	if err != nil || !(math.Abs(value) <= mostQuantity) {
		return 0, fmt.Errorf("row %d has the label %.50q, and a regression needs a finite number within ±%g", position+1, labels[0], mostQuantity)
	}
	return value, nil
}

// Sorted returns the classes in the order of their labels.
func (s *Summary) Sorted() []int {
	order := pick.Indices(s.Classes(), s.Classes())
	slices.SortFunc(order, func(a, b int) int { return linear.CompareLabels(s.Labels.Names[a], s.Labels.Names[b]) })
	return order
}

// SortedLabels returns a set of its own with the labels in their order.
func (s *Summary) SortedLabels() *linear.LabelSet {
	return linear.NewLabelSet(pick.At(s.Labels.Names, s.Sorted()), s.schema.ExactLabels)
}

// Settle checks the rows so far, and numbers their classes in the order of their
// labels. It returns the new number of each class. The classes of an earlier model
// keep their numbers.
func (s *Summary) Settle() (renumbered []int32, err error) {
	order := pick.Indices(s.Classes(), s.Classes())
	if s.spellings != nil {
		// A class with one spelling keeps it, so that predictions come back in the caller's terms.
		for class, name := range s.Labels.Names {
			if s.spellings[name] {
				s.Labels.Names[class] = s.Labels.Canonical(name)
			}
		}
		s.spellings = nil
		order = s.Sorted()
		s.Labels = s.SortedLabels()
		s.Counts = pick.At(s.Counts, order)
		s.Masses = pick.At(s.Masses, order)
	}
	renumbered = make([]int32, len(order))
	for class, old := range order {
		renumbered[old] = int32(class)
	}
	return renumbered, s.check()
}

// ErrWeightless says that no row counts.
var ErrWeightless = option.Errorf("every labelled row has a weight of 0, and such rows are left out; check the column of %s", recipe.WeightOption)

func (s *Summary) check() error {
	names := s.Labels.Names
	switch {
	case s.Rows == 0 && s.Unlabelled == 0:
		return errors.New("there are no rows to train on")
	case s.Rows == 0 && s.weightless > 0:
		return ErrWeightless
	case s.Rows == 0:
		return option.Errorf("none of the %d rows has a label; name the label column with %s, or give each file as LABEL=PATH", s.Unlabelled, recipe.LabelOption)
	case s.Regression:
		return nil
	case len(names) < 2 && s.Negatives > 0:
		return option.Errorf("the training rows have only the labels %.50q, and several labels need two or more that some row has; "+
			"for one label, name its 0/1 column alone with %s", names, recipe.LabelOption)
	case len(names) == 1:
		return option.Errorf("all %d training rows have the label %q, and training needs two classes or more; check %s", s.Rows, names[0], recipe.LabelOption)
	}
	return s.checkMistaken()
}
