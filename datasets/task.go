package datasets

import (
	"math"

	"github.com/minfeat/minfeat/datasets/internal/value"
)

// Task says what a label is: a class or a quantity.
type Task string

// The tasks. Labels are strings under both. A quantity is spelt so that
// strconv.ParseFloat gives back the same float64.
const (
	Classification Task = "classification"
	Regression     Task = "regression"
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

// GuessTask returns Regression if the labels are plainly a quantity: nearly all
// numbers, with fractions and with few repeats. Whole numbers, and a handful of
// values such as half stars, are classes. Empty labels do not count.
func GuessTask(labels []string) Task {
	var numbers, strays, fractions int
	distinct := map[float64]bool{}
	for _, label := range labels {
		text := value.Trim([]byte(label))
		x, ok := value.Number(text, false)
		switch {
		case ok:
			if numbers++; !distinct[x] && x != math.Trunc(x) {
				fractions++
			}
			distinct[x] = true
		case !value.Missing(text):
			strays++
		}
	}
	n := len(distinct)
	varied := n >= manyQuantities || n >= fewestQuantities && n*rowsPerQuantity >= numbers
	if varied && fractions*valuesPerFraction >= n && strays*labelsPerStray <= numbers {
		return Regression
	}
	return Classification
}
