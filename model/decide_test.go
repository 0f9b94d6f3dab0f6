package model

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func labelsOf(predictions []Prediction) (labels []string) {
	for _, p := range predictions {
		labels = append(labels, p.Label)
	}
	return labels
}

func TestThresholds(t *testing.T) {
	tasks := kindsOfTask()
	// when returns a list of the label if its probability is high enough.
	when := func(p map[string]float64, label string, least float64) []string {
		if p[label] < least {
			return nil
		}
		return []string{label}
	}
	for _, c := range []struct {
		task       string
		thresholds map[string]float64
		want       func(p map[string]float64, ranked []string) []string
	}{
		{"two", map[string]float64{"c1": 0.1}, func(p map[string]float64, _ []string) []string { return append(when(p, "c1", 0.1), "c0")[:1] }},
		{"two", map[string]float64{"c0": 0.9}, func(p map[string]float64, _ []string) []string { return append(when(p, "c0", 0.9), "c1")[:1] }},
		{"many", map[string]float64{"": 0.8}, func(p map[string]float64, ranked []string) []string { return when(p, ranked[0], 0.8) }},
		{"multi-label", map[string]float64{"": 0.7, "c3": 0.1}, func(p map[string]float64, ranked []string) []string {
			return slices.DeleteFunc(ranked, func(label string) bool { return p[label] < 0.1 || label != "c3" && p[label] < 0.7 })
		}},
	} {
		m := fitText(t, tasks[c.task], Options{})
		with := ok(m.WithThresholds(c.thresholds))(t)
		file := encode(t, with)
		if !bytes.Contains(file, []byte(`"format_version":2`)) {
			t.Errorf("%s: thresholds are stored in a file that the first release would misread", c.task)
		}
		with = ok(Read(bytes.NewReader(file), Limits{}))(t)
		b := ok(m.Featurizer().Transform(t.Context(), topics(9, 0.1, 40, 40, 40, 40), 0))(t)
		e := with.NewEvaluation(0)
		filetest.Must(t, e.Add(b))
		changed := 0
		for i, row := range b.Rows {
			p := map[string]float64{}
			for class, probability := range ok(m.AppendProbabilities(nil, row))(t) {
				p[m.core.Labels[class]] = probability
			}
			want, got := c.want(p, labelsOf(ok(m.AppendTop(nil, row, 9))(t))), ok(with.AppendTop(nil, row, 0))(t)
			if !slices.Equal(labelsOf(got), want) || !slices.Equal(e.Decision(e.Results()[i]), got) {
				t.Fatalf("%s, %v: probabilities %v give %v, and in an evaluation %v; want %v", c.task, c.thresholds, p, got, e.Decision(e.Results()[i]), want)
			}
			if !slices.Equal(got, ok(m.AppendTop(nil, row, 0))(t)) {
				changed++
			}
		}
		if changed == 0 {
			t.Errorf("%s, %v: no decision differs from the model's own", c.task, c.thresholds)
		}
	}
}

func TestBadThresholds(t *testing.T) {
	m := fitText(t, topics(1, 0.5, 9, 9), Options{})
	_, err := m.WithThresholds(map[string]float64{"c7": 0.5})
	filetest.WantError(t, err, `no class "c7"`, `"c0"`)
	for _, bad := range []float64{-0.1, 1.5, math.NaN()} {
		_, err = m.WithThresholds(map[string]float64{"": bad})
		filetest.WantError(t, err, "from 0 to 1")
	}
	m.core.Rule.Thresholds = []float64{0.5}
	_, err = Read(bytes.NewReader(encode(t, m)), Limits{})
	filetest.WantError(t, err, "1 thresholds for 2 labels")
}

func TestProbabilityScoresAgainstScikitLearn(t *testing.T) {
	type peerCase struct {
		MultiLabel    bool
		Truth         [][]bool
		Probabilities [][]float64
	}
	var cases []peerCase
	var want [][]float64
	for _, rows := range kindsOfTask() {
		m, test := fitText(t, rows, Options{}), topics(9, 0.15, 90, 15, 40, 40)
		test = slices.DeleteFunc(test, func(row datasets.Row) bool { return !slices.Contains(m.core.Labels, row.Labels[0]) })
		c := peerCase{MultiLabel: m.core.MultiLabel}
		for i, row := range ok(m.Featurizer().Transform(t.Context(), test, 0))(t).Rows {
			truth := make([]bool, len(m.core.Labels))
			truth[slices.Index(m.core.Labels, test[i].Labels[0])] = true
			c.Truth, c.Probabilities = append(c.Truth, truth), append(c.Probabilities, ok(m.AppendProbabilities(nil, row))(t))
		}
		s := evaluateOn(t, m, test)
		got := []float64{*s.LogLoss, *s.AveragePrecision}
		for _, label := range m.core.Labels {
			got = append(got, s.AveragePrecisions[label])
		}
		cases, want = append(cases, c), append(want, got)
	}
	path := filepath.Join(t.TempDir(), "cases.json")
	filetest.Must(t, os.WriteFile(path, ok(json.Marshal(cases))(t), 0o600))
	var peer [][]float64
	filetest.Must(t, json.Unmarshal(filetest.Python(t, "-c", `
import json, sys, numpy as np
from sklearn.metrics import average_precision_score, log_loss
scores = []
for case in json.load(open(sys.argv[1])):
    y, p = np.array(case["Truth"]), np.array(case["Probabilities"])
    loss = sum(map(log_loss, y.T, p.T)) if case["MultiLabel"] else log_loss(y.argmax(axis=1), p)
    each = average_precision_score(y, p, average=None)
    scores.append([loss, each[y.sum(axis=0).argmin()] if len(each) == 2 else each.mean(), *each])
print(json.dumps(scores))`, path), &peer))
	for i := range want {
		if !slices.EqualFunc(want[i], peer[i], func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("log loss and average precisions are %v, and scikit-learn's %v", want[i], peer[i])
		}
	}
}
