package model

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The intervals are those of SciPy's binomtest, with the method "wilson".
func TestWilsonAgreesWithSciPy(t *testing.T) {
	for _, c := range []struct{ right, rows, low, high float64 }{
		{81, 263, 0.2553, 0.3662}, {15, 148, 0.0624, 0.1605}, {0, 20, 0, 0.1611}, {1, 29, 0.0061, 0.1718},
	} {
		low, high := wilson(c.right/c.rows, c.rows)
		if math.Abs(low-c.low) > 1e-4 || math.Abs(high-c.high) > 1e-4 {
			t.Errorf("%v of %v: got %.4f to %.4f, want %v to %v", c.right, c.rows, low, high, c.low, c.high)
		}
	}
}

func TestIntervalOfR2HoldsTheTruthAsOftenAsItClaims(t *testing.T) {
	const trials, rows, truth = 1000, 400, 0.8
	for _, weighted := range []bool{false, true} {
		rng := rand.New(rand.NewPCG(1, 2))
		held := 0
		for range trials {
			e := &Evaluation{regression: true}
			for range rows {
				signal := math.Sqrt(truth) * rng.NormFloat64()
				r := Result{Target: signal + math.Sqrt(1-truth)*rng.NormFloat64(), Weight: 1}
				if weighted {
					r.Weight = 1000 * rng.Float64()
				}
				e.count(nil, r, &verdict{top: Prediction{Score: signal}})
			}
			if c := e.Scores().ConfidenceInterval; c.Low <= truth && truth <= c.High {
				held++
			}
		}
		if held < 925 || held > 975 {
			t.Errorf("weighted %v: %d of %d intervals hold the truth, want about 950", weighted, held, trials)
		}
	}
}

func TestEvaluationHasTheProbabilitiesOfTheModel(t *testing.T) {
	tasks := kindsOfTask()
	tasks["beyond the classes that are always kept"] = topics(5, 0.6, slices.Repeat([]int{5}, rankedClasses+3)...)
	for name, rows := range tasks {
		m := fitText(t, rows, Options{})
		b := ok(m.Featurizer().Transform(t.Context(), rows, 0))(t)
		e := m.NewEvaluation(0)
		e.KeepProbabilities()
		if err := e.Add(b); err != nil {
			t.Fatal(err)
		}
		for i, r := range e.Results() {
			want := ok(m.AppendProbabilities(nil, b.Rows[i]))(t)
			least := 1.0
			for class, label := range m.Labels() {
				if got := e.Probability(r, class); !(math.Abs(got-want[class]) < 1e-6) {
					t.Fatalf("%s: row %d has %v for %s, want %v", name, i, got, label, want[class])
				}
				if slices.Contains(rows[i].Labels, label) {
					least = min(least, want[class])
				}
			}
			if math.Abs(r.LabelProbability-least) > 1e-9 {
				t.Fatalf("%s: row %d has %v for its own label, want %v", name, i, r.LabelProbability, least)
			}
		}
	}
}

func TestTrainKeepsTheProbabilitiesOfManyClassesOnlyIfAsked(t *testing.T) {
	rows := topics(5, 0.6, slices.Repeat([]int{6}, rankedClasses+3)...)
	for _, learner := range []Learner{Exact, Streaming} {
		for _, keep := range []bool{false, true} {
			opt := TrainOptions{Options: Options{C: 1}, Learner: learner, Folds: 2, KeepProbabilities: keep}
			_, e, err := Train(t.Context(), textData(t, rows), opt)
			if err != nil {
				t.Fatal(err)
			}
			sum := 0.0
			for class := range e.Labels() {
				sum += e.Probability(e.Results()[7], class)
			}
			if addsUp := math.Abs(sum-1) < 1e-5; addsUp != keep {
				t.Errorf("%s, keep %v: a row's probabilities add up to %v", learner, keep, sum)
			}
		}
	}
}

func TestWrongLabelsHaveTheLowestProbabilities(t *testing.T) {
	rows := topics(6, 0.7, 100, 100, 100)
	planted := []int{3, 51, 120, 199, 260}
	for _, i := range planted {
		rows[i].Labels = rows[(i+100)%len(rows)].Labels
	}
	_, e, err := Train(t.Context(), textData(t, rows), TrainOptions{Options: Options{C: 1}, Folds: 3})
	if err != nil {
		t.Fatal(err)
	}
	sorted := slices.SortedFunc(slices.Values(e.Results()), func(a, b Result) int { return cmp.Compare(a.LabelProbability, b.LabelProbability) })
	for rank, r := range sorted {
		if slices.Contains(planted, r.Row) && rank >= 2*len(planted) {
			t.Errorf("row %d has %v for its wrong label, and %d rows have less", r.Row, r.LabelProbability, rank)
		}
	}
}
