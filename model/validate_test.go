package model

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/svm"
)

// Whatever the held-out rows hold, the model must come out the same.
func TestNothingIsLearnedFromHeldOutRows(t *testing.T) {
	needsManyRows(t)
	schema := datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}, {Name: "size", Kind: datasets.Number}}}
	rng := rand.New(rand.NewPCG(1, 1))
	rows := topics(1, 0.3, 60, 60)
	for i := range rows {
		rows[i].Fields = append(rows[i].Fields, datasets.Field{Number: rng.NormFloat64()})
	}
	for _, opt := range []Options{{}, {Weighting: NaiveBayes}, {Auto: true}, {Tune: true}} {
		m, e, err := Holdout(t.Context(), ok(FromRows(schema, rows, quick))(t), 0.25, opt)
		if err != nil || len(e.Results()) != 30 {
			t.Fatal(err)
		}
		changed := slices.Clone(rows)
		for _, r := range e.Results() {
			changed[r.Row].Fields = []datasets.Field{{Text: []byte("common1 other words")}, {Number: 1e6}}
		}
		other, _, err := Holdout(t.Context(), ok(FromRows(schema, changed, quick))(t), 0.25, opt)
		if err != nil || !bytes.Equal(encode(t, m), encode(t, other)) {
			t.Errorf("%+v: the model depends on the held-out rows (%v)", opt, err)
		}
	}
}

func TestCrossValidationOfNoiseIsChance(t *testing.T) {
	rows := append(topics(1, 0, 300, 300), textRow("no label"))
	e := ok(CrossValidate(t.Context(), textData(t, rows), 4, Options{Weighting: NaiveBayes, C: 10}))(t)
	if s := e.Scores(); s.Rows != 600 || math.Abs(s.Accuracy-0.5) > 0.07 || math.Abs(*s.AUC-0.5) > 0.08 || s.CalibrationError > 0.08 {
		t.Errorf("accuracy %.3f, AUC %.3f and calibration error %.3f on %d rows", s.Accuracy, *s.AUC, s.CalibrationError, s.Rows)
	}
	for i, r := range e.Results() {
		if r.Row != i || e.Labels()[r.Truth[0]] != rows[i].Labels[0] {
			t.Fatalf("result %d is %+v", i, r)
		}
	}
}

func TestCrossValidationWithARareClass(t *testing.T) {
	d := textData(t, topics(1, 0.9, 20, 20, 1))
	s := ok(CrossValidate(t.Context(), d, 3, Options{ClassWeights: map[string]float64{"c2": 5}}))(t).Scores()
	if s.Rows != 41 || s.Classes["c2"].Recall != 0 || s.Classes["c0"].Recall < 0.9 {
		t.Errorf("%+v", s)
	}
	if _, err := CrossValidate(t.Context(), d, 42, Options{}); err == nil {
		t.Error("more folds than rows pass")
	}
}

func TestUnseenLabelsAreMistakes(t *testing.T) {
	m := fitText(t, topics(1, 1, 20, 20), Options{})
	s := evaluateOn(t, m, append(topics(2, 1, 4, 4, 2), textRow("no label")))
	if s.Rows != 10 || s.Unlabelled != 1 || s.Accuracy != 0.8 || !slices.Equal(s.Unseen, []string{"c2"}) {
		t.Errorf("%+v", s)
	}
}

func TestTuningFindsThatPairsMatter(t *testing.T) {
	schema := datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "a", Kind: datasets.Category}, {Name: "b", Kind: datasets.Category}}}
	var rows []datasets.Row
	for i := range 400 {
		a, b := i%4, i/4%4
		rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint((a + b) % 2)}, Fields: []datasets.Field{{Text: fmt.Append(nil, a)}, {Text: fmt.Append(nil, b)}}})
	}
	var told []Trial
	d := ok(FromRows(schema, rows, features.Options{K: 512}))(t)
	m := ok(Fit(t.Context(), d, Options{Tune: true, OnTrial: func(trial Trial) { told = append(told, trial) }}))(t)
	if s := evaluateOn(t, m, rows); s.Accuracy != 1 || m.Settings().Cross < 2 && len(m.Settings().Grids) == 0 || m.Settings().K != 512 || m.Training().Rows != 400 {
		t.Errorf("accuracy %v with %v on %d rows", s.Accuracy, m.Settings(), m.Training().Rows)
	}
	trials := m.Training().Trials
	chosen := trials[slices.IndexFunc(trials, func(trial Trial) bool { return trial.Chosen })]
	if len(told) != len(trials) || chosen.C != m.Training().C || chosen.Loss != m.Training().Loss || chosen.Settings != m.Settings().String() {
		t.Errorf("told of %d of %d trials, and chose %+v for %+v", len(told), len(trials), chosen, m.Training())
	}
}

func TestTuningKeepsWhatIsGiven(t *testing.T) {
	d := ok(FromRows(textSchema, topics(1, 0.3, 50, 50), features.Options{K: 128}))(t)
	trials := ok(Fit(t.Context(), d, Options{Tune: true, C: 3, Weighting: Unweighted, Loss: svm.SquaredHinge}))(t).Training().Trials
	if len(trials) < 3 || slices.ContainsFunc(trials, func(trial Trial) bool {
		return trial.C != 3 || trial.Weighting != Unweighted || trial.Loss != svm.SquaredHinge
	}) {
		t.Errorf("%+v", trials)
	}
	d = FromFeatures(d.Settings(), d.rows.Batch)
	trials = ok(Fit(t.Context(), d, Options{Tune: true}))(t).Training().Trials
	if len(trials) < 6 || slices.ContainsFunc(trials, func(trial Trial) bool { return trial.Settings != d.Settings().String() }) {
		t.Errorf("%+v", trials)
	}
	if last := trials[len(trials)-1]; last.Loss != svm.Logistic {
		t.Errorf("the last trial is %+v", last)
	}
	if m := fitText(t, topics(1, 1, 1, 1), Options{Tune: true}); len(m.Labels()) != 2 {
		t.Error("two rows cannot be tuned")
	}
}

func TestMetricSuitsTheClassBalance(t *testing.T) {
	for want, rows := range map[string][]datasets.Row{
		"accuracy": topics(1, 1, 20, 10), "average precision": topics(1, 1, 5, 95),
		"macro F1": topics(1, 1, 90, 6, 4), "precision at 1": kindsOfTask()["multi-label"],
	} {
		trial := fitText(t, rows, Options{Tune: true, C: 10}).Training().Trials[0]
		if trial.Metric != want || trial.Score < 0.8 {
			t.Errorf("%+v, want a high %s", trial, want)
		}
	}
}
