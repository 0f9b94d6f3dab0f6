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
)

func TestLargeNoisyTextGetsALowC(t *testing.T) {
	rows, test := topics(1, 0.2, largeTextRows/2, largeTextRows/2), topics(2, 0.2, 2000, 2000)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range rows { // rare words that say nothing, which a high C fits
		for range 10 {
			rows[i].Fields[0].Text = fmt.Appendf(rows[i].Fields[0].Text, " noise%d", rng.IntN(5000))
		}
	}
	m := fitText(t, rows, Options{Auto: true, Threads: 1})
	made := m.Training()
	chosen := slices.IndexFunc(made.Trials, func(trial Trial) bool { return trial.Chosen })
	if made.C >= 1 || !made.Converged || made.Rows != len(rows) || chosen < 0 || made.Trials[chosen].C != made.C {
		t.Fatalf("trained as %+v", made)
	}
	got, given := evaluateOn(t, m, test), evaluateOn(t, fitText(t, rows, Options{C: made.C}), test)
	if math.Abs(got.Accuracy-given.Accuracy) > 0.01 || got.CalibrationError > given.CalibrationError+0.03 {
		t.Errorf("accuracy %v and calibration error %v, and with that C given %v and %v", got.Accuracy, got.CalibrationError, given.Accuracy, given.CalibrationError)
	}
	if !bytes.Equal(encode(t, fitText(t, rows, Options{Auto: true, Threads: 3})), encode(t, m)) {
		t.Error("three threads give another model than one")
	}
}

func TestLargeTextChoosesItsWeighting(t *testing.T) {
	needsManyRows(t)
	// The few words that tell are common, and idf buries them among rare ones.
	rng := rand.New(rand.NewPCG(2, 2))
	for classes, want := range map[int]Weighting{2: NaiveBayes, 3: Unweighted} {
		rows := make([]datasets.Row, largeTextRows)
		for i := range rows {
			text := fmt.Sprint("sign", (i+rng.IntN(20)/19)%classes)
			for range 60 {
				text += fmt.Sprint(" noise", rng.IntN(3000))
			}
			rows[i] = textRow(text, fmt.Sprint("c", i%classes))
		}
		d := ok(FromRows(textSchema, rows, features.Options{Words: quick.Words}))(t)
		for _, c := range []float64{0, 1} {
			made := ok(Fit(t.Context(), d, Options{Auto: true, C: c}))(t).Training()
			chosen := made.Trials[slices.IndexFunc(made.Trials, func(trial Trial) bool { return trial.Chosen })]
			if made.Weighting != want || chosen.Weighting != want || chosen.C != made.C || made.Trials[0].Metric != "accuracy" || c != 0 && made.C != c {
				t.Errorf("%d classes and C = %v: trained as %+v", classes, c, made)
			}
		}
	}
}
