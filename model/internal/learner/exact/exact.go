// Package exact fits a model to the optimum of its objective, with the solvers of
// package svm. It needs rows that can be read many times.
package exact

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/progress"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

// Check refuses a recipe that this learner cannot follow.
func Check(r *recipe.Recipe) error {
	if r.From != nil || r.Passes != 0 {
		return option.Errorf("%s and %s are for the streaming learner, and cannot go with %s", recipe.FromOption, recipe.PassesOption, recipe.ExactOption)
	}
	return nil
}

// Fit searches what the recipe leaves open, calibrates on rows that a fit has not
// seen, and then fits all rows.
func Fit(ctx context.Context, set rows.Stored, r *recipe.Recipe) (*learner.Result, error) {
	if !set.Offers(r.Weighting) {
		return nil, option.Errorf("with the exact solver and over two classes, the naive-Bayes %s needs all rows in memory, and cannot go with %s; add %s",
			recipe.WeightingOption, recipe.MemoryOption, recipe.StreamingOption)
	}
	j := newJob(set, r)
	if files, inFiles := set.(*rows.Files); inFiles && j.shortlisted {
		loaded, err := files.ForShortlist(ctx)
		if err != nil {
			return nil, err
		}
		j = j.on(loaded)
	}
	budgets := j.budgets()
	if len(budgets) == 0 {
		return j.calibrateAndFit(ctx, j.usualChoice())
	}
	return j.searchAndFit(ctx, budgets)
}

// job is rows made ready for the solver.
type job struct {
	rows   rows.Stored
	table  *target.Table
	recipe *recipe.Recipe
	// costs has the weight of each row times that of its classes, divided by unit.
	costs []float64
	unit  float64
	// shortlisted says that the solver has [svm.Problem.Shortlist], if the rows are in memory.
	shortlisted bool
	// tabular remembers the answer of isTable.
	tabular *bool
}

func newJob(set rows.Stored, r *recipe.Recipe) *job {
	unit := set.Target().MeanCost()
	if inMemory, ok := set.(*rows.Memory); ok {
		set, unit = inMemory.InPieces()
	}
	if r.C != 0 || !r.Auto && !r.Tune { // a C that is not chosen prices the weights as they are
		unit = 1
	}
	return job{recipe: r, unit: unit, shortlisted: set.Target().SuitsShortlist(set.Settings())}.on(set)
}

// on returns a job like j for other rows.
func (j job) on(set rows.Stored) *job {
	if set.Target() != j.table {
		j.table = set.Target()
		j.costs = j.table.Costs(j.unit)
	}
	j.rows = set
	return &j
}

// data returns the raw rows with their settings, or only the settings of rows in files.
func (j *job) data() *rows.Data {
	if inMemory, ok := j.rows.(*rows.Memory); ok {
		return inMemory.Data
	}
	return &rows.Data{Settings: j.rows.Settings()}
}

func (j *job) splitter() split.Splitter { return split.New(j.table, j.recipe) }

// usualChoice returns the recipe's choice, with the defaults for what is open.
func (j *job) usualChoice() recipe.Choice {
	loss := svm.SquaredHinge
	if j.table.Regression {
		loss = svm.Squared
	}
	r := j.recipe
	return recipe.Choice{Loss: cmp.Or(r.Loss, loss), Weighting: cmp.Or(r.Weighting, recipe.IDF), C: cmp.Or(r.C, 1)}
}

// fitter is a solver for the rows of a job, under one scaling. Each fit starts from the last.
type fitter struct {
	*job
	scaling linear.Scaling
	solver  *svm.Solver
}

// newFitter returns the fitter of a fold. Only a weighting that reads labels is kept
// from the fold's test rows, so with any other the fitter can go on with all rows.
func (j *job) newFitter(ctx context.Context, w recipe.Weighting, fold split.Split) (f *fitter, err error) {
	if w != recipe.NaiveBayes {
		fold = j.unsplit()
	}
	f = &fitter{job: j}
	if f.scaling, err = j.rows.Scaling(ctx, w, fold); err != nil {
		return nil, err
	}
	f.solver, err = j.rows.Solver(ctx, f.scaling, j.shortlisted)
	return f, err
}

func (j *job) unsplit() split.Split { return split.Split{End: j.table.Len()} }

func (f *fitter) solve(ctx context.Context, c recipe.Choice, opt svm.Options) (*svm.Result, error) {
	r := f.recipe
	opt.Loss, opt.C, opt.Bias, opt.RowWeights = c.Loss, c.C, 1, f.costs
	opt.MaxIterations, opt.Seed, opt.Threads = r.MaxIterations, r.Seed, r.Threads
	opt.Tolerance = max(opt.Tolerance, r.Tolerance)
	if f.table.Regression {
		opt.Epsilon = r.Epsilon / f.table.Units.Scale
		opt.Quantile = r.Quantile
	}
	opt.Progress = func(done, total int) {
		progress.Advance(ctx, float64(done)/float64(total))
		if r.Progress != nil {
			r.Progress(done, total)
		}
	}
	return f.solver.Solve(ctx, opt)
}

// roughTolerance is the duality gap of fits that only give held-out scores.
const roughTolerance = 0.05

