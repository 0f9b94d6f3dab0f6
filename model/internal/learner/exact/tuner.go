package exact

import (
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/progress"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/svm"
)

// candidate is a point of the search. Its C is where its path starts, or ends.
type candidate struct {
	recipe.Choice
	features features.Options
	grids    gridPlan
}

// gridPlan is the part of a [features.Goal] that the search varies.
type gridPlan struct {
	count, fine, depth int
	trend              bool
}

// outcome is a candidate that was validated at its C.
type outcome struct {
	candidate
	// settings has those of each fold. They differ only in grids and views, which are chosen by
	// the labels and so must not see the rows that judge them.
	settings   []features.Settings
	trial      *recipe.Trial
	link       linear.Link
	heldOut    heldOut // of a regression
	rareEvents bool    // see [calibrate.Sample.RareEvents]
	// firstFoldBadness is that of the candidate's best C on the first fold alone.
	firstFoldBadness float64
}

func (o *outcome) hasGrids() bool { return o.grids != gridPlan{} && len(o.settings[0].Grids) > 0 }

// tuner is one round of a search. Its job may be a sample of the whole.
type tuner struct {
	*job
	budget
	whole   rows.Stored
	sampled bool
	folds   []split.Split
	metric  search.Metric
	// views has those of each fold, which most candidates share.
	views []features.ViewMemo

	trials []*recipe.Trial
	tried  []outcome // each at its best C
	best   outcome
	// standard is what a winner must clearly beat: the first candidate, at its best C under
	// tuning and otherwise at the first C, as if nothing had been searched.
	standard outcome
	// warm is the fitter behind best, if the last fit can go on from it.
	warm  *fitter
	spent float64 // the work so far
	// firstEntries is the entries of the rows under the first candidate.
	firstEntries float64
}

// searchAndFit runs the rounds of a search, each from the winner of the last, and fits
// the winner to all rows.
func (j *job) searchAndFit(ctx context.Context, budgets []budget) (*learner.Result, error) {
	first := j.firstCandidate()
	var t *tuner
	var trials []*recipe.Trial
	for round := 0; round < len(budgets); round++ {
		var err error
		if t, err = j.runRound(ctx, budgets[round], first); err != nil {
			return nil, err
		}
		first = t.best.candidate
		if round == len(budgets)-1 {
			relinks, err := t.rivalWins(ctx)
			if err != nil {
				return nil, err
			}
			if relinks {
				j = j.withRival()
				first = j.firstCandidate()
				budgets = append(budgets, budgets...)
			}
		}
		trials = append(trials, t.trials...)
		// The logistic loss lets the causes of a rare event multiply its rate, where a hinge would add them.
		if round == len(budgets)-1 && t.best.rareEvents && first.Loss != svm.Logistic && j.recipe.Loss == "" && j.recipe.C == 0 {
			first.Loss = svm.Logistic
			first.C = min(first.C*logisticFactor, highestC)
			again := budgets[round]
			again.axes, again.margins = nil, 0
			budgets = append(budgets, again)
		}
	}
	t.best.trial.Chosen = true
	result, err := j.fitWinner(ctx, t)
	if err != nil {
		return nil, err
	}
	if j.isTable() {
		result.Settings, err = features.CountRepeats(result.Settings, j.raw(j.table.All()), 1)
		if err != nil {
			return nil, err
		}
	}
	for _, trial := range trials {
		result.Trials = append(result.Trials, *trial)
	}
	return result, nil
}

