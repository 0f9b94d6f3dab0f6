package metrics

import "math"

// Outcome is a score or probability, and whether the thing scored was so.
type Outcome struct {
	Score    float64
	Positive bool
}

// LogLoss returns minus the natural logarithm of the probability that o's score
// gives to what happened. As in scikit-learn, a probability counts as 2⁻⁵² at
// least, so that one sure mistake costs 36 and not infinity.
func (o Outcome) LogLoss() float64 {
	const least = 0x1p-52
	p := o.Score
	if !o.Positive {
		p = 1 - p
	}
	if !(p > least) {
		p = least
	}
	return -math.Log(min(p, 1-least))
}

// Point is a point of a curve.
type Point struct{ X, Y float64 }

// ROC returns the true-positive rate (Y) against the false-positive rate (X),
// from (0, 0) through a point for each distinct score.
func ROC(outcomes []Outcome) []Point { return Weighted{Outcomes: outcomes}.ROC() }

// AUC returns the area under the ROC curve: the chance that a positive outscores
// a negative, with a tie counted as a half.
func AUC(outcomes []Outcome) float64 { return Weighted{Outcomes: outcomes}.AUC() }

// PrecisionRecall returns precision (Y) against recall (X), with a point for
// each distinct score from the highest down.
func PrecisionRecall(outcomes []Outcome) []Point {
	return Weighted{Outcomes: outcomes}.PrecisionRecall()
}

// AveragePrecision returns the mean, over the positives, of the precision at
// their scores.
func AveragePrecision(outcomes []Outcome) float64 {
	return Weighted{Outcomes: outcomes}.AveragePrecision()
}

// Bin is a range of probabilities and what became of them.
type Bin struct {
	Count       int
	Probability float64 // the mean of those claimed
	Observed    float64 // the share that was so
}

// Reliability sorts outcomes, whose scores are probabilities, into n ranges of
// equal width, and returns those that are not empty.
func Reliability(outcomes []Outcome, n int) []Bin {
	weighted := Weighted{Outcomes: outcomes}.Reliability(n)
	bins := make([]Bin, len(weighted))
	for i, b := range weighted {
		bins[i] = b.Bin
	}
	return bins
}

// CalibrationError returns the expected calibration error over n ranges: the
// mean distance between the probability claimed and the share observed.
func CalibrationError(outcomes []Outcome, n int) float64 {
	return Weighted{Outcomes: outcomes}.CalibrationError(n)
}
