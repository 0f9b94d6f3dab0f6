package infer

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// What makes labels plainly a quantity.
const (
	// fewestQuantities is more values than a scale of half stars, or the
	// sections of a document (1.1, 1.2, 2.5), commonly has.
	fewestQuantities = 21
	// manyQuantities is more values with fractions than a list of classes has,
	// however often they repeat: prices and rounded measurements do.
	manyQuantities = 100
	// rowsPerQuantity is the most rows that each of fewer values may have, on
	// average. Classes that are worth learning have more.
	rowsPerQuantity = 10
	// labelsPerStray allows one label in so many to be no number. It is then a
	// fault to report, and no reason to learn each number as a class.
	labelsPerStray = 20
	// valuesPerFraction wants a fraction in one of so many different values, so
	// that a slip among whole numbers does not decide.
	valuesPerFraction = 10
)

// Quantity reports whether labels are plainly a quantity, given those that are
// numbers and the count of the others.
func Quantity(numbers []float64, strays int) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(numbers)))
	n, fractions := len(distinct), 0
	for _, x := range distinct {
		if x != math.Trunc(x) {
			fractions++
		}
	}
	return varied(n, len(numbers)) && fractions*valuesPerFraction >= n && strays*labelsPerStray <= len(numbers)
}

// varied reports whether some rows have more different values than classes commonly are.
func varied(values, rows int) bool {
	return values >= manyQuantities || values >= fewestQuantities && values*rowsPerQuantity >= rows
}

func (p *profile) quantity() bool {
	return Quantity(slices.Concat(p.numbers, p.loneNumbers), p.strays()+p.items-len(p.loneNumbers))
}

// namedQuantities returns the columns of numbers that are named like a label.
// Beside an x, a y is a coordinate.
func (s *Sample) namedQuantities(columns []int) []int {
	return filter(columns, func(i int) bool {
		name, p := s.Names[i], &s.profiles[i]
		return table.LabelNames[name] && p.most(len(p.numbers)+p.marks) && (name != "y" || s.ByName("x") < 0 || s.Opt.Regression)
	})
}

// likelyQuantities returns the columns that a regression could predict. A table
// with no header has its label at one end, as a rule.
func (s *Sample) likelyQuantities(columns []int) []int {
	candidates := filter(columns, func(i int) bool {
		kind, _ := s.GuessKind(i)
		return kind == table.Number && s.profiles[i].n > 0
	})
	ends := filter(candidates, func(i int) bool { return i == columns[0] || i == columns[len(columns)-1] })
	if s.Unnamed && len(ends) > 0 {
		return ends
	}
	return candidates
}

// declaredQuantity returns the last column if its format declares it a number
// and it is a quantity. That is where Weka has the target of a regression.
func (s *Sample) declaredQuantity(columns []int) []int {
	return filter(columns[max(0, len(columns)-1):], func(i int) bool {
		return s.Headings[i].Kind == table.Number && (s.profiles[i].quantity() || s.holdsAmounts(i))
	})
}
