package linear

import (
	"cmp"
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
	f, err := m.focusOn(columns, label)
	if err != nil {
		return answer.Explanation{}, err
	}
	bias, factor := m.reported(f, m.bias(f.output))
	e := answer.Explanation{Prediction: f.Prediction, Bias: bias}
	scale := factor * float64(m.Scaling.RowScale(columns))
	var sums tally // a token can win several bins
	for i, column := range columns {
		if value := scale * float64(m.Weights.At(column, f.output)); value != 0 {
			sums.add(tokens[i], value)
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
