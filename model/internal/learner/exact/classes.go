package exact

import (
	"context"

	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/svm"
	"github.com/minfeat/minfeat/svm/scoring"
)

const (
	// shortlistFactor is the [job.classFactor] of a shortlist, however many the classes.
	shortlistFactor = 32
	// shortlistScored is the most rows that a fold of a shortlist scores. More would choose
	// no better, and take rows from classes that have few.
	shortlistScored = 3000
)

// addedKeys returns the most keys that a candidate may add to a row without tuning. Each
// has a weight for each class, so very many classes get fewer.
func (j *job) addedKeys() float64 {
	const classes, fewest = 32, 32
	return max(autoKeys*min(classes/float64(j.table.Outputs()), 1), fewest)
}

// tuningMargins returns the [budget.margins] of tuning. With hundreds of classes it can afford
// a few near candidates on one fold, whose winner is then more often lucky than better.
func (j *job) tuningMargins() float64 {
	const hundreds = 256
	if j.table.Outputs() > hundreds {
		return 0.5
	}
	return 0
}

// addHeldOut adds to heldOut the given rows, which a fit has held out.
func (f *fitter) addHeldOut(ctx context.Context, heldOut *calibrate.Sample, result *svm.Result, rows []int) error {
	t := f.table
	heldOut.Outputs = t.Outputs()
	targets := t.Lists(t.TargetsOf, rows)
	heldOut.Targets = append(heldOut.Targets, targets...)
	if result.Weights == nil {
		heldOut.AddScores(result.Scores[:len(rows)*t.Outputs()])
		return nil
	}
	// A shortlist gives weights in place of scores, which would take rows × classes.
	sample, err := f.rows.Sample(ctx, rows)
	if err != nil {
		return err
	}
	const rowsPerTask = 64
	digests := make([]calibrate.Row, len(rows))
	listings := make([]scoring.Listing, parallel.Threads(f.recipe.Threads))
	parallel.Spans(len(rows), rowsPerTask, f.recipe.Threads, func(worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := sample.Data.Batch.Rows[i]
			result.Weights.List(&listings[worker], row, f.scaling.RowScale(row))
			digests[i] = calibrate.Digest(&listings[worker], targets[i])
		}
	})
	heldOut.AddDigests(digests)
	return nil
}

// manyClassBudgets walks a path of C on all rows, since a sample would have too few of each class.
func (j *job) manyClassBudgets() []budget {
	const flawless = 1e-5 // the badness of one mistake in a thousand rows, with a log loss to match
	budgets := j.pathOnAllRows(roughTolerance)
	for i := range budgets {
		budgets[i].byLogLoss = false
		budgets[i].path = search.Path{Factor: 0.5, Lowest: lowestC, Highest: highestC, Patience: 1, Taken: leastGain, Enough: flawless}
	}
	return budgets
}
