package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// Explanation splits a label's score into its parts: Bias and the values of
// Contributions add up to Score, but for rounding.
type Explanation struct {
	Prediction
	Bias float64 `json:"bias"`
	// Contributions has the row's tokens whose effect is not zero, largest effect first.
	Contributions []Contribution `json:"contributions"`
}

// Contribution is what one token adds to a score. The weight behind it belongs
// to the token's column, which other tokens of the training data may share.
type Contribution struct {
	features.Token
	Value float64 `json:"value"`
}

// Explain returns the tokens of a raw row that make up its score for a label,
// or for the likeliest label if label is "". For a regression, label must be "",
// and the parts are in the units of the prediction.
func (m *Model) Explain(row *datasets.Row, label string) (Explanation, error) {
	columns, tokens, err := m.featurizer.Trace(row)
	if err != nil {
		return Explanation{}, err
	}
	s := m.getScratch()
	defer m.scratch.Put(s)
	m.score(s, columns)
	class := int(s.best())
	if label != "" {
		if class = slices.Index(m.labels, label); class < 0 {
			return Explanation{}, fmt.Errorf("the model has no class %q", label)
		}
	}
	output, sign, shift := class, 1.0, float32(0)
	if m.twoClasses() {
		output, sign, shift = 0, float64(2*class-1), m.shift()
	}
	e := Explanation{Prediction: m.prediction(s, int32(class)), Bias: sign * float64(m.weights.Bias(output)+shift)}
	scale := sign * float64(m.scaling.rowScale(columns))
	if m.units != nil {
		e.Bias, scale = m.units.label(m.weights.Bias(0)), scale*m.units.Scale
	}
	places := map[features.Token]int{} // a token can win several bins
	for i, column := range columns {
		weight := m.weights.At(column, output)
		if weight == 0 {
			continue
		}
		place, seen := places[tokens[i]]
		if !seen {
			place = len(e.Contributions)
			places[tokens[i]] = place
			e.Contributions = append(e.Contributions, Contribution{Token: tokens[i]})
		}
		e.Contributions[place].Value += scale * float64(weight)
	}
	slices.SortStableFunc(e.Contributions, func(a, b Contribution) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	return e, nil
}
