package model

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/svm"
)

func TestProbabilitiesAreCalibrated(t *testing.T) {
	needsManyRows(t)
	for _, sizes := range [][]int{{1500, 500}, {400, 400, 400, 400, 400}} {
		train, test := topics(1, 0.25, sizes...), topics(2, 0.25, sizes...)
		test = append(test, topics(3, 0.25, sizes...)...)
		for _, opt := range []Options{{}, {Loss: svm.Logistic}, {Loss: svm.Hinge}, {C: 100}, {Weighting: NaiveBayes}} {
			s := evaluateOn(t, fitText(t, train, opt), test)
			if s.Accuracy < s.Majority+0.01 || s.Accuracy > 0.95 || s.CalibrationError > 0.045 {
				t.Errorf("%d classes, %+v: accuracy %.3f over %.3f, calibration error %.3f", len(sizes), opt, s.Accuracy, s.Majority, s.CalibrationError)
			}
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	for name, rows := range kindsOfTask() {
		for _, tune := range []bool{false, true} {
			one, many := fitText(t, rows, Options{Threads: 1, Tune: tune}), fitText(t, rows, Options{Threads: 4, Tune: tune})
			if !bytes.Equal(encode(t, one), encode(t, many)) {
				t.Errorf("%s, tuned %v: the models differ", name, tune)
			}
		}
	}
}

func TestClassWeightsRaiseRecall(t *testing.T) {
	train, test := topics(1, 0.6, 980, 15, 5), topics(2, 0.6, 300, 300, 300)
	recall := func(opt Options, label string) float64 {
		return evaluateOn(t, fitText(t, train, opt), test).Classes[label].Recall
	}
	for _, label := range []string{"c1", "c2"} {
		plain := recall(Options{}, label)
		if balanced, given := recall(Options{Balanced: true}, label), recall(Options{ClassWeights: map[string]float64{label: 100}}, label); min(balanced, given) < plain+0.05 {
			t.Errorf("%s: recall %.2f, balanced %.2f, with a weight %.2f", label, plain, balanced, given)
		}
	}
}

func TestRowWeightCountsAsRepeats(t *testing.T) {
	weighted := []datasets.Row{textRow("a b", "x"), textRow("a c", "y"), textRow("b c", "y"), textRow("b", "y")}
	repeated := append(slices.Clone(weighted[:3]), weighted[0], weighted[0])
	weighted[0].Weight, weighted[3].Weight = 3, 0
	schema, opt := textSchema, Options{Weighting: Unweighted, Tolerance: 1e-7}
	schema.Weight = "weight"
	m := ok(Fit(t.Context(), ok(FromRows(schema, weighted, quick))(t), opt))(t)
	if got, want := m.PredictText("a b"), fitText(t, repeated, opt).PredictText("a b"); got.Label != want.Label || math.Abs(got.Score-want.Score) > 1e-3 {
		t.Errorf("weighted %+v, repeated %+v", got, want)
	}
}

func TestOppositeLabelsConvergeOrSaySo(t *testing.T) {
	rows := topics(1, 0.3, 100, 100)
	for i := range 100 {
		rows = append(rows, textRow(string(rows[i].Fields[0].Text), "c1"))
	}
	if training := fitText(t, rows, Options{C: 1000}).Training(); !training.Converged {
		t.Errorf("%+v", training)
	}
	if training := fitText(t, rows, Options{C: 1000, MaxIterations: 1, Tolerance: 1e-9}).Training(); training.Converged {
		t.Errorf("one iteration is reported as enough: %+v", training)
	}
}

func TestEmptyAndUnlabelledRows(t *testing.T) {
	rows := append(topics(1, 0.5, 30, 30), textRow("topic0_1"), datasets.Row{Skipped: true})
	for range 20 {
		rows = append(rows, textRow("", "c1"))
	}
	m := fitText(t, rows, Options{})
	if got := m.Training(); got.Rows != 80 || got.Unlabelled != 1 || got.Classes["c1"] != 50 {
		t.Errorf("%+v", got)
	}
	if e := ok(m.Explain(new(textRow("")), ""))(t); e.Label != "c1" || e.Score != e.Bias {
		t.Errorf("an empty row gives %+v, want c1 from the bias alone", e)
	}
}

func TestLabelsAreSortedByValue(t *testing.T) {
	var rows []datasets.Row
	for _, label := range []string{"b", "10", "-1", "a", "2", "NaN"} {
		rows = append(rows, textRow("word"+label, label))
	}
	if got := fitText(t, rows, Options{}).Labels(); !slices.Equal(got, []string{"-1", "2", "10", "NaN", "a", "b"}) {
		t.Error(got)
	}
}

func TestFitRefuses(t *testing.T) {
	good := topics(1, 0.5, 5, 5, 5)
	var ids []datasets.Row
	for i := range 500 {
		ids = append(ids, textRow("some text", fmt.Sprint(i)))
	}
	settings := textData(t, good).Settings()
	labels := [][]string{{"a"}, {"b"}}
	for want, c := range map[string]struct {
		data *Data
		opt  Options
	}{
		"no rows":              {textData(t, nil), Options{}},
		"none of the 1 rows":   {textData(t, []datasets.Row{textRow("a")}), Options{}},
		`have the label "c0"`:  {textData(t, good[:5]), Options{}},
		"GB, and the label":    {textData(t, ids), Options{}},
		"raise Limits.Classes": {textData(t, good), Options{Limits: Limits{Classes: 2}}},
		"raise Limits.Columns": {textData(t, good), Options{Limits: Limits{Columns: 1000}}},
		"Limits.Bytes":         {textData(t, good), Options{Limits: Limits{Bytes: 10}}},
		"C is NaN":             {textData(t, good), Options{C: math.NaN()}},
		`weighting is "tf"`:    {textData(t, good), Options{Weighting: "tf"}},
		`class "c9"`:           {textData(t, good), Options{ClassWeights: map[string]float64{"c9": 2}}},
		"row 2: a row has":     {FromFeatures(settings, &features.Batch{Rows: [][]int32{{1}, {-5}}, Labels: labels}), Options{}},
		"labels for 2":         {FromFeatures(settings, &features.Batch{Rows: [][]int32{{1}}, Labels: labels}), Options{}},
		"row 2 has weight -1":  {FromFeatures(settings, &features.Batch{Rows: [][]int32{{1}, {2}}, Labels: labels, Weights: []float64{1, -1}}), Options{}},
	} {
		if _, err := Fit(t.Context(), c.data, c.opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, textData(t, good), Options{Tune: true}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}