// score trains on one side of a fold, and adds the scores of the other to heldOut.
func (f *fitter) score(ctx context.Context, c recipe.Choice, tolerance float64, fold split.Split, held *heldOut) error {
	// The solver scores the rows that cost nothing. The costs change in place, since a copy would be large.
	tested, late := pick.At(f.costs, fold.Test), slices.Clone(f.costs[fold.End:])
	clear(f.costs[fold.End:])
	for _, row := range fold.Test {
		f.costs[row] = 0
	}
	result, err := f.solve(ctx, c, svm.Options{Tolerance: tolerance})
	copy(f.costs[fold.End:], late)
	for i, row := range fold.Test {
		f.costs[row] = tested[i]
	}
	if err != nil {
		return err
	}
	if f.table.Regression {
		for i, row := range fold.Test {
			tested[i] /= f.table.Emphasis(f.table.Values[row])
		}
		held.Values = append(held.Values, pick.At(f.table.Values, fold.Test)...)
		held.rows = append(held.rows, fold.Test...)
	}
	held.Weights = append(held.Weights, tested...)
	return f.addHeldOut(ctx, &held.Sample, result, fold.Test)
}

// Calibration scores a tenth of the rows of large data, and several tenths of small data in turn.
const tenths = 10

// calibrationFolds returns how many tenths calibration scores.
func (j *job) calibrationFolds() int {
	size := j.table.Len()
	if size < min(10*max(j.table.Classes(), 2), 100) {
		return 0 // a fold would lack much of what the model learns
	}
	return min(tenths, (tenths*learner.CalibrationRows+size-1)/size)
}

// partsWithinRoom returns the given number of parts, or more if one would have too many rows to score.
func (j *job) partsWithinRoom(parts int) int {
	_, scored := j.rows.Room()
	if j.shortlisted {
		scored = min(scored, shortlistScored)
	}
	return max(parts, j.table.Len()/scored)
}

// calibrateAndFit trains without some of the rows, to calibrate the probabilities on
// their scores, and then goes on from that solution with all of them.
func (j *job) calibrateAndFit(ctx context.Context, c recipe.Choice) (_ *learner.Result, err error) {
	var held heldOut
	var last *fitter
	folds := j.splitter().Folds(j.partsWithinRoom(tenths), j.calibrationFolds())
	for i := 0; i < len(folds); i++ {
		// Each fold starts afresh, since a rough solution would remember the rows that it scores.
		if last, err = j.newFitter(ctx, c.Weighting, folds[i]); err != nil {
			return nil, err
		}
		end := progress.Turn(ctx, i, len(folds)+1)
		err := last.score(ctx, c, roughTolerance, folds[i], &held)
		end()
		if err != nil {
			return nil, err
		}
		// Rates are only as sure as the events behind them are many.
		const enoughEvents = 500
		if events := held.RareEvents(); i == len(folds)-1 && 0 < events && events < enoughEvents {
			folds = j.splitter().Folds(j.partsWithinRoom(tenths), min(len(folds)+1, tenths))
		}
	}
	if c.Weighting == recipe.NaiveBayes {
		last = nil
	}
	link, _ := learner.Calibrate(j.table.Summary, c.Loss, held.Sample)
	return j.fit(ctx, last, c, link, held)
}

// fit trains on all rows, going on from the fitter unless it is nil. A classifier is
// calibrated by the link, and a regression by the held-out rows.
func (j *job) fit(ctx context.Context, f *fitter, c recipe.Choice, link linear.Link, held heldOut) (_ *learner.Result, err error) {
	if f == nil {
		if f, err = j.newFitter(ctx, c.Weighting, j.unsplit()); err != nil {
			return nil, err
		}
	}
	final := svm.Options{Weights: true}
	if j.table.Outputs() > 1 {
		final.Prune = svm.DefaultPrune
	}
	calibration, err := f.startCalibrating(ctx, held)
	if err != nil {
		return nil, err
	}
	result, err := f.solve(ctx, c, final)
	calibrated := calibration()
	if err != nil {
		return nil, err
	}
	c.C = j.recipe.CallersC(c.C, j.unit)
	rule := linear.Rule{Thresholds: link.Thresholds(), Abstains: j.table.Negatives > 0}
	fitted := &learner.Result{
		Target: calibrated.target, Settings: f.rows.Settings(),
		Model:  &linear.Model{Labels: j.table.Labels.Names, Scaling: f.scaling, Weights: result.Weights, Link: link, Rule: rule},
		Choice: c, Converged: result.Converged, Gap: result.Gap, Iterations: result.Iterations, Sample: f.sample,
	}
	fitted.Model.Record.Spread = calibrated.spread
	return fitted, nil
}

// sample is [learner.Result.Sample]. The job's rows have the model's settings.
func (j *job) sample(ctx context.Context, entries int64) ([][]int32, error) {
	const mostRows = 1 << 17
	wanted := mostRows
	if _, inMemory := j.rows.(*rows.Memory); !inMemory {
		wanted = int(float64(entries)/j.entriesPerRow()) + 1
	}
	sample, err := j.rows.Sample(ctx, pick.Indices(j.table.Len(), wanted))
	if err != nil {
		return nil, err
	}
	return sample.Data.Batch.Rows, nil
}

// entriesPerRow returns the mean cost of visiting a row, in entries.
func (j *job) entriesPerRow() float64 {
	return float64(j.rows.Entries())/float64(j.table.Len()) + learner.RowOverhead
}