// runRound keeps each change of the first candidate that validates better.
func (j *job) runRound(ctx context.Context, b budget, first candidate) (*tuner, error) {
	defer progress.Stage(ctx, b.share)()
	t := &tuner{job: j, budget: b, whole: j.rows, sampled: b.size < j.table.Len(), metric: search.MetricFor(j.table.Summary)}
	if _, inFiles := j.rows.(*rows.Files); t.sampled || inFiles && !b.keepsFit {
		sample, err := j.rows.Sample(ctx, j.splitter().Sample(b.size))
		if err != nil {
			return nil, err
		}
		t.job = j.on(sample)
	}
	t.folds = t.splitter().Folds(j.partsFor(b, first), b.used)
	t.views = make([]features.ViewMemo, len(t.folds))

	end := progress.Stage(ctx, b.firstShare)
	_, err := t.try(ctx, first)
	end()
	if err == nil && b.axes != nil {
		err = search.Descend(ctx, b.axes(t), t.try)
	}
	if err != nil {
		return nil, err
	}
	if b.margins > 0 && !t.best.hasGrids() && !t.clearlyBetter(t.best.trial, t.standard.trial, b.margins) {
		t.best = t.standard
	}
	return t, nil
}

// fitWinner fits the best candidate of a round to all of j's rows.
func (j *job) fitWinner(ctx context.Context, t *tuner) (_ *learner.Result, err error) {
	best, sampled := t.best, t.sampled
	if t.warm != nil {
		return j.fit(ctx, t.warm, best.Choice, best.link, best.heldOut)
	}
	settings := best.settings[0]
	// A sample has all the rows that grids can use, but views gain from more.
	if best.hasGrids() && (!sampled || len(settings.Views) > 0) {
		t.job = j
		if settings, err = t.chooseSettings(ctx, best.candidate, t.unsplit(), nil); err != nil {
			return nil, err
		}
	}
	t.job = nil // frees the sample
	set, err := j.rows.Under(ctx, settings)
	if err != nil {
		return nil, err
	}
	if sampled || !j.recipe.Tune && !best.hasGrids() && !j.table.Regression {
		return j.on(set).calibrateAndFit(ctx, best.Choice) // just as if the choices had been given
	}
	return j.on(set).fit(ctx, nil, best.Choice, best.link, best.heldOut)
}

// raw returns some rows as they were read.
func (j *job) raw(rows []int) []datasets.Row { return pick.At(j.data().Raw, j.table.Positions(rows)) }

// chooseSettings returns the settings that c leads to on the rows that a fold learns from.
func (t *tuner) chooseSettings(ctx context.Context, c candidate, fold split.Split, views *features.ViewMemo) (features.Settings, error) {
	if t.data().Raw == nil || t.keepsSettings {
		return t.rows.Settings(), nil
	}
	train := fold.Train()
	goal := features.Goal{
		Targets: pick.At(t.table.Values, train), Classes: t.table.Lists(t.table.PositivesOf, train), Weights: pick.At(t.costs, train),
		Grids: c.grids.count, FineGrids: c.grids.fine, Depth: c.grids.depth, Trend: c.grids.trend,
		Views: t.isTable(), Repeats: true, Bytes: t.recipe.SettingsBytes(), Memo: views,
		Groups: pick.At(t.table.Groups, train), TimeOrder: t.recipe.TimeOrder, Threads: t.recipe.Threads,
	}
	if goal.Grids > 0 {
		defer progress.Stage(ctx, 0.4)()
	}
	settings, _, err := features.Search(ctx, t.rows.Settings().Schema, t.raw(train), c.features, goal)
	if err != nil || !goal.Views {
		return settings, err
	}
	// The rows that judge the settings must see their repeats too, as new rows will.
	return features.CountRepeats(settings, t.raw(t.table.All()), 0)
}

// addSettings gives an outcome the settings of its next fold.
func (t *tuner) addSettings(ctx context.Context, o *outcome) (err error) {
	fold := len(o.settings)
	twin := slices.IndexFunc(t.tried, func(earlier outcome) bool {
		return earlier.grids == o.grids && reflect.DeepEqual(earlier.features, o.features)
	})
	var settings features.Settings
	switch {
	case twin >= 0:
		settings = t.tried[twin].settings[fold]
	case fold > 0 && !o.hasGrids():
		settings = o.settings[0]
	case o.grids != gridPlan{}:
		settings, err = t.chooseSettings(ctx, o.candidate, t.folds[fold], &t.views[fold])
	default:
		settings, err = t.chooseSettings(ctx, o.candidate, t.unsplit(), nil)
	}
	o.settings = append(o.settings, settings)
	return err
}

