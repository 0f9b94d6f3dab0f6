package target

import (
	"fmt"
	"maps"
	"slices"

	"github.com/minfeat/minfeat/datasets"
)

// MeanWeight returns the mean of the rows' own weights.
func (s *Summary) MeanWeight() float64 { return s.mass / float64(s.Rows) }

// Find returns the class of a label as the user may have typed it, or -1.
func (s *Summary) Find(label string) int {
	if class := slices.Index(s.Labels.Names, label); class >= 0 {
		return class
	}
	label = datasets.CanonicalLabel(label)
	return slices.IndexFunc(s.Labels.Names, func(name string) bool { return datasets.CanonicalLabel(name) == label })
}

// CheckClassWeights refuses a weight for a class that no row has. Only a whole data
// set can tell, since a part of it may lack a rare class.
func (s *Summary) CheckClassWeights() error {
	if s.Regression {
		return nil // the recipe refuses any, and says why
	}
	for _, label := range slices.Sorted(maps.Keys(s.recipe.ClassWeights)) {
		if s.Find(label) < 0 {
			return fmt.Errorf("class %q is given a weight, but no training row has that label", label)
		}
	}
	return nil
}

// ClassCosts is the factors by which classes multiply the weights of their rows.
type ClassCosts struct {
	ByClass  []float64
	negative float64 // of a row without classes
}

// Of returns the factor of a row with the given classes, which is the mean of theirs.
func (c *ClassCosts) Of(classes []int32) float64 {
	if len(classes) == 0 {
		return c.negative
	}
	sum := 0.0
	for _, class := range classes {
		sum += c.ByClass[class]
	}
	return sum / float64(len(classes))
}

// ClassCosts returns the factors that the recipe gives the classes of the rows so far.
func (s *Summary) ClassCosts() ClassCosts {
	costs := ClassCosts{ByClass: slices.Repeat([]float64{1}, s.Classes()), negative: 1}
	if s.recipe.Balanced {
		masses := make([]float64, s.Classes())
		mean := 0.0
		for class := range masses {
			masses[class] = s.totalMass(class)
			mean += masses[class] / float64(len(masses))
		}
		for class, mass := range masses {
			costs.ByClass[class] = mean / mass
		}
		if s.Negatives > 0 { // together they count for no more than one label does
			costs.negative = min(1, mean/s.negativeMass)
		}
	}
	for _, label := range slices.Sorted(maps.Keys(s.recipe.ClassWeights)) {
		if class := s.Find(label); class >= 0 {
			costs.ByClass[class] *= s.recipe.ClassWeights[label]
		}
	}
	return costs
}

// totalMass returns the weight of a class, with its earlier rows taken to be as heavy as its new ones.
func (s *Summary) totalMass(class int) float64 {
	if s.Counts[class] == 0 {
		return s.MeanWeight() * float64(max(s.Total(class), 1))
	}
	return s.Masses[class] / float64(s.Counts[class]) * float64(s.Total(class))
}

// MeanCost returns about the mean of the rows' weights times their classes' factors.
// A learner divides costs by it, so that their scale does not matter to the search for C.
func (s *Summary) MeanCost() float64 {
	if s.Regression {
		return s.MeanWeight()
	}
	costs := s.ClassCosts()
	mass := s.negativeMass
	cost := s.negativeMass * costs.negative
	for class, factor := range costs.ByClass {
		mass += s.Masses[class]
		cost += s.Masses[class] * factor
	}
	return s.MeanWeight() * (cost / mass)
}

var firstOutput = []int32{0}

// Targets returns the outputs that should be positive for a row of the given classes,
// and then ^output for each unknown label. Two classes have one output, which is
// positive for the second. It may append to classes.
func (s *Summary) Targets(classes []int32, unknown []string) []int32 {
	if s.Outputs() == 1 {
		return firstOutput[:classes[0]]
	}
	return s.Labels.AppendUnknown(classes, unknown)
}
