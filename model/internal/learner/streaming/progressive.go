package streaming

import (
	"slices"

	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
)

// losses sums the progressive validation loss: that of each row just before it was learned.
type losses struct {
	rows, nextReport     int
	loss, weight         float64
	lastLoss, lastWeight float64 // at the last report
	// Of the pileRows that are being learned, newRows are new and the others come again.
	newRows, pileRows, owed int
}

// add reports whether a report is due, which is whenever the rows have doubled.
func (l *losses) add(rows []online.Row, loss float64) bool {
	const firstReport = 1 << 16
	for i := range rows {
		l.weight += float64(rows[i].Weight)
	}
	l.loss += loss
	if l.pileRows == 0 {
		l.rows += len(rows)
	} else {
		l.owed += len(rows) * l.newRows
		l.rows += l.owed / l.pileRows
		l.owed %= l.pileRows
	}
	due := max(l.nextReport, firstReport)
	if l.rows >= due {
		l.nextReport = 2 * due
	}
	return l.rows >= due
}

func (l *losses) mean() float64 { return l.loss / l.weight }

func (l *losses) report() (rows int, loss, recent float64) {
	recent = (l.loss - l.lastLoss) / (l.weight - l.lastWeight)
	l.lastLoss, l.lastWeight = l.loss, l.weight
	return l.rows, l.mean(), recent
}

// recentValues is about the number of scores that calibration needs.
const recentValues = 1 << 16

// recentScores holds the scores that the last rows had before they were learned.
type recentScores struct{ older, newer calibrate.Sample }

// add returns the place for the scores of some rows.
func (r *recentScores) add(rows []online.Row, outputs int) []float32 {
	if len(r.newer.Scores) >= recentValues/2 && len(r.newer.Weights) >= learner.CalibrationRows/2 {
		spare := r.older
		r.older = r.newer
		r.newer = calibrate.Sample{Scores: spare.Scores[:0], Targets: spare.Targets[:0], Weights: spare.Weights[:0]}
	}
	return appendRows(&r.newer, rows, outputs)
}

// appendRows adds rows to a sample, and returns the place for their scores.
func appendRows(s *calibrate.Sample, rows []online.Row, outputs int) []float32 {
	for i := range rows {
		s.Targets = append(s.Targets, rows[i].Positive)
		s.Weights = append(s.Weights, float64(rows[i].Weight))
	}
	start, added := len(s.Scores), len(rows)*outputs
	s.Outputs = outputs
	s.Scores = slices.Grow(s.Scores, added)[:start+added]
	return s.Scores[start:]
}

func (r *recentScores) sample() calibrate.Sample {
	a, b := &r.older, &r.newer
	return calibrate.Sample{
		Outputs: b.Outputs, Scores: slices.Concat(a.Scores, b.Scores),
		Targets: slices.Concat(a.Targets, b.Targets), Weights: slices.Concat(a.Weights, b.Weights),
	}
}
