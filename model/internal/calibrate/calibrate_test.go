package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// draw makes rows whose targets follow the link exactly.
func draw(l Link, rows, outputs int) Sample {
	rng := rand.New(rand.NewPCG(1, uint64(outputs)))
	s := Sample{Outputs: outputs}
	for range rows {
		scores, odds, total := make([]float32, outputs), make([]float64, outputs), 0.0
		for c := range scores {
			scores[c] = float32(rng.NormFloat64() / 2)
		}
		for c := range scores {
			odds[c] = math.Exp(l.Slope*float64(scores[c]) + l.Offset - l.Rivalry*float64(slices.Max(scores)))
			total += odds[c]
		}
		var targets []int32
		left := rng.Float64() * total
		for c, o := range odds {
			if l.Softmax && left >= 0 && left < o || !l.Softmax && rng.Float64() < o/(1+o) {
				targets = append(targets, int32(c))
			}
			left -= o
		}
		s.Scores, s.Targets, s.Weights = append(s.Scores, scores...), append(s.Targets, targets), append(s.Weights, 7)
	}
	return s
}

func TestFitFindsTheLinkBehindTheData(t *testing.T) {
	for outputs, want := range map[int]Link{1: {Softmax: false, Slope: 5, Offset: -1, Rivalry: 0}, 4: {Softmax: false, Slope: 1.5, Offset: 0.5, Rivalry: 1}, 6: {Softmax: true, Slope: 6, Offset: 0, Rivalry: 0}, 12: {Softmax: false, Slope: 2, Offset: -1, Rivalry: 0.5}} {
		s := draw(want, 20000, outputs)
		got, loss := Fit(s, Link{Softmax: want.Softmax, Slope: 3})
		if math.Abs(got.Slope/want.Slope-1) > 0.04 || math.Abs(got.Offset-want.Offset) > 0.06 || math.Abs(got.Rivalry-want.Rivalry) > 0.06 {
			t.Errorf("%d outputs: fitted %+v, want %+v", outputs, got, want)
		}
		if !want.Softmax {
			continue
		}
		plain := 0.0
		for i, targets := range s.Targets {
			scores := s.Scores[i*outputs:][:outputs]
			plain -= math.Log(got.Probability(scores[targets[0]], got.Normalizer(scores))) / float64(len(s.Targets))
		}
		if math.Abs(loss-plain) > 1e-6 {
			t.Errorf("log loss %v, and by its definition %v", loss, plain)
		}
	}
}

func TestFewRowsClaimNoCertainty(t *testing.T) {
	prior := Link{Slope: 3}
	if got, _ := Fit(Sample{Outputs: 1}, prior); got != prior {
		t.Errorf("no rows give %+v", got)
	}
	separated := Sample{Outputs: 1, Scores: []float32{-1, 0.5, 1}, Targets: [][]int32{nil, {0}, {0}}, Weights: []float64{1, 1, 1}}
	if got, _ := Fit(separated, prior); got.Probability(1, 0) > 0.995 || got.Probability(1, 0) < 0.9 {
		t.Errorf("three separated rows give %+v", got)
	}
	backwards := draw(Link{Slope: -3}, 500, 1)
	if got, _ := Fit(backwards, prior); got.Validate() != nil || got.Slope > 0.01 {
		t.Errorf("scores that mislead give %+v, want a flat link that keeps their order", got)
	}
}

// Hopeless labels whose scores lie close under the contenders' are no fault of the scores.
func TestLossOfManyLabelsCoversThemAll(t *testing.T) {
	const rows, outputs = 400, 200
	rng := rand.New(rand.NewPCG(1, 2))
	s := Sample{Outputs: outputs}
	for range rows {
		scores := slices.Repeat([]float32{-0.1}, outputs)
		clear(scores[:contenders])
		s.Scores, s.Weights = append(s.Scores, scores...), append(s.Weights, 1)
		s.Targets = append(s.Targets, []int32{rng.Int32N(contenders)})
	}
	// A link that ignores the scores gives every label a chance of 1/outputs.
	blind := math.Log(outputs) - (outputs-1)*math.Log1p(-1.0/outputs)
	if _, loss := Fit(s, Link{Slope: 4}); loss > blind {
		t.Errorf("log loss %.2f, and without the scores %.2f", loss, blind)
	}
}
