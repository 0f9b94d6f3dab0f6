package model

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

const (
	// The path of C: powers of two within these bounds.
	lowestC  = 1.0 / 256
	highestC = 256
	// logisticC is about how many times the squared hinge's C the logistic loss needs.
	logisticC = 8
	// steadyRows is the validation rows from which one fold places C within a step.
	steadyRows = 500
	// hopeless is how many times the best badness no other C would make up for.
	hopeless = 1.25
)

// foldFit is a solver for the rows of a job, as one fold weighs them.
type foldFit struct {
	*job
	scaling linear.Scaling
	solver  *svm.Solver
}

// step is one C of a path, with the held-out scores of the folds so far.
type step struct {
	heldOut
	trial Trial
	link  calibrate.Link
}

// path validates one candidate at several values of C, each fit starting from
// the last. It takes the folds in turn, so that only one solver is in memory.
type path struct {
	*tuner
	outcome outcome
	fit     *foldFit
	steps   []*step
}

// walk returns o at its best C, and the fit of the last fold. That is nil if o was
// given up at once, as hopeless.
func (t *tuner) walk(ctx context.Context, o outcome) (outcome, *foldFit, error) {
	p := &path{tuner: t, outcome: o}
	if err := p.open(ctx, 0); err != nil {
		return o, nil, err
	}
	start := t.startC(o)
	first, err := p.visit(ctx, start)
	if err != nil || len(t.tried) > 0 && !t.opt.Tune && first.trial.badness() > hopeless*t.best.opening {
		return o, nil, err
	}
	if err := p.explore(ctx, first); err != nil {
		return o, nil, err
	}
	slices.SortFunc(p.steps, func(a, b *step) int { return cmp.Compare(a.trial.C, b.trial.C) })
	for fold := 1; fold < len(t.folds); fold++ {
		if err := p.open(ctx, fold); err != nil {
			return o, nil, err
		}
		for _, s := range p.steps {
			if err := p.score(ctx, s, fold); err != nil {
				return o, nil, err
			}
		}
	}
	var best outcome
	for i, s := range p.steps {
		if len(t.folds) > 1 {
			p.judge(s)
		}
		o = p.outcome
		o.trial, o.link, t.trials = len(t.trials), s.link, append(t.trials, s.trial)
		if t.opt.OnTrial != nil {
			t.opt.OnTrial(s.trial)
		}
		if len(t.tried) == 0 && s.trial.C == start {
			t.standard = o
		}
		if i == 0 || s.trial.badness() < t.trials[best.trial].badness() {
			best = o
		}
	}
	return best, p.fit, nil
}

// startC returns where to set out on a candidate's path: at the best C so far.
func (t *tuner) startC(o outcome) float64 {
	if t.opt.C != 0 || len(t.tried) == 0 {
		return cmp.Or(t.opt.C, 1)
	}
	c := t.trials[t.best.trial].C
	if o.grids.count > 0 && t.best.grids.count == 0 {
		return 0.5 // the path without grids is too flat to tell
	}
	if o.loss != t.best.loss {
		c = min(c*logisticC, highestC)
	}
	return c
}

// open makes the solver of a fold.
func (p *path) open(ctx context.Context, fold int) (err error) {
	o := &p.outcome
	if fold > 0 {
		settings, err := p.settingsOf(ctx, o, fold)
		if err != nil {
			return err
		}
		o.folds = append(o.folds, settings)
	}
	var f foldFit
	if last := cmp.Or(p.fit, p.warm); last != nil && last.data.settings.Diff(o.folds[fold]) == nil {
		f.job = last.job
	}
	if p.fit = nil; f.job == nil {
		if f.job, err = p.under(ctx, o.folds[fold]); err != nil {
			return err
		}
	}
	var places []int
	if o.weighting == NaiveBayes { // the others read no labels
		places = p.folds[fold].train
	}
	f.scaling = f.weigh(o.weighting, places)
	f.solver, err = f.newSolver(f.scaling)
	p.fit = &f
	return err
}

// explore finds the stretch of the path that the first fold likes. It halves C
// while that helps, and turns to doubling if the first halving does not.
func (p *path) explore(ctx context.Context, best *step) error {
	defer func() { p.outcome.opening = best.trial.badness() }()
	if p.opt.C != 0 {
		return nil
	}
	patience := 1
	if len(p.folds[0].test) < steadyRows {
		patience = 2
	}
	for _, factor := range []float64{0.5, 2} {
		for c, misses := best.trial.C*factor, 0; lowestC <= c && c <= highestC && misses < patience; c *= factor {
			next, err := p.visit(ctx, c)
			if err != nil {
				return err
			}
			if misses++; better(next.trial, best.trial) {
				best, misses = next, 0
			}
		}
	}
	return nil
}

// visit returns the step of c, judged on the first fold.
func (p *path) visit(ctx context.Context, c float64) (*step, error) {
	if i := slices.IndexFunc(p.steps, func(s *step) bool { return s.trial.C == c }); i >= 0 {
		return p.steps[i], nil
	}
	o := &p.outcome
	s := &step{trial: Trial{Settings: o.folds[0].String(), Weighting: o.weighting, Loss: o.loss, C: c, Metric: p.metric.name}}
	p.steps = append(p.steps, s)
	if err := p.score(ctx, s, 0); err != nil {
		return nil, err
	}
	p.judge(s)
	return s, nil
}

func (p *path) score(ctx context.Context, s *step, fold int) error {
	defer stage(ctx, 0.25/float64(len(p.folds)-fold))() // a path has about four steps
	opt := p.solverOptions(p.opt)
	opt.C, opt.Loss, opt.Progress = s.trial.C, s.trial.Loss, nil
	return p.scoreHeldOut(ctx, p.fit.solver, opt, p.folds[fold].test, &s.heldOut)
}

func (p *path) judge(s *step) {
	s.link, s.trial.LogLoss = p.calibrate(s.Sample, s.trial.Loss)
	s.trial.Score = p.metric.score(s.heldOut, s.link)
}
