package model

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// Trial is one combination that was validated, under Options.Auto or Options.Tune.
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
	grids     gridPlan
	weighting Weighting
	loss      svm.Loss
}

// gridPlan is the part of a [features.Goal] that the search varies.
type gridPlan struct {
	count, depth int
	trend        bool
}

// outcome is a candidate at one C.
type outcome struct {
	candidate
	// folds has the settings of each fold. They differ only in grids, which are
	// chosen by the labels and so must not see the rows that judge them.
	folds []features.Settings
	trial int // position in tuner.trials
	link  calibrate.Link
	// opening is the badness on the first fold alone.
	opening float64
}

func (o *outcome) hasGrids() bool { return o.grids != gridPlan{} && len(o.folds[0].Grids) > 0 }

// tuner is the state of one search. Its job may be a sample of the whole.
type tuner struct {
	*job
	whole  *job
	table  bool // grids may help
	folds  []split
	metric metric
	trials []Trial
	tried  []outcome // each at its best C
	best   outcome
	// standard is the first candidate at the first C, as if nothing had been searched.
	standard outcome
	// warm is the fit behind best, if the last fit can go on from it.
	warm *foldFit
	// spent counts the work so far; see cost.
	spent float64
}

// tune searches one setting at a time, keeps each change that validates better,
// and fits the winner to all rows.
func (j *job) tune(ctx context.Context) (*Model, error) {
	t := j.newTuner()
	first := candidate{features: j.data.fixed, weighting: cmp.Or(j.opt.Weighting, IDF), loss: j.solverOptions(j.opt).Loss}
	switch grids := first.features.Grids; {
	case t.table && grids == nil:
		// This wins where the truth is a straight line, or the rows are few.
		first.grids = gridPlan{trend: true}
		if len(j.data.settings.Bins) > 1 {
			first.weighting = cmp.Or(j.opt.Weighting, Unweighted) // idf would favour single cells over the line
		}
	case t.table && *grids > 0:
		first.grids = t.usualGrids()
	}
	firstPart, othersPart := t.searchParts()
	if _, err := t.tryWithin(ctx, first, firstPart); err != nil {
		return nil, err
	}
	end := stage(ctx, othersPart)
	axes := t.axes()
	for i, axis := range axes {
		candidates := axis.candidates(t.best)
		for n, c := range candidates {
			// Later axes have about two candidates each.
			improved, err := t.tryWithin(ctx, c, 1/float64(len(candidates)-n+2*(len(axes)-1-i)))
			if err != nil {
				return nil, err
			}
			if axis.ordered && !improved {
				break
			}
		}
	}
	end()
	if !j.opt.Tune && !t.best.hasGrids() && !t.clearlyBetter(t.trials[t.best.trial], t.trials[t.standard.trial], 1) {
		t.best = t.standard
	}
	m, err := t.refit(ctx)
	if err != nil {
		return nil, err
	}
	t.trials[t.best.trial].Chosen = true
	m.training.Trials = t.trials
	return m, nil
}

// refit fits the best candidate to all rows.
func (t *tuner) refit(ctx context.Context) (m *Model, err error) {
	best, sampled := &t.best, t.job != t.whole
	opt := t.opt
	opt.C, opt.Weighting, opt.Loss = t.trials[best.trial].C, best.weighting, best.loss
	if t.warm != nil {
		t.warm.opt = opt
		return t.warm.finish(ctx, t.warm.solver, t.warm.scaling, best.link)
	}
	settings := best.folds[0]
	if best.hasGrids() && !sampled { // a sample already has all the rows that a search can use
		if settings, err = t.learn(ctx, best.candidate, nil); err != nil {
			return nil, err
		}
	}
	j, err := t.whole.under(ctx, settings)
	if err != nil {
		return nil, err
	}
	if j.opt = opt; sampled || !opt.Tune && !best.hasGrids() {
		return j.fit(ctx) // just as if the choices had been given
	}
	return j.finish(ctx, nil, j.weigh(opt.Weighting, nil), best.link)
}

// learn returns the settings that c leads to on the rows at the given places, or on all for nil.
func (t *tuner) learn(ctx context.Context, c candidate, places []int) (features.Settings, error) {
	if t.data.raw == nil {
		return t.data.settings, nil
	}
	positions := t.positions
	goal := features.Goal{
		Targets: t.values, Classes: t.positives(), Weights: t.costs,
		Grids: c.grids.count, Depth: c.grids.depth, Trend: c.grids.trend, Threads: t.opt.Threads,
	}
	if places != nil {
		positions, goal.Targets, goal.Classes, goal.Weights = pick(positions, places), pick(t.values, places), pick(goal.Classes, places), pick(t.costs, places)
	}
	if goal.Grids > 0 {
		defer stage(ctx, 0.4)()
	}
	settings, _, err := features.Search(ctx, t.data.settings.Schema, pick(t.data.raw, positions), c.features, goal)
	return settings, err
}

// settingsOf returns the settings of a candidate in one fold.
func (t *tuner) settingsOf(ctx context.Context, o *outcome, fold int) (features.Settings, error) {
	for _, earlier := range t.tried {
		if earlier.grids == o.grids && reflect.DeepEqual(earlier.features, o.features) {
			return earlier.folds[fold], nil
		}
	}
	switch {
	case fold > 0 && !o.hasGrids():
		return o.folds[0], nil
	case o.grids != gridPlan{}:
		return t.learn(ctx, o.candidate, t.folds[fold].train)
	}
	return t.learn(ctx, o.candidate, nil)
}

// tryWithin is try as a stage of the search.
func (t *tuner) tryWithin(ctx context.Context, c candidate, part float64) (improved bool, err error) {
	defer stage(ctx, part)()
	return t.try(ctx, c)
}

// try validates c, unless it repeats an earlier candidate or is beyond the
// budget, and reports whether it is the best so far.
func (t *tuner) try(ctx context.Context, c candidate) (improved bool, err error) {
	o, first := outcome{candidate: c}, len(t.tried) == 0
	settings, err := t.settingsOf(ctx, &o, 0)
	if err != nil {
		return false, err
	}
	o.folds = append(o.folds, settings)
	repeats := func(earlier outcome) bool {
		return earlier.weighting == c.weighting && earlier.loss == c.loss && earlier.folds[0].Diff(settings) == nil
	}
	if err := t.opt.Limits.core().CheckSettings(settings); first && err != nil {
		return false, err
	} else if !first && (err != nil || slices.ContainsFunc(t.tried, repeats)) {
		return false, nil
	}
	cost, err := t.cost(ctx, settings)
	if err != nil || !first && !t.affords(cost) {
		return false, err
	}
	t.spent += cost.work
	o, last, err := t.walk(ctx, o)
	if err != nil || last == nil {
		return false, err
	}
	t.tried = append(t.tried, o)
	if improved = first || better(t.trials[o.trial], t.trials[t.best.trial]); improved {
		// Tuning would hold the fit through many large candidates, and has time for a new one.
		if t.best, t.warm = o, nil; o.hasGrids() && len(t.folds) == 1 && t.job == t.whole && !t.opt.Tune && o.weighting != NaiveBayes {
			t.warm = last
		}
	}
	return improved, nil
}
