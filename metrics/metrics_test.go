package metrics_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minfeat/minfeat/metrics"
)

func near(a, b float64) bool { return math.Abs(a-b) < 1e-12 }

// randomOutcomes returns outcomes of both kinds with many ties, and no score on
// the edge of a range of probabilities.
func randomOutcomes(rng *rand.Rand, n int) []metrics.Outcome {
	outcomes := []metrics.Outcome{{Score: 0.55, Positive: true}, {Score: 0.55}}
	for range n {
		p := (float64(rng.IntN(40)) + 0.5) / 40
		outcomes = append(outcomes, metrics.Outcome{Score: p, Positive: rng.Float64() < p})
	}
	return outcomes
}

func TestAUCIsTheShareOfPairsInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 60 {
		outcomes := randomOutcomes(rng, n)
		before := slices.Clone(outcomes)
		var wins, pairs float64
		for _, a := range outcomes {
			for _, b := range outcomes {
				if !a.Positive || b.Positive {
					continue
				}
				if pairs++; a.Score > b.Score {
					wins++
				} else if a.Score == b.Score {
					wins += 0.5
				}
			}
		}
		if got := metrics.AUC(outcomes); !near(got, wins/pairs) {
			t.Fatalf("AUC of %v is %v, want %v", outcomes, got, wins/pairs)
		}
		if !slices.Equal(outcomes, before) {
			t.Fatal("AUC reordered its input")
		}
	}
}

func TestMultiLabelTally(t *testing.T) {
	var tally metrics.Tally
	tally.Add([]int32{0, 1}, []int32{1, 0}) // exact, in another order
	tally.Add([]int32{0, 2}, []int32{1, 0}) // a hit, but not the first
	tally.Add([]int32{0}, []int32{0, 2})    // one too many
	tally.Add([]int32{2}, nil)
	got := []float64{tally.Accuracy(), tally.PrecisionAt1(), tally.Majority(), tally.MicroF1(), tally.MacroF1()}
	if want := []float64{1. / 4, 2. / 4, 3. / 4, 8. / 12, (1 + 2./3 + 0) / 3}; !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCalibrationErrorWeighsRangesByTheirRows(t *testing.T) {
	outcomes := []metrics.Outcome{{Score: 0, Positive: false}, {Score: 0.2, Positive: true}, {Score: 0.8, Positive: true}, {Score: 0.9, Positive: true}, {Score: 1, Positive: false}}
	if got, want := metrics.CalibrationError(outcomes, 2), (2*(0.5-0.1)+3*(0.9-2./3))/5; !near(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// allScores lists every score of rows that are each added with their weight.
func allScores(c peerCase) []float64 {
	w := metrics.Weighted{Outcomes: c.Outcomes, Weights: c.OutcomeWeights}
	tally := c.tally()
	all := []float64{tally.PrecisionAt1(), tally.Majority(), w.CalibrationError(7)}
	scores := c.scores()
	for _, name := range slices.Sorted(maps.Keys(scores)) {
		if name != "support" && name != "confusion" { // these are not shares
			all = append(all, scores[name]...)
		}
	}
	return all
}

func TestAWeightIsANumberOfCopies(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	c := newPeerCase(rng, 300, 9, 2)
	copied := peerCase{Classes: c.Classes}
	for i := range c.Truth {
		copies := rng.IntN(4)
		c.Weights = append(c.Weights, float64(copies))
		copied.Truth = append(copied.Truth, slices.Repeat(c.Truth[i:i+1], copies)...)
		copied.Predicted = append(copied.Predicted, slices.Repeat(c.Predicted[i:i+1], copies)...)
	}
	for i := range c.Outcomes {
		copies := rng.IntN(4)
		c.OutcomeWeights = append(c.OutcomeWeights, float64(copies))
		copied.Outcomes = append(copied.Outcomes, slices.Repeat(c.Outcomes[i:i+1], copies)...)
	}
	want := allScores(copied)
	for _, factor := range []float64{1, 1e-200, 1e200} {
		scaled := c
		scaled.Weights = floats.ScaleTo(make([]float64, len(c.Weights)), factor, c.Weights)
		scaled.OutcomeWeights = floats.ScaleTo(make([]float64, len(c.Outcomes)), factor, c.OutcomeWeights)
		if got := allScores(scaled); !slices.EqualFunc(got, want, near) {
			t.Errorf("with weights times %g the scores are\n%v, and those of the copies\n%v", factor, got, want)
		}
	}
}

func TestScoresStayFromZeroToOne(t *testing.T) {
	var empty metrics.Tally
	scores := []float64{empty.Accuracy(), empty.PrecisionAt1(), empty.Majority(), empty.MacroF1(), empty.MicroF1(), empty.Class(-1).F1, empty.Class(7).Precision}
	nan, inf := math.NaN(), math.Inf(1)
	for _, outcomes := range [][]metrics.Outcome{nil, {{Score: 1, Positive: true}}, {{Score: 1, Positive: false}}, {{Score: nan, Positive: true}, {Score: nan, Positive: false}, {Score: inf, Positive: false}, {Score: -inf, Positive: true}, {Score: 7, Positive: true}}} {
		scores = append(scores, metrics.AUC(outcomes), metrics.AveragePrecision(outcomes), metrics.CalibrationError(outcomes, 0), metrics.CalibrationError(outcomes, 15))
		for _, p := range slices.Concat(metrics.ROC(outcomes), metrics.PrecisionRecall(outcomes)) {
			scores = append(scores, p.X, p.Y)
		}
	}
	if i := slices.IndexFunc(scores, func(s float64) bool { return !(s >= 0 && s <= 1) }); i >= 0 {
		t.Errorf("score %d is %v", i, scores[i])
	}
}
