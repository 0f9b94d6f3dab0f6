package featurefile

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
	"github.com/minfeat/minfeat/internal/option"
)

// The label of a regression, its target, is a string in a batch and a float64
// in a file.

func isRegression(s *features.Settings) bool { return s.Schema.Task == datasets.Regression }

// validate returns an error if no file can hold rows that were made with s.
func validate(s *features.Settings) error {
	if isRegression(s) && s.Schema.MultiLabel {
		return errors.New("a regression has one number for each row, so its schema cannot be multi-label")
	}
	return s.Validate()
}

func parseTarget(label string) (float64, error) {
	x, err := strconv.ParseFloat(label, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, option.Errorf("its label %.40q is not a finite number, which regression needs; to keep it as a class, use %s",
			label, option.Name{Go: "Schema.Task", Flag: "--task"}.Is("classification"))
	}
	return x, nil
}

// appendTarget spells x as the readers of raw input do: in the fewest digits
// that give it back, and with an exponent only where it is very large or small.
func appendTarget(dst []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size == 0:
		return append(dst, '0')
	case size < 1e-20 || size >= 1e21:
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}

// spellTargets sets b.labels to the values of a column. They share one string.
func (b *Buffer) spellTargets(column *array.Float64) error {
	b.text, b.textEnds = b.text[:0], b.textEnds[:0]
	for i, x := range column.Float64Values() {
		if column.IsValid(i) {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return rowError{i, fmt.Errorf("its label is %v", x)}
			}
			b.text = appendTarget(b.text, x)
		}
		b.textEnds = append(b.textEnds, len(b.text))
	}
	text, start := string(b.text), 0
	b.labels = resize(b.labels, len(b.textEnds))
	for i, end := range b.textEnds {
		b.labels[i], start = text[start:end], end
	}
	return nil
}

// resavedTarget returns the labels of a cell of any type that holds a number.
// NaN is an unknown label, since that is what NumPy and pandas make of a null.
func resavedTarget(c arrowtable.Cell) ([]string, error) {
	if x, _ := c.Float(); math.IsNaN(x) {
		return nil, nil
	}
	labels, err := appendLabels(nil, c)
	for i := 0; i < len(labels) && err == nil; i++ {
		var x float64
		x, err = parseTarget(labels[i])
		labels[i] = string(appendTarget(nil, x))
	}
	return labels, err
}
