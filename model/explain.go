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
	var sums tally // a token can win several bins
	for i, column := range columns {
		if weight := m.weights.At(column, output); weight != 0 {
			sums.add(tokens[i], scale*float64(weight))
		}
	}
	e.Contributions = sums.sorted()
	return e, nil
}

// tally sums values by token.
type tally struct {
	places map[features.Token]int
	sums   []Contribution
}

func (t *tally) add(token features.Token, value float64) {
	place, seen := t.places[token]
	if !seen {
		if t.places == nil {
			t.places = map[features.Token]int{}
		}
		place, t.sums = len(t.sums), append(t.sums, Contribution{Token: token})
		t.places[token] = place
	}
	t.sums[place].Value += value
}

// sorted returns the sums, largest effect first.
func (t *tally) sorted() []Contribution {
	slices.SortStableFunc(t.sums, func(a, b Contribution) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	return t.sums
}
