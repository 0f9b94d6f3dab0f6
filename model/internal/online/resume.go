package online

import (
	"slices"

	"github.com/minfeat/minfeat/svm"
)

// History describes the rows behind weights that were saved without their evidence.
type History struct {
	C      float32 // that those rows were learned with
	Weight float32 // the sum of the rows' weights
	// Resumed is the part of Weight that was learned after an earlier [Learner.Resume].
	// None of those rows had a column that still lacks its evidence.
	Resumed float32
	// Frequency, if not nil, returns the share of the rows that had a column.
	Frequency func(column int32) float32
}

// Resume takes over the state of a model with the same columns and no more outputs. If
// that has one output and l has more, they start as its two classes. With a history,
// the evidence that the state lacks is estimated, from new rows like the earlier ones.
func (l *Learner) Resume(s State, history *History, rows []Row) {
	l.load(s)
	if history != nil {
		l.estimateEvidence(history, rows)
	}
	for k := range l.bias { // the earlier rows were evidence against a new class too
		l.bias[k].Evidence = l.bias[0].Evidence
	}
}

// estimateEvidence gives a column the curvature of the earlier rows' loss along it, times
// the number of columns that repeat it. Those all move with each step, so the curvature
// alone would let the new rows outweigh the earlier ones many times over. A rare column
// has about one twin, and a column in every row repeats all the others.
func (l *Learner) estimateEvidence(h *History, rows []Row) {
	const rareRepeats = 2
	// While the rows are counted, a column that lacks its evidence holds minus their weight.
	l.eachColumn(func(_ int32, evidence *float32, _ []float32) {
		if *evidence == leastEvidence {
			*evidence = -leastEvidence
		}
	})
	var weight, columns, squares float32
	for _, row := range rows {
		weight += row.Weight
		columns += float32(len(row.Columns))
		for _, j := range row.Columns {
			squares += l.squaredScale(j)
			if evidence, _ := l.at(j); evidence != nil && *evidence < 0 {
				*evidence -= row.Weight
			}
		}
	}
	curvature := 2 * h.C * h.Weight // along a column that has the value 1 in every row
	if l.Loss == svm.Logistic {
		curvature /= 8
	}
	meanColumns, meanSquares := columns/float32(len(rows)), max(squares/float32(len(rows)), 1)
	l.eachColumn(func(j int32, evidence *float32, _ []float32) {
		if *evidence >= 0 {
			return
		}
		frequency := (-*evidence - leastEvidence) / (h.Resumed + weight)
		if h.Frequency != nil {
			frequency = h.Frequency(j)
		}
		repeats := rareRepeats + frequency*meanColumns
		*evidence = leastEvidence + curvature*frequency*l.squaredScale(j)/meanSquares*repeats
	})
	l.bias[0].Evidence = max(l.bias[0].Evidence, curvature*(rareRepeats+meanColumns))
}

// ForgetEvidence gives all weights about the step size of a rare column.
func (l *Learner) ForgetEvidence() {
	const most = 2
	for k := range l.bias {
		l.bias[k].Evidence = min(l.bias[k].Evidence, most)
	}
	l.eachColumn(func(_ int32, evidence *float32, _ []float32) { *evidence = min(*evidence, most) })
}

func (l *Learner) squaredScale(column int32) float32 {
	if l.Scales == nil {
		return 1
	}
	return l.Scales[column] * l.Scales[column]
}

// Blend keeps only a share of the change that each output has made since the given state.
func (l *Learner) Blend(earlier State, shares []float32) {
	before := make([]float32, len(shares))
	l.eachColumn(func(j int32, _ *float32, weights []float32) {
		clear(before)
		if u, found := slices.BinarySearch(earlier.Used, j); found {
			earlier.weightsAt(u, before)
		}
		BlendScores(weights, before, shares)
	})
	for k, bias := range earlier.biases(len(shares)) {
		l.bias[k].Weight = bias + float32(shares[k]*(l.bias[k].Weight-bias))
	}
}

// BlendScores changes the scores of some rows as [Learner.Blend] would.
func BlendScores(scores, earlier, shares []float32) {
	for i, was := range earlier {
		scores[i] = was + float32(shares[i%len(shares)]*(scores[i]-was))
	}
}

// LossOf returns the sum of the losses that rows have with the given scores of one output.
func (l *Learner) LossOf(rows []Row, scores []float32) (loss float64) {
	for i := range rows {
		_, lost := l.step(scores[i], l.target(&rows[i]), rows[i].Weight, 1)
		loss += lost
	}
	return loss
}
