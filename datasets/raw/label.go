package raw

import "github.com/minfeat/minfeat/internal/step/value"

// Task says what a label is: a class or a quantity.
type Task string

// The tasks. Labels are strings under both. A quantity is spelt so that
// strconv.ParseFloat gives back the same float64.
const (
	Classification Task = "classification"
	Regression     Task = "regression"
)

// CanonicalLabel returns the spelling by which a label or a category is known.
// It has no surrounding space and composed accents. A decimal number is in its
// shortest form, so that "+1", "1.0" and "1" are one class, but leading zeros
// stay. "True" and "FALSE" are in lower case.
func CanonicalLabel(label string) string {
	return string(value.AppendCanonical(nil, []byte(label)))
}
