package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/minfeat/minfeat/internal/step/linear"
)

// drawBent makes rows of a few contenders and many hopeless labels, and returns
// their true probabilities too. Label 0 has log odds higher by bonus.
func drawBent(seed uint64, rows int, bonus float64) (Sample, []float64) {
	const outputs = 60
	rng := rand.New(rand.NewPCG(seed, 0))
	s := Sample{Outputs: outputs}
	var truth []float64
	for range rows {
		var targets []int32
		for class := range int32(outputs) {
			score := -1 + rng.NormFloat64()/10
			if rng.IntN(15) == 0 || class < 2 {
				score = rng.NormFloat64()/2 - 0.2
			}
			z := min(12*(score+0.5)-1, 2*score) // steep under -0.5, then flat
			if class == 0 {
				z += bonus
			}
			if truth = append(truth, linear.Sigmoid(z)); rng.Float64() < linear.Sigmoid(z) {
				targets = append(targets, class)
			}
			s.Scores = append(s.Scores, float32(score))
		}
		s.Targets, s.Weights = append(s.Targets, targets), append(s.Weights, 3)
	}
	return s, truth
}

func TestCurvesFindTheTrueProbabilities(t *testing.T) {
	sample, _ := drawBent(1, 2000, 0)
	link, _ := Fit(sample, Link{Slope: 4})
	test, truth := drawBent(2, 500, 0)
	errorOf := func(l Link) (perRow float64) {
		for i := range test.Targets {
			scores := test.Scores[i*test.Outputs:][:test.Outputs]
			normalizer, top := l.Normalizer(scores), slices.Max(scores)
			for class, score := range scores {
				p := l.Probability(score, normalizer)
				perRow += math.Abs(p-truth[i*test.Outputs+class]) / float64(len(test.Targets))
				if p > l.Probability(top, normalizer) || p > l.Probability(min(score+0.01, top), normalizer) {
					t.Fatalf("probabilities do not follow the scores at %v", score)
				}
				if score < top && float64(score) < l.Floor(p, normalizer) {
					t.Fatalf("the score %v is under the floor of its own probability", score)
				}
			}
		}
		return perRow
	}
	straight := link
	straight.Curves = nil
	if bent, line := errorOf(link), errorOf(straight); bent > 0.15 || line < 5*bent {
		t.Errorf("a row's probabilities are off by %.2f in all, and by %.2f without the curves", bent, line)
	}
}

func TestThresholdsAreNearTheBest(t *testing.T) {
	sample, _ := drawBent(1, 3000, 1)
	link, _ := Fit(sample, Link{Slope: 4})
	test, _ := drawBent(2, 2000, 1)
	f1 := func(thresholds []float64) float64 {
		var found, counted float64
		for i, targets := range test.Targets {
			scores := test.Scores[i*test.Outputs:][:test.Outputs]
			normalizer := link.Normalizer(scores)
			counted += float64(len(targets))
			for class, score := range scores {
				if link.Probability(score, normalizer) >= thresholds[class] {
					if counted++; slices.Contains(targets, int32(class)) {
						found++
					}
				}
			}
		}
		return 2 * found / counted
	}
	chosen := link.Thresholds()
	for common, own := 0.1, f1(chosen); common < 0.7; common += 0.1 {
		if other := f1(slices.Repeat([]float64{common}, test.Outputs)); other > own {
			t.Errorf("F1 is %.4f, and %.4f at %.1f for all", own, other, common)
		}
	}
	if chosen[0] > chosen[1]-0.1 {
		t.Errorf("the underrated label needs %v, and its twin %v", chosen[0], chosen[1])
	}
}

func TestCurveGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var h histogram
	for range 200 {
		h.add(6*rng.NormFloat64(), 1, float64(rng.IntN(2)))
	}
	x, got := make([]float64, len(knots)), make([]float64, len(knots))
	for i := range x {
		x[i] = rng.NormFloat64() / 2
	}
	h.objective(got, x)
	want := fd.Gradient(nil, func(x []float64) float64 { return h.objective(make([]float64, len(x)), x) }, x, &fd.Settings{Formula: fd.Central})
	if !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("the gradient is %v, and by differences %v", got, want)
	}
}

func TestBadCurves(t *testing.T) {
	good := []float64{0, 1}
	for _, bad := range [][]float64{nil, {0}, {1, 0}, {0, 0}, {0, math.NaN()}, {0, 1, 2}} {
		for _, c := range []*Curves{{Knots: bad, Top: good, Rest: good}, {Knots: good, Top: good, Rest: bad}} {
			if (Link{Slope: 1, Curves: c}).Validate() == nil {
				t.Errorf("%+v passes", *c)
			}
		}
	}
}
