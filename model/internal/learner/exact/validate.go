package exact

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/progress"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// validation tries one candidate at several values of C, each fit starting from the
// last. It takes the folds in turn, so that only one solver is in memory.
type validation struct {
	*tuner
	outcome outcome
	fitter  *fitter
	steps   []*step
}

// step is one value of C, with the held-out scores of the folds so far.
type step struct {
	choice  recipe.Choice
	heldOut heldOut
	trial   recipe.Trial
	link    linear.Link
}

var errHopeless = errors.New("no value of C would make the candidate the best")

// validate returns o at its best C, and the fitter of the last fold. That is nil if o was
// given up at once.
func (t *tuner) validate(ctx context.Context, o outcome) (outcome, *fitter, error) {
	v := &validation{tuner: t, outcome: o}
	start := t.startC(o.candidate)
	reached, err := v.walkFirstFold(ctx, start)
	if errors.Is(err, errHopeless) {
		return o, nil, nil
	}
	if err != nil {
		return o, nil, err
	}
	v.outcome.firstFoldBadness = badness(&reached.trial)
	slices.SortFunc(v.steps, func(a, b *step) int { return cmp.Compare(a.choice.C, b.choice.C) })
	if err := v.addOtherFolds(ctx); err != nil {
		return o, nil, err
	}
	for _, s := range v.steps {
		t.report(s)
	}
	outcomeOf := func(s *step) outcome {
		o := v.outcome
		o.Choice = s.choice
		o.link = s.link
		if t.table.Regression {
			o.heldOut = s.heldOut
		}
		o.rareEvents = s.heldOut.RareEvents() > 0
		o.trial = t.trials[len(t.trials)-len(v.steps)+slices.Index(v.steps, s)]
		return o
	}
	if !t.byLogLoss {
		reached = v.bestStep()
	}
	if len(t.tried) == 0 && t.recipe.Tune {
		t.standard = outcomeOf(reached)
	} else if len(t.tried) == 0 {
		t.standard = outcomeOf(v.stepAt(start))
	}
	return outcomeOf(reached), v.fitter, nil
}

// report records the trial of a step, and tells the caller of it.
func (t *tuner) report(s *step) {
	t.trials = append(t.trials, new(s.trial))
	if t.recipe.OnTrial != nil {
		t.recipe.OnTrial(s.trial)
	}
}

// bestStep returns the step of the least badness. Tuning meets many steps that only a few
// lucky rows tell apart, and among those it follows the log loss, which is steadier.
func (v *validation) bestStep() *step {
	least := slices.MinFunc(v.steps, func(a, b *step) int { return cmp.Compare(badness(&a.trial), badness(&b.trial)) })
	best := least
	for _, s := range v.steps {
		bar := best.trial.LogLoss
		if s.choice.C > best.choice.C {
			bar *= 1 - leastGain/4 // a tie goes to the stronger penalty
		}
		if v.recipe.Tune && s.trial.LogLoss < bar && !v.clearlyBetter(&least.trial, &s.trial, 0.5) {
			best = s
		}
	}
	return best
}

// walkFirstFold finds the stretch of the path that the first fold likes, and returns its best step.
func (v *validation) walkFirstFold(ctx context.Context, start float64) (*step, error) {
	// hopeless is how many times the best badness no other C would make up for.
	const hopeless = 1.25
	if err := v.open(ctx, 0); err != nil {
		return nil, err
	}
	path := v.path
	if v.recipe.C != 0 {
		path.Patience = 0
	}
	best, err := path.Walk(start, func(c float64) (float64, error) {
		s := &step{choice: v.outcome.Choice}
		s.choice.C = c
		v.steps = append(v.steps, s)
		if err := v.score(ctx, s, 0); err != nil {
			return 0, err
		}
		v.judge(s)
		switch {
		case c == start && len(v.tried) > 0 && !v.recipe.Tune && badness(&s.trial) > hopeless*v.best.firstFoldBadness:
			return 0, errHopeless
		case !v.byLogLoss:
			return badness(&s.trial), nil
		case v.table.Regression:
			return 1 - s.trial.Score, nil
		}
		return s.trial.LogLoss, nil
	})
	if err != nil {
		return nil, err
	}
	return v.stepAt(best), nil
}

func (v *validation) stepAt(c float64) *step {
	return v.steps[slices.IndexFunc(v.steps, func(s *step) bool { return s.choice.C == c })]
}

// addOtherFolds scores every step on the folds after the first.
func (v *validation) addOtherFolds(ctx context.Context) error {
	for fold := 1; fold < len(v.folds); fold++ {
		if err := v.addSettings(ctx, &v.outcome); err != nil {
			return err
		}
		if err := v.open(ctx, fold); err != nil {
			return err
		}
		for _, s := range v.steps {
			if err := v.score(ctx, s, fold); err != nil {
				return err
			}
			if fold == len(v.folds)-1 {
				v.judge(s)
			}
		}
	}
	return nil
}

// open makes the fitter of a fold.
func (v *validation) open(ctx context.Context, fold int) error {
	settings := v.outcome.settings[fold]
	set := v.rows
	if last := cmp.Or(v.fitter, v.warm); last != nil && last.rows.Settings().Diff(settings) == nil {
		set = last.rows // spares featurizing them again
	}
	v.fitter = nil // frees its solver first
	set, err := set.Under(ctx, settings)
	if err != nil {
		return err
	}
	v.fitter, err = v.on(set).newFitter(ctx, v.outcome.Weighting, v.folds[fold])
	return err
}

func (v *validation) score(ctx context.Context, s *step, fold int) error {
	const usualSteps = 4
	defer progress.Stage(ctx, 1/float64(usualSteps*(len(v.folds)-fold)))()
	return v.fitter.score(ctx, s.choice, v.tolerance, v.folds[fold], &s.heldOut)
}

// judge gives a step the trial and the link of its scores so far.
func (v *validation) judge(s *step) {
	c := s.choice
	s.trial = recipe.Trial{
		Settings: v.outcome.settings[0].String(), Weighting: c.Weighting, Loss: c.Loss, C: v.recipe.CallersC(c.C, v.unit), Metric: v.metric.Name,
	}
	s.link, s.trial.LogLoss = learner.Calibrate(v.table.Summary, c.Loss, s.heldOut.Sample)
	s.trial.Score = v.metric.Score(s.heldOut.Sample, s.link)
	s.trial.Link = v.table.Link()
}
