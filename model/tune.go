package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// Trial is one combination that tuning validated.
type Trial struct {
	// Settings sums up the feature settings.
	Settings  string    `json:"settings"`
	Weighting Weighting `json:"weighting"`
	Loss      svm.Loss  `json:"loss"`
	C         float64   `json:"c"`
	// Score is the value of Metric, at most 1, on the validation rows, and
	// LogLoss the log loss of their calibrated probabilities, or 0 for a regression.
	Metric  string  `json:"metric"`
	Score   float64 `json:"score"`
	LogLoss float64 `json:"log_loss"`
	// Chosen marks, in [Training.Trials], the trial that the model follows.
	Chosen bool `json:"chosen,omitempty"`
}

// candidate is a point of the search, but for C.
type candidate struct {
	features  features.Options
	weighting Weighting
	loss      svm.Loss
}

// outcome is a candidate at its best C.
type outcome struct {
	candidate
	settings features.Settings
	trial    int // position in tuner.trials
	link     calibrate.Link
}

// tuner is the state of one search.
type tuner struct {
	*job
	folds  []split
	metric metric
	trials []Trial
	tried  []outcome
	best   outcome
	// spent counts the work so far; see cost.
	spent float64
}

// tune searches one setting at a time, keeps each change that validates better,
// and fits the winner to all rows.
func (j *job) tune(ctx context.Context) (*Model, error) {
	t := &tuner{job: j, folds: j.tuningFolds(), metric: j.chooseMetric()}
	first := candidate{j.data.fixed, cmp.Or(j.opt.Weighting, IDF), j.solverOptions(j.opt).Loss}
	if _, err := t.try(ctx, first); err != nil {
		return nil, err
	}
	for _, axis := range t.axes() {
		for _, c := range axis.candidates(t.best) {
			improved, err := t.try(ctx, c)
			if err != nil {
				return nil, err
			}
			if axis.ordered && !improved {
				break
			}
		}
	}
	return t.refit(ctx)
}

func (t *tuner) refit(ctx context.Context) (*Model, error) {
	d, err := t.data.learnedFrom(t.positions, t.best.features)
	if err != nil {
		return nil, err
	}
	j, err := t.on(ctx, d)
	if err != nil {
		return nil, err
	}
	j.opt.C, j.opt.Weighting, j.opt.Loss = t.trials[t.best.trial].C, t.best.weighting, t.best.loss
	m, err := j.finish(ctx, nil, j.weigh(j.opt.Weighting, nil), t.best.link)
	if err != nil {
		return nil, err
	}
	t.trials[t.best.trial].Chosen = true
	m.training.Trials = t.trials
	return m, nil
}

// try validates c, unless it repeats an earlier candidate or is beyond the
// budget, and reports whether it is the best so far.
func (t *tuner) try(ctx context.Context, c candidate) (improved bool, err error) {
	d, err := t.data.learnedFrom(t.positions, c.features)
	if err != nil {
		return false, err
	}
	first := len(t.tried) == 0
	repeats := func(o outcome) bool {
		return o.weighting == c.weighting && o.loss == c.loss && o.settings.Diff(d.settings) == nil
	}
	if slices.ContainsFunc(t.tried, repeats) || t.opt.Limits.checkSettings(d.settings) != nil {
		return false, nil
	}
	cost, err := t.cost(ctx, d)
	if err != nil || !first && !t.affords(cost) {
		return false, err
	}
	t.spent += cost.work
	solvers, err := t.foldSolvers(ctx, d, c)
	if err != nil {
		return false, err
	}
	o, err := t.walkPath(ctx, solvers, outcome{candidate: c, settings: d.settings})
	if err != nil {
		return false, err
	}
	t.tried = append(t.tried, o)
	if improved = first || better(t.trials[o.trial], t.trials[t.best.trial]); improved {
		t.best = o
	}
	return improved, nil
}

// foldSolvers returns a solver for each fold, whose bin edges and column
// weights come from that fold's training rows alone.
func (t *tuner) foldSolvers(ctx context.Context, d *Data, c candidate) ([]*svm.Solver, error) {
	solvers := make([]*svm.Solver, len(t.folds))
	for i, fold := range t.folds {
		learned, err := d.learnedFrom(pick(t.positions, fold.train), c.features)
		if err != nil {
			return nil, err
		}
		j, err := t.on(ctx, learned)
		if err != nil {
			return nil, err
		}
		if solvers[i], err = j.newSolver(j.weigh(c.weighting, fold.train)); err != nil {
			return nil, err
		}
	}
	return solvers, nil
}

// The path of C: powers of two within these bounds.
const (
	lowestC  = 1.0 / 256
	highestC = 256
)

// logisticC is about how many times the squared hinge's C the logistic loss needs.
const logisticC = 8

// walkPath doubles C for as long as that validates better, each fit starting
// from the last. It sets out from below the best C so far, and turns to halving
// if the first doubling does not help.
func (t *tuner) walkPath(ctx context.Context, solvers []*svm.Solver, o outcome) (outcome, error) {
	start := 0.5
	if len(t.tried) > 0 {
		start = math.Max(t.trials[t.best.trial].C/2, lowestC)
		if o.loss != t.best.loss {
			start = math.Min(start*logisticC, highestC)
		}
	}
	if t.opt.C != 0 {
		return t.validateAt(ctx, solvers, o, t.opt.C)
	}
	best, err := t.validateAt(ctx, solvers, o, start)
	if err != nil {
		return o, err
	}
	for _, step := range []float64{2, 0.5} {
		for c := start * step; lowestC <= c && c <= highestC; c *= step {
			next, err := t.validateAt(ctx, solvers, o, c)
			if err != nil {
				return o, err
			}
			if !better(t.trials[next.trial], t.trials[best.trial]) {
				break
			}
			best = next
		}
		if t.trials[best.trial].C != start {
			break
		}
	}
	return best, nil
}

// validateAt runs and records one trial.
func (t *tuner) validateAt(ctx context.Context, solvers []*svm.Solver, o outcome, c float64) (outcome, error) {
	opt := t.solverOptions(t.opt)
	opt.C, opt.Loss = c, o.loss
	var sample heldOut
	for i, solver := range solvers {
		if err := t.scoreHeldOut(ctx, solver, opt, t.folds[i].test, &sample); err != nil {
			return o, err
		}
	}
	trial := Trial{Settings: o.settings.String(), Weighting: o.weighting, Loss: o.loss, C: c, Metric: t.metric.name}
	o.link, trial.LogLoss = t.calibrate(sample.Sample, opt.Loss)
	trial.Score = t.metric.score(sample, o.link)
	o.trial, t.trials = len(t.trials), append(t.trials, trial)
	if t.opt.OnTrial != nil {
		t.opt.OnTrial(trial)
	}
	return o, nil
}
