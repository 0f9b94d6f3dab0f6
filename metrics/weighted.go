package metrics

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/order"
)

// Weighted is a list of outcomes that each count by a weight. Its methods are the
// functions of the same names, with sums of weights in place of counts.
type Weighted struct {
	Outcomes []Outcome
	// Weights has a weight for each outcome; nil means ones.
	Weights []float64
}

// Weight returns what outcome i counts for, which is 0 if it is left out.
func (w Weighted) Weight(i int) float64 {
	switch {
	case w.Weights == nil:
		return 1
	case w.Weights[i] > 0:
		return w.Weights[i]
	}
	return 0
}

// side is the positive outcomes, or the negative ones, from the lowest score up.
type side struct {
	scores  []float64
	weights []float64 // nil means ones
}

// sides sorts the outcomes that count. It scales their weights to at most 1, so
// that a product of two sums can neither overflow nor vanish.
func (w Weighted) sides() (positives, negatives side) {
	if w.Weights == nil {
		return plainSides(w.Outcomes)
	}
	type entry struct {
		Outcome
		weight float64
	}
	entries := make([]entry, 0, len(w.Outcomes))
	largest := 0.0
	for i, o := range w.Outcomes {
		if weight := w.Weight(i); weight > 0 {
			entries = append(entries, entry{o, weight})
			largest = max(largest, weight)
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.Score, b.Score) })
	for _, e := range entries {
		s := &negatives
		if e.Positive {
			s = &positives
		}
		s.scores = append(s.scores, e.Score)
		s.weights = append(s.weights, e.weight/largest)
	}
	return positives, negatives
}

// plainSides is sides without weights. Plain numbers sort much faster than pairs.
func plainSides(outcomes []Outcome) (positives, negatives side) {
	scores := make([]float64, len(outcomes))
	front, back := 0, len(outcomes)
	for _, o := range outcomes {
		if o.Positive {
			scores[front] = o.Score
			front++
		} else {
			back--
			scores[back] = o.Score
		}
	}
	order.SortFloats(scores[:front])
	order.SortFloats(scores[front:])
	return side{scores: scores[:front]}, side{scores: scores[front:]}
}

// highest returns the highest score, or NaN, which sorts first, if there is none.
func (s *side) highest() float64 {
	if len(s.scores) == 0 {
		return math.NaN()
	}
	return s.scores[len(s.scores)-1]
}

// take removes the outcomes at or above a threshold, and returns their weight.
func (s *side) take(threshold float64) (weight float64) {
	n := len(s.scores)
	for n > 0 && !cmp.Less(s.scores[n-1], threshold) {
		n--
		if s.weights == nil {
			weight++
		} else {
			weight += s.weights[n]
		}
	}
	s.scores = s.scores[:n]
	return weight
}

// step is the weight of the outcomes at or above a threshold.
type step struct{ positives, negatives float64 }

// steps lowers a threshold through the distinct scores, and also returns the totals.
func (w Weighted) steps() (all []step, total step) {
	positives, negatives := w.sides()
	all = make([]step, 0, len(w.Outcomes))
	for len(positives.scores)+len(negatives.scores) > 0 {
		threshold := negatives.highest()
		if cmp.Less(threshold, positives.highest()) {
			threshold = positives.highest()
		}
		total.positives += positives.take(threshold)
		total.negatives += negatives.take(threshold)
		all = append(all, total)
	}
	return all, total
}

// ROC is [ROC] with weights.
func (w Weighted) ROC() []Point {
	all, total := w.steps()
	curve := make([]Point, 1, len(all)+1)
	for _, s := range all {
		curve = append(curve, Point{ratio(s.negatives, total.negatives), ratio(s.positives, total.positives)})
	}
	return curve
}

// AUC is [AUC] with weights.
func (w Weighted) AUC() float64 {
	all, total := w.steps()
	pairs := total.positives * total.negatives
	if pairs == 0 {
		return 0.5
	}
	var twiceWins float64
	var last step
	for _, s := range all {
		twiceWins += float64((s.negatives - last.negatives) * (s.positives + last.positives))
		last = s
	}
	return min(twiceWins/(2*pairs), 1)
}

// PrecisionRecall is [PrecisionRecall] with weights.
func (w Weighted) PrecisionRecall() []Point {
	all, total := w.steps()
	curve := make([]Point, len(all))
	for i, s := range all {
		curve[i] = Point{ratio(s.positives, total.positives), ratio(s.positives, s.positives+s.negatives)}
	}
	return curve
}

// AveragePrecision is [AveragePrecision] with weights.
func (w Weighted) AveragePrecision() float64 {
	var sum, recall float64
	for _, p := range w.PrecisionRecall() {
		sum += (p.X - recall) * p.Y
		recall = p.X
	}
	return min(sum, 1)
}

// LogLoss returns the weighted mean of [Outcome.LogLoss].
func (w Weighted) LogLoss() float64 {
	var sum, total float64
	for i, o := range w.Outcomes {
		sum += float64(w.Weight(i) * o.LogLoss())
		total += w.Weight(i)
	}
	return ratio(sum, total)
}

// WeightedBin is a [Bin] whose Probability and Observed are weighted means.
type WeightedBin struct {
	Bin
	Weight float64 // of its Count outcomes together
}

// Reliability is [Reliability] with weights.
func (w Weighted) Reliability(n int) []WeightedBin {
	bins := make([]WeightedBin, max(n, 1))
	for i, o := range w.Outcomes {
		weight := w.Weight(i)
		if weight == 0 {
			continue
		}
		p := 0.0
		if o.Score > 0 {
			p = min(o.Score, 1)
		}
		b := &bins[min(int(p*float64(len(bins))), len(bins)-1)]
		b.Count++
		b.Weight += weight
		b.Probability += float64(weight * p)
		if o.Positive {
			b.Observed += weight
		}
	}
	bins = slices.DeleteFunc(bins, func(b WeightedBin) bool { return b.Count == 0 })
	for i := range bins {
		bins[i].Probability /= bins[i].Weight
		bins[i].Observed /= bins[i].Weight
	}
	return bins
}

// CalibrationError is [CalibrationError] with weights.
func (w Weighted) CalibrationError(n int) float64 {
	var sum, total float64
	for _, b := range w.Reliability(n) {
		sum += b.Weight * math.Abs(b.Probability-b.Observed)
		total += b.Weight
	}
	return ratio(sum, total)
}
