package model

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

func relabel(rows []datasets.Row, names ...string) []datasets.Row {
	for i := range rows {
		rows[i].Labels = []string{names[i*len(names)/len(rows)]}
	}
	return rows
}

func TestHandBuiltLabelsFollowTheReaders(t *testing.T) {
	m := fitText(t, relabel(topics(1, 0.9, 40, 20, 20), "+1", "1.0", "-1", " "), Options{})
	if got := m.Training(); !slices.Equal(m.Labels(), []string{"-1", "1"}) || got.Classes["1"] != 40 || got.Unlabelled != 20 {
		t.Errorf("labels %q, training %+v", m.Labels(), got)
	}
	// A label with one spelling keeps it, and still matches the others.
	m = fitText(t, relabel(topics(1, 0.9, 20, 20), "+1", "-1"), Options{ClassWeights: map[string]float64{"1": 2}})
	s := evaluateOn(t, m, relabel(topics(2, 0.9, 20, 20), "1", "1.0", "-1.0", "-1"))
	if !slices.Equal(m.Labels(), []string{"-1", "+1"}) || s.Accuracy != 1 || len(s.Unseen) > 0 {
		t.Errorf("labels %q, scores %+v", m.Labels(), s)
	}
}

func TestExactLabelsStayApart(t *testing.T) {
	schema := textSchema
	schema.ExactLabels = true
	m := ok(Fit(t.Context(), ok(FromRows(schema, relabel(topics(1, 0.9, 20, 20), "1.1", "1.10"), quick))(t), Options{}))(t)
	if s := evaluateOn(t, m, relabel(topics(2, 0.9, 20, 20), "1.1", "1.10")); len(m.Labels()) != 2 || s.Accuracy != 1 {
		t.Errorf("labels %q, scores %+v", m.Labels(), s)
	}
}

func TestBatchOfOtherSettingsIsRefused(t *testing.T) {
	rows, other := topics(1, 0.9, 20, 20), quick
	other.Seed = new(uint64(5))
	m, b := fitText(t, rows, Options{}), ok(features.Featurize(t.Context(), textSchema, rows, other))(t)
	_, errFit := Fit(t.Context(), FromFeatures(m.Settings(), b), Options{})
	for _, err := range []error{errFit, m.NewEvaluation(0).Add(b)} {
		if e, ok := errors.AsType[*features.MismatchError](err); !ok || e.Setting != "seed" {
			t.Errorf("got %v, want an error that names the seed", err)
		}
	}
}

func TestLinearGivesTheModelsScores(t *testing.T) {
	for name, rows := range kindsOfTask() {
		for _, w := range weightings {
			m := fitText(t, rows, Options{Weighting: w})
			l := m.Linear()
			for _, row := range topics(9, 0.5, 5, 5) {
				columns := ok(m.Featurizer().AppendColumns(nil, &row))(t)
				top := ok(m.Top(&row, len(l.Labels)))(t)
				label := l.Labels[len(l.Labels)-1]
				want := top[slices.IndexFunc(top, func(p Prediction) bool { return p.Label == label })].Score
				if got := linearScore(l, len(l.Bias)-1, columns); math.Abs(got-want) > 1e-4 {
					t.Fatalf("%s, %s: score %v from the weights, and %v from the model", name, w, got, want)
				}
			}
			if again := ok(Import(l, Limits{}))(t); again.MultiLabel() != m.MultiLabel() {
				t.Errorf("%s, %s: imported as another task", name, w)
			}
		}
	}
}

// linearScore follows the comment of Linear.
func linearScore(l Linear, output int, row []int32) float64 {
	var sum, squares float64
	for _, j := range row {
		scale, weight := float64(l.DefaultScale), 0.0
		if i, found := slices.BinarySearch(l.Columns, j); found {
			if weight = float64(l.Weights[output][i]); l.Scales != nil {
				scale = float64(l.Scales[i])
			}
		}
		sum, squares = sum+scale*weight, squares+scale*scale
	}
	return sum/math.Sqrt(squares) + float64(l.Bias[output])
}
