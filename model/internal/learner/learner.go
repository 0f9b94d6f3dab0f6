// Package learner is what the ways of fitting weights share: the one calibration,
// and the result that the driver delivers. The learners themselves are below it.
package learner

import (
	"context"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

// Result is a finished fit.
type Result struct {
	Target   *target.Summary
	Settings features.Settings
	// Model lacks what follows from Target and Settings.
	Model *linear.Model

	Choice     recipe.Choice
	Converged  bool
	Gap        float64
	Iterations int
	Trials     []recipe.Trial
	Stream     *StreamRecord
	// Kept is a sample of the raw rows of a stream, under Recipe.KeepRows.
	Kept []datasets.Row

	// Sample returns featurized rows of training, for shrinking to refit on. Those
	// that must be read again have about the given number of entries at most.
	Sample func(ctx context.Context, entries int64) ([][]int32, error)
	// Close, unless it is nil, frees what Sample needs.
	Close func()
}

// StreamRecord is what the streaming learner did. It converts to model.StreamTraining.
type StreamRecord struct {
	Passes          int
	ProgressiveLoss float64
	Decay           float64
	EarlierRows     int
	ExactRows       int
	Lacking         []string
	BeyondBins      []string
	Crowded         bool
}

// RowOverhead is the cost of visiting a row, in entries.
const RowOverhead = 50

// UsualGrids returns how many grids and fine grids suit most tables. Each cell has a
// weight for each output, so very many classes get fewer.
func UsualGrids(outputs int) (count, fine int) {
	const usual, usualFine, fewest, manyOutputs = 256, 96, 16, 32
	if outputs > manyOutputs {
		return max(usual*manyOutputs/outputs, fewest), 0
	}
	return usual, usualFine
}

// CalibrationRows is about the number of held-out rows that calibration needs.
const CalibrationRows = 1000

// Calibrate returns the link that suits the held-out scores of a loss, and its log loss.
// Without any it is the link that such scores tend to need. A regression has neither.
func Calibrate(t *target.Summary, loss svm.Loss, heldOut calibrate.Sample) (linear.Link, float64) {
	if t.Regression {
		return linear.Link{}, 0
	}
	prior := linear.Link{Softmax: t.Outputs() > 1 && !t.MultiLabel, Slope: 4}
	if loss == svm.Logistic {
		prior.Slope = 1.5
	}
	return calibrate.Fit(heldOut, prior)
}
