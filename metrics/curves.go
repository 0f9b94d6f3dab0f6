package metrics

import (
	"cmp"
	"math"
	"slices"
)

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

// step counts the outcomes at or above a threshold.
type step struct{ positives, negatives int }

// steps lowers a threshold through the distinct scores, and also returns the totals.
func steps(outcomes []Outcome) (all []step, total step) {
	// Plain numbers sort much faster than pairs, so the two kinds are sorted apart.
	scores, split, end := make([]float64, len(outcomes)), 0, len(outcomes)
	for _, o := range outcomes {
		if o.Positive {
			scores[split], split = o.Score, split+1
		} else {
			scores[end-1], end = o.Score, end-1
		}
	}
	positives, negatives := scores[:split], scores[split:]
	slices.Sort(positives)
	slices.Sort(negatives)
	all = make([]step, 0, len(outcomes))
	for p, n := len(positives), len(negatives); p+n > 0; all = append(all, total) {
		var top float64
		if n == 0 || p > 0 && cmp.Less(negatives[n-1], positives[p-1]) {
			top = positives[p-1]
		} else {
			top = negatives[n-1]
		}
		for p > 0 && !cmp.Less(positives[p-1], top) {
			p--
		}
		for n > 0 && !cmp.Less(negatives[n-1], top) {
			n--
		}
		total = step{len(positives) - p, len(negatives) - n}
	}
	return all, total
}

// ROC returns the true-positive rate (Y) against the false-positive rate (X),
// from (0, 0) through a point for each distinct score.
func ROC(outcomes []Outcome) []Point {
	all, total := steps(outcomes)
	curve := make([]Point, 1, len(all)+1)
	for _, s := range all {
		curve = append(curve, Point{ratio(s.negatives, total.negatives), ratio(s.positives, total.positives)})
	}
	return curve
}

// AUC returns the area under the ROC curve: the chance that a positive outscores
// a negative, with a tie counted as a half.
func AUC(outcomes []Outcome) float64 {
	all, total := steps(outcomes)
	if total.positives == 0 || total.negatives == 0 {
		return 0.5
	}
	var twiceWins float64
	var last step
	for _, s := range all {
		twiceWins += float64(s.negatives-last.negatives) * float64(s.positives+last.positives)
		last = s
	}
	return twiceWins / (2 * float64(total.positives) * float64(total.negatives))
}

// PrecisionRecall returns precision (Y) against recall (X), with a point for
// each distinct score from the highest down.
func PrecisionRecall(outcomes []Outcome) []Point {
	all, total := steps(outcomes)
	curve := make([]Point, len(all))
	for i, s := range all {
		curve[i] = Point{ratio(s.positives, total.positives), ratio(s.positives, s.positives+s.negatives)}
	}
	return curve
}

// AveragePrecision returns the mean, over the positives, of the precision at
// their scores.
func AveragePrecision(outcomes []Outcome) float64 {
	var sum, recall float64
	for _, p := range PrecisionRecall(outcomes) {
		sum += (p.X - recall) * p.Y
		recall = p.X
	}
	return min(sum, 1)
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
	bins := make([]Bin, max(n, 1))
	for _, o := range outcomes {
		p := 0.0
		if o.Score > 0 {
			p = min(o.Score, 1)
		}
		b := &bins[min(int(p*float64(len(bins))), len(bins)-1)]
		b.Count++
		b.Probability += p
		if o.Positive {
			b.Observed++
		}
	}
	bins = slices.DeleteFunc(bins, func(b Bin) bool { return b.Count == 0 })
	for i, b := range bins {
		bins[i].Probability, bins[i].Observed = b.Probability/float64(b.Count), b.Observed/float64(b.Count)
	}
	return bins
}

// CalibrationError returns the expected calibration error over n ranges: the
// mean distance between the probability claimed and the share observed.
func CalibrationError(outcomes []Outcome, n int) float64 {
	sum := 0.0
	for _, b := range Reliability(outcomes, n) {
		sum += float64(b.Count) * max(b.Probability-b.Observed, b.Observed-b.Probability)
	}
	return sum / float64(max(len(outcomes), 1))
}
