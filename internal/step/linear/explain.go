package linear

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Explain returns the tokens of a raw row that make up its score for a label,
// or for the likeliest label if label is "". For a regression, label must be "",
// and the parts are in the units of the prediction.
func (m *Model) Explain(row *raw.Row, label string) (answer.Explanation, error) {
	columns, tokens, err := m.Featurizer.Trace(row)
	if err != nil {
		return answer.Explanation{}, err
	}
	s := m.Scorer()
	defer s.Release()
	s.Score(columns)
	class := int(s.Best())
	if label != "" {
		class = slices.Index(m.Labels, label)
		if class < 0 {
			return answer.Explanation{}, fmt.Errorf("the model has no class %q", label)
		}
	}
	output, sign, shift := class, 1.0, float32(0)
	if m.TwoClasses() {
		output, sign, shift = 0, float64(2*class-1), m.Shift()
	}
	e := answer.Explanation{Prediction: s.Prediction(int32(class)), Bias: sign * float64(m.Weights.Bias(output)+shift)}
	scale := sign * float64(m.Scaling.RowScale(columns))
	if m.Units != nil {
		e.Bias = m.Units.Label(m.Weights.Bias(0))
		scale *= m.Units.Scale
	}
	var sums tally // a token can win several bins
	for i, column := range columns {
		if weight := m.Weights.At(column, output); weight != 0 {
			sums.add(tokens[i], scale*float64(weight))
		}
	}
	e.Contributions = sums.sorted()
	return e, nil
}

// tally sums values by token.
type tally struct {
	places map[spec.Token]int
	sums   []answer.Contribution
}

func (t *tally) add(token spec.Token, value float64) {
	place, seen := t.places[token]
	if !seen {
		if t.places == nil {
			t.places = map[spec.Token]int{}
		}
		place = len(t.sums)
		t.sums = append(t.sums, answer.Contribution{Token: token})
		t.places[token] = place
	}
	t.sums[place].Value += value
}

// sorted returns the sums, largest effect first.
func (t *tally) sorted() []answer.Contribution {
	slices.SortStableFunc(t.sums, func(a, b answer.Contribution) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	return t.sums
}
