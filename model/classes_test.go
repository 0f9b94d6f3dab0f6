package model

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minfeat/minfeat/datasets"
)

// manyClasses is enough for a shortlist.
const manyClasses = 1200

// catalogue returns rows that have, for each of their labels, two of its three words, and
// some words that all classes share.
func catalogue(seed uint64, rows, labels int) []datasets.Row {
	rng := rand.New(rand.NewPCG(seed, 0))
	var all []datasets.Row
	for i := range rows {
		text := fmt.Sprintf("common%d common%d", rng.IntN(30), rng.IntN(300))
		var names []string
		for _, class := range []int{i % manyClasses, rng.IntN(manyClasses)}[:labels] {
			text += fmt.Sprintf(" a%dx%d a%dx%d", class, rng.IntN(3), class, rng.IntN(3))
			names = append(names, fmt.Sprint("c", class))
		}
		all = append(all, textRow(text, slices.Compact(names)...))
	}
	return all
}

func TestThousandsOfClassesAreScoredAsIfOneByOne(t *testing.T) {
	needsManyRows(t)
	for labels := 1; labels <= 2; labels++ {
		m, _, err := Train(t.Context(), textData(t, catalogue(1, 5*manyClasses, labels)), TrainOptions{})
		if err != nil {
			t.Fatal(err)
		}
		test := append(catalogue(2, 300, labels), textRow("", "c1"))
		var logLoss float64
		batch := ok(m.Featurizer().Transform(t.Context(), test, 0))(t)
		for i, row := range batch.Rows {
			logLoss += checkAgainstAllScores(t, m, row, test[i].Labels)
		}
		s := evaluateOn(t, m, test)
		if math.Abs(*s.LogLoss-logLoss/float64(len(test))) > 1e-8 || s.Accuracy < 0.8 || s.CalibrationError > 0.05 {
			t.Errorf("%d labels: accuracy %v, calibration error %v, and log loss %v for %v", labels, s.Accuracy, s.CalibrationError, *s.LogLoss, logLoss/float64(len(test)))
		}
		small := ok(m.Shrink(t.Context(), int64(len(encode(t, m))*2/3), batch.Rows, 0))(t)
		if _, listed := small.core.Weights.CommonBias(); !listed || evaluateOn(t, small, test).Accuracy < s.Accuracy-0.05 {
			t.Errorf("%d labels: shrinking lost accuracy, or the common bias", labels)
		}
	}
}

// checkAgainstAllScores compares a scorer's answers with those that follow from every
// class's score, and returns the log loss of those.
func checkAgainstAllScores(t *testing.T, m *Model, row []int32, truth []string) (logLoss float64) {
	core := m.core
	scores := make([]float32, manyClasses)
	core.Weights.Scores(scores, row, core.Scaling.RowScale(row))
	normalizer := core.Link.Normalizer(scores)
	var probabilities []float64
	var ranked []int32
	for class, score := range scores {
		p := core.Link.Probability(score, normalizer)
		probabilities = append(probabilities, p)
		ranked = append(ranked, int32(class))
		if slices.Contains(truth, core.Labels[class]) {
			logLoss -= math.Log(p)
		} else if core.MultiLabel {
			logLoss -= math.Log1p(-p)
		}
	}
	slices.SortStableFunc(ranked, func(a, b int32) int { return cmp.Compare(scores[b], scores[a]) })

	s := core.Scorer()
	defer s.Release()
	s.Score(row)
	if !floats.EqualApprox(s.AppendProbabilities(nil), probabilities, 1e-11) {
		t.Fatal("the probabilities differ")
	}
	for _, n := range []int{1, 5, 500} {
		if got := s.Rank(n); !slices.Equal(got, ranked[:n]) {
			t.Fatalf("the first %d classes differ", n)
		}
	}
	decision := ranked[:1:1]
	for _, class := range ranked[1:] {
		if core.MultiLabel && probabilities[class] >= core.Rule.Thresholds[class] {
			decision = append(decision, class)
		}
	}
	if got := s.Decide(); !slices.Equal(got, decision) {
		t.Fatalf("the decision is %v, not %v", got, decision)
	}
	return logLoss
}

func TestClassesThatWouldGoWrongAreRefused(t *testing.T) {
	needsManyRows(t)
	const classes = 10_500
	labelled := func(label func(class int) string) *Data {
		var rows []datasets.Row
		for i := range 2 * classes {
			rows = append(rows, textRow(fmt.Sprint("word", i%classes), label(i%classes)))
		}
		return textData(t, rows)
	}
	numbered := labelled(func(class int) string { return fmt.Sprint(class) })
	m, _, err := Train(t.Context(), numbered, TrainOptions{})
	if err != nil {
		t.Fatal(err)
	}
	prices := labelled(func(class int) string { return fmt.Sprint(900 + 50*class) })
	for message, c := range map[string]struct {
		rows *Data
		opt  TrainOptions
	}{
		"look like quantities":      {prices, TrainOptions{}},
		"for the streaming learner": {numbered, TrainOptions{Learner: Streaming}},
		"train again on all rows":   {numbered, TrainOptions{From: m, Memory: 400 << 20}},
	} {
		if _, _, err := Train(t.Context(), c.rows, c.opt); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, and wanted %q", err, message)
		}
	}
}
