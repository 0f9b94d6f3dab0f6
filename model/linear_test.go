package model_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// foreignLinear has a weight of 1+c for score c in column 2, and of -1 in column 5.
func foreignLinear(t *testing.T, scores int, labels ...string) model.Linear {
	t.Helper()
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}
	settings, _, err := features.Choose(schema, nil, features.Options{K: 4, B: 2})
	if err != nil {
		t.Fatal(err)
	}
	l := model.Linear{Settings: settings, Labels: labels, Columns: []int32{2, 5}, Scales: []float32{3, 4}, DefaultScale: 12}
	for c := range scores {
		l.Weights, l.Bias = append(l.Weights, []float32{1 + float32(c), -1}), append(l.Bias, 0.5)
	}
	return l
}

// importedAnswers imports l, saves and reads the model, and asks it of one row.
func importedAnswers(t *testing.T, l model.Linear, row ...int32) map[string]model.Prediction {
	t.Helper()
	m, err := model.Import(l, model.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := m.Write(&file); err != nil {
		t.Fatal(err)
	}
	if m, err = model.Read(&file, model.Limits{}); err != nil {
		t.Fatal(err)
	}
	top, err := m.AppendTop(nil, row, len(l.Labels))
	if err != nil {
		t.Fatal(err)
	}
	answers := map[string]model.Prediction{}
	for _, p := range top {
		answers[p.Label] = p
	}
	return answers
}

func TestImportKeepsScores(t *testing.T) {
	// The row's scales are 3, 4 and 12, so its length is 13.
	score := func(c float64) float64 { return 0.5 + (3*(1+c)-4)/13 }
	unscaled, multi := foreignLinear(t, 1, "a", "b"), foreignLinear(t, 2, "b", "a")
	unscaled.Scales, multi.Settings.Schema.MultiLabel = nil, true
	for name, test := range map[string]struct {
		linear model.Linear
		want   map[string]float64
	}{
		"two labels":  {foreignLinear(t, 1, "a", "b"), map[string]float64{"b": score(0), "a": -score(0)}},
		"swapped":     {foreignLinear(t, 1, "10", "+9"), map[string]float64{"9": score(0), "10": -score(0)}},
		"three":       {foreignLinear(t, 3, "c", "a", "b"), map[string]float64{"c": score(0), "a": score(1), "b": score(2)}},
		"multi-label": {multi, map[string]float64{"b": score(0), "a": score(1)}},
		"unscaled":    {unscaled, map[string]float64{"b": 0.5}},
	} {
		got := importedAnswers(t, test.linear, 2, 5, 9)
		for label, want := range test.want {
			if math.Abs(got[label].Score-want) > 1e-6 {
				t.Errorf("%s: %s scores %v, want %v", name, label, got[label].Score, want)
			}
		}
	}
}

func TestImportCalibrates(t *testing.T) {
	chance := func(score float64) float64 { return 1 / (1 + math.Exp(-1.5*score-0.4)) }
	for _, labels := range [][]string{{"a", "b"}, {"b", "a"}} {
		l, r := foreignLinear(t, 1, labels...), rand.New(rand.NewPCG(1, 2))
		for range 10_000 {
			score, label := r.NormFloat64(), labels[0]
			if r.Float64() < chance(score) {
				label = labels[1]
			}
			l.HeldOut = append(l.HeldOut, model.ScoredRow{Labels: []string{label}, Scores: []float32{float32(score)}})
		}
		// An empty row scores its bias.
		if got := importedAnswers(t, l)[labels[1]].Probability; math.Abs(got-chance(0.5)) > 0.02 {
			t.Errorf("labels %v: probability %v, want %v", labels, got, chance(0.5))
		}
	}
}

func TestImportKeepsExactLabelsAndAbstention(t *testing.T) {
	for abstains, want := range map[bool]int{false: 1, true: 0} {
		l := foreignLinear(t, 2, "1.1", "1.10")
		l.Settings.Schema.MultiLabel, l.Settings.Schema.ExactLabels = true, true
		l.Bias, l.Abstains = []float32{-5, -5}, abstains
		m, err := model.Import(l, model.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		given, err := m.AppendTop(nil, nil, 0)
		if err != nil || len(given) != want || m.Linear().Abstains != abstains {
			t.Errorf("with Abstains %v, an unlikely row gets %v and %v", abstains, given, err)
		}
	}
}

func TestImportRefuses(t *testing.T) {
	held := func(label string, weight float64, scores ...float32) func(*model.Linear) {
		return func(l *model.Linear) {
			l.HeldOut = []model.ScoredRow{{Labels: []string{label}, Scores: scores, Weight: weight}}
		}
	}
	for want, spoil := range map[string]func(*model.Linear){
		"scheme":           func(l *model.Linear) { l.Settings.Scheme = "other" },
		"two or more":      func(l *model.Linear) { l.Labels = nil },
		"all different":    func(l *model.Linear) { l.Labels = []string{"1", "1.0"} },
		"need 3 lists":     func(l *model.Linear) { l.Labels = []string{"a", "b", "c"} },
		"1 weights for 2":  func(l *model.Linear) { l.Weights[0] = []float32{1} },
		"column 16 is out": func(l *model.Linear) { l.Columns[1] = 16 },
		"column 2 is out":  func(l *model.Linear) { l.Columns[1] = 2 },
		"1 scales for 2":   func(l *model.Linear) { l.Scales = []float32{1} },
		"scales must be":   func(l *model.Linear) { l.DefaultScale = -1 },
		"a weight is NaN":  func(l *model.Linear) { l.Weights[0][0] = float32(math.NaN()) },
		"needs 1 finite":   held("a", 1),
		"cannot give":      held("z", 1, 0),
		"has weight -1":    held("a", -1, 0),
	} {
		l := foreignLinear(t, 1, "a", "b")
		spoil(&l)
		if _, err := model.Import(l, model.Limits{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