// try validates c, unless it repeats an earlier candidate or is beyond the budget,
// and reports whether it is the best so far.
func (t *tuner) try(ctx context.Context, c candidate) (improved bool, err error) {
	o := outcome{candidate: c}
	if err := t.addSettings(ctx, &o); err != nil {
		return false, err
	}
	settings, isFirst := o.settings[0], len(t.tried) == 0
	tooLarge := t.recipe.Limits.CheckSettings(settings)
	if isFirst && tooLarge != nil {
		return false, tooLarge
	}
	repeats := slices.ContainsFunc(t.tried, func(earlier outcome) bool {
		return earlier.Weighting == c.Weighting && earlier.Loss == c.Loss && earlier.settings[0].Diff(settings) == nil
	})
	if tooLarge != nil || repeats {
		return false, nil
	}
	entries, err := t.entriesUnder(ctx, settings)
	if err != nil || !isFirst && !t.affords(entries) {
		return false, err
	}
	if isFirst {
		t.firstEntries = entries
	}
	t.spent += t.work(entries)
	o, last, err := t.validate(ctx, o)
	if err != nil || last == nil {
		return false, err
	}
	t.tried = append(t.tried, o)
	if !isFirst && !beats(&o, &t.best) {
		return false, nil
	}
	t.best = o
	t.warm = nil
	// Tuning would hold the fit through many large candidates, and has time for a new one.
	if t.keepsFit || o.hasGrids() && len(t.folds) == 1 && !t.sampled && !t.recipe.Tune && o.Weighting != recipe.NaiveBayes {
		t.warm = last
	}
	return true, nil
}

// leastGain is the share by which a trial must lower the badness of an earlier one.
const leastGain = 0.004

// beats reports whether an outcome is worth preferring to the best, which came first.
func beats(o, best *outcome) bool {
	if badness(o.trial) < badness(best.trial)*(1-leastGain) {
		return true
	}
	// More columns only part keys that shared one, so a loss of accuracy is chance.
	return o.features.B > best.features.B && o.trial.LogLoss < best.trial.LogLoss*(1-leastGain/2)
}

// badness is what a search minimises: the metric's errors times the log loss. A count
// of errors is too noisy by itself to tell close candidates apart, and the log loss,
// which is steady, is not what users are judged by.
func badness(t *recipe.Trial) float64 {
	const floor = 1e-4
	return (1 - t.Score + floor) * (t.LogLoss + floor)
}

// clearlyBetter reports whether a beats b by some margins for chance, which
// shrink with the root of the mistakes that validation saw.
func (t *tuner) clearlyBetter(a, b *recipe.Trial, margins float64) bool {
	scored := 0
	for _, fold := range t.folds {
		scored += len(fold.Test)
	}
	return badness(a) < badness(b)*(1-margins/math.Sqrt(1+float64(scored)*(1-b.Score)))
}

// logisticFactor is about how many times the squared hinge's C the logistic loss needs.
const logisticFactor = 8

// startC returns where to set out on a candidate's path: at the best C so far.
func (t *tuner) startC(c candidate) float64 {
	switch {
	case t.recipe.C != 0 || len(t.tried) == 0:
		return c.C
	case c.grids.count > 0 && t.best.grids.count == 0:
		return 0.5 // the path without grids is too flat to tell
	case c.Loss != t.best.Loss && c.Loss == svm.Logistic:
		return min(t.best.C*logisticFactor, highestC)
	case c.Loss != t.best.Loss:
		return max(t.best.C/logisticFactor, lowestC)
	}
	return t.best.C
}
