package calibrate

import (
	"math"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/svm/scoring"
)

func TestDigestsGiveTheLinkOfAllScores(t *testing.T) {
	for _, truth := range []Link{{Softmax: true, Slope: 6}, {Slope: 5, Offset: -7, Rivalry: 0.5}} {
		s := draw(truth, 150, digestedOutputs)
		prior := Link{Softmax: truth.Softmax, Slope: 3}
		want, wantLoss := fit(s, prior, 1.0/7)
		got, loss := fit(s.Known(), prior, 1.0/7)
		if math.Abs(got.Slope/want.Slope-1) > 0.002 || math.Abs(got.Offset-want.Offset) > 0.02 || math.Abs(loss/wantLoss-1) > 0.001 {
			t.Errorf("digests give %+v and the loss %v; all scores give %+v and %v", got, loss, want, wantLoss)
		}
	}
}

func TestADigestCountsEveryKnownOutputOnce(t *testing.T) {
	const outputs, rest = 5000, -1
	scores := slices.Repeat([]float32{rest}, outputs)
	scores[7], scores[8], scores[9] = 2, 1, -3
	for _, listed := range [][]int32{nil, {9, 8, 7}} {
		row := Digest(&scoring.Listing{Scores: scores, Classes: listed, Rest: rest}, []int32{9, 4000, ^7, ^20})
		var count, sum float64
		for place, score := range row.Scores {
			count += row.Count(place)
			sum += row.Count(place) * float64(score)
		}
		positives := []float32{row.Scores[row.Positives[0]], row.Scores[row.Positives[1]]}
		if count != outputs-2 || sum != 1-3+rest*(outputs-4) || row.Likeliest() != 8 || !slices.Equal(positives, []float32{-3, rest}) {
			t.Errorf("listing %v: %v outputs add up to %v, the likeliest is %d, and the positives score %v", listed, count, sum, row.Likeliest(), positives)
		}
	}
}
