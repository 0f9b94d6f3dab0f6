package model

import "math"

// confidenceZ is the quantile of the normal distribution that goes with confidenceLevel.
const confidenceLevel, confidenceZ = 0.95, 1.959963984540054

// ConfidenceInterval is where a score would lie on endless rows like the scored ones. It
// takes the rows to be independent, and leaves out the luck of training.
type ConfidenceInterval struct {
	// Score is the key of the main score: "accuracy", "precision_at_1" or "r2".
	Score string  `json:"score"`
	Level float64 `json:"level"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// confidenceInterval returns the interval of the main one of e's scores, or nil if the
// rows are too few to have one.
func (e *Evaluation) confidenceInterval(s *Scores) *ConfidenceInterval {
	rows := e.effectiveRows()
	c := &ConfidenceInterval{Level: confidenceLevel}
	switch {
	case !(rows >= 2):
		return nil
	case s.R2 != nil:
		c.Score = "r2"
		c.Low, c.High = e.r2Interval(*s.R2, rows)
	case s.PrecisionAt1 != nil:
		c.Score = "precision_at_1"
		c.Low, c.High = wilson(*s.PrecisionAt1, rows)
	default:
		c.Score = "accuracy"
		c.Low, c.High = wilson(s.Accuracy, rows)
	}
	if width := c.High - c.Low; math.IsNaN(width) || math.IsInf(width, 0) {
		return nil
	}
	return c
}

// effectiveRows returns how many rows of equal weight tell as much as the scored ones (Kish, 1965).
func (e *Evaluation) effectiveRows() float64 {
	if !e.weighted {
		return float64(e.scored)
	}
	mean := e.weight / float64(e.scored)
	squares := 0.0
	for _, r := range e.results {
		relative := r.Weight / mean
		squares += relative * relative
	}
	return float64(e.scored) / (squares / float64(len(e.results)))
}

// wilson returns the score interval of a share of some rows (Wilson, 1927).
func wilson(share, rows float64) (low, high float64) {
	pull := confidenceZ * confidenceZ / rows
	center := (share + pull/2) / (1 + pull)
	margin := math.Sqrt(pull*share*(1-share)+pull*pull/4) / (1 + pull)
	return max(0, min(center-margin, share)), min(1, max(center+margin, share))
}

// r2Interval applies the delta method to the logarithm of 1 − R². That is a ratio of two
// means: of the squared residuals, and of the labels' squared distances from their mean.
func (e *Evaluation) r2Interval(r2, rows float64) (low, high float64) {
	if e.residuals.RMSE() == 0 {
		return r2, r2
	}
	var variance, weight float64
	for _, r := range e.results {
		residual := (r.Target - r.Score) / e.residuals.RMSE()
		distance := (r.Target - e.residuals.Mean()) / e.residuals.StdDev()
		influence := residual*residual - distance*distance
		variance += r.Weight * influence * influence
		weight += r.Weight
	}
	factor := math.Exp(confidenceZ * math.Sqrt(variance/weight/rows))
	return 1 - (1-r2)*factor, 1 - (1-r2)/factor
}
