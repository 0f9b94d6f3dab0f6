package datasets

import (
	"github.com/minfeat/minfeat/datasets/internal/infer"
	"github.com/minfeat/minfeat/internal/step/value"
)

// GuessTask returns Regression if the labels are plainly a quantity: nearly all
// numbers, with fractions and with few repeats. Whole numbers, and a handful of
// values such as half stars, are classes. Empty labels do not count.
//
// A survey of a table sees more than the labels, and also takes whole numbers for a
// quantity if their name, their rounding or another column shows them to be amounts.
func GuessTask(labels []string) Task {
	var numbers []float64
	strays := 0
	for _, label := range labels {
		text := value.Trim([]byte(label))
		if x, ok := value.Number(text, false); ok {
			numbers = append(numbers, x)
		} else if !value.MissingNumber(text) {
			strays++
		}
	}
	if infer.Quantity(numbers, strays) {
		return Regression
	}
	return Classification
}
