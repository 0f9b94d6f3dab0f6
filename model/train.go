package model

import (
	"context"
	"fmt"
	"maps"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/fsio/allowance"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/internal/step/linear/save"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/learner/exact"
	"github.com/minfeat/minfeat/model/internal/learner/streaming"
	"github.com/minfeat/minfeat/model/internal/means"
	"github.com/minfeat/minfeat/model/internal/progress"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/split"
)

// Rows is a training set: a [*Data] in memory, feature [*Files], or a [*Stream].
type Rows interface {
	// suggest returns the learner that suits the rows, if the options leave that open.
	suggest(r *recipe.Recipe) Learner
	// stored and streamed open the rows for the exact solver, and for the streaming learner.
	stored(ctx context.Context, d *driver) (rows.Stored, error)
	streamed(ctx context.Context, r *recipe.Recipe) (*rows.Stream, error)
}

// Train makes a model of any rows, with the choices of the train command. It picks the
// learner, validates all that opt leaves open as under Options.Auto, calibrates the
// probabilities on rows that a fit has not seen, and fits all rows. Every option has
// its effect, or is refused by an error that names it.
//
// The evaluation is nil unless opt has a Holdout or Folds. Nothing is learned, or tuned,
// from the rows that a model is scored on. Check [Training.Converged]: a fit that stops
// short still returns its model.
func Train(ctx context.Context, input Rows, opt TrainOptions) (*Model, *Evaluation, error) {
	opt.Auto = true
	return drive(ctx, input, opt, opt.plan())
}

// ChooseLearner returns the learner that [Train] would use, without reading the rows. It
// returns Train's error if the options cannot go with each other, or with that learner.
func ChooseLearner(input Rows, opt TrainOptions) (Learner, error) {
	d, err := newDriver(input, opt, opt.plan())
	if err != nil {
		return "", err
	}
	return d.learner, nil
}

// WithProgress returns a context under which one call that trains or validates tells
// report the share of its work that is done, which rises from 0 towards 1. The share
// is an estimate, since a search learns its length only as it goes. For a [Stream]
// it leaves out the one pass over the input, which the input's reader can tell of.
// Calls of report do not overlap.
func WithProgress(ctx context.Context, report func(share float64)) context.Context {
	return progress.With(ctx, report)
}

// driver is one call that trains. Every model but an imported one is made by it.
type driver struct {
	recipe             *recipe.Recipe
	learner            Learner
	plan               *split.Plan // nil if no scores are wanted
	head               int
	keepsProbabilities bool
	kept               *KeptRows // nil unless the input is a Stream
}

// newDriver resolves the options, and picks the learner.
func newDriver(input Rows, opt TrainOptions, plan *split.Plan) (*driver, error) {
	r, err := opt.recipe()
	if err != nil {
		return nil, err
	}
	if plan != nil {
		if err := plan.Validate(r); err != nil {
			return nil, err
		}
	}
	d := &driver{recipe: r, learner: opt.Learner, plan: plan, head: opt.headRows(), keepsProbabilities: opt.KeepProbabilities}
	if s, isStream := input.(*Stream); isStream {
		d.kept = &s.kept
	} else if r.KeepRows {
		return nil, option.Errorf("%s is for a Stream, since other rows stay with their caller", keepRowsOption)
	}
	if d.learner == "" && exact.Check(r) != nil {
		d.learner = Streaming
	} else if d.learner == "" {
		d.learner = input.suggest(r)
	}
	if d.learner == Streaming {
		return d, streaming.Check(r)
	}
	if _, inFiles := input.(*Files); r.Memory != 0 && !inFiles {
		return nil, option.Errorf("under %s the exact solver reads its input many times, so it needs files as featurize wrote them: "+
			"not raw input, a pipe or a compressed file", recipe.MemoryOption)
	}
	return d, exact.Check(r)
}

// drive trains a model, and scores it by the plan unless that is nil.
func drive(ctx context.Context, input Rows, opt TrainOptions, plan *split.Plan) (*Model, *Evaluation, error) {
	d, err := newDriver(input, opt, plan)
	if err != nil {
		return nil, nil, err
	}
	var set rows.Set
	if d.learner == Streaming {
		set, err = input.streamed(ctx, d.recipe)
	} else {
		set, err = input.stored(ctx, d)
	}
	if err != nil {
		return nil, nil, err
	}
	if plan != nil {
		return d.validate(ctx, set)
	}
	m, err := d.fit(ctx, set, d.recipe)
	return m, nil, err
}

// validate scores a model of each fold of the plan. It returns the model of all rows
// if the plan refits, and otherwise that of the last fold.
func (d *driver) validate(ctx context.Context, set rows.Set) (*Model, *Evaluation, error) {
	division, err := set.Divide(ctx, *d.plan)
	if err != nil {
		return nil, nil, err
	}
	defer division.Close()
	scores := &scorer{recipe: d.recipe, kept: d.kept, shareOfRoom: 2, keepsAll: d.keepsProbabilities}
	if division.Whole != nil {
		scores.Evaluation = evaluationOf(division.Whole, d.recipe.StreamThreads())
		scores.shareOfRoom = 4
	}
	fits, foldRecipe := division.Folds, *d.recipe
	if d.plan.Refit {
		fits++
		foldRecipe.OnNote, foldRecipe.OnLoss = nil, nil // the user hears of the model that is kept
	}
	for fold := range division.Folds {
		end := progress.Turn(ctx, fold, fits)
		err := d.scoreFold(ctx, division, fold, d.beside(scores, foldRecipe), scores)
		end()
		if err != nil && division.Folds > 1 {
			err = fmt.Errorf("fold %d of %d: %w", fold+1, division.Folds, err)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	m := scores.scorer
	if scores.scored == 0 {
		return nil, nil, d.plan.ErrNoneHeldOut(m.training.Rows)
	}
	scores.sortResults()
	if d.plan.Refit {
		if m, err = d.fit(ctx, division.All, d.beside(scores, *d.recipe)); err != nil {
			return nil, nil, err
		}
	}
	return m, scores.Evaluation, nil
}

func (d *driver) scoreFold(ctx context.Context, division *rows.Division, fold int, r *recipe.Recipe, scores *scorer) error {
	if fold > 0 {
		scores.fold, scores.scorer = fold, nil // frees the last fold's model
	}
	train, test, err := division.Fold(ctx, fold)
	if err != nil {
		return err
	}
	m, err := d.fit(ctx, train, r)
	if err != nil {
		return err
	}
	return scores.add(ctx, m, test)
}

// beside returns r with the memory that the streaming learner has left beside an
// evaluation and its last model.
func (d *driver) beside(scores *scorer, r recipe.Recipe) *recipe.Recipe {
	if r.Memory == 0 || d.learner != Streaming || scores.Evaluation == nil {
		return &r
	}
	taken := r.Room() / 6 // the results, before the lists that are made for scores
	if m := scores.scorer; m != nil {
		taken += m.core.HeldBytes() + m.core.IndexBytes()
	}
	r.Memory = max(r.Memory-taken, recipe.LeastMemory)
	return &r
}

// fit has the learner search, calibrate and fit some rows, and delivers its model.
func (d *driver) fit(ctx context.Context, set rows.Set, r *recipe.Recipe) (*Model, error) {
	fitting := 1.0 // the part of the time that comes before any shrinking
	if r.Shrink != 0 && !r.Tune {
		fitting = 0.6
	}
	end := progress.Stage(ctx, fitting)
	var result *learner.Result
	var err error
	switch set := set.(type) {
	case rows.Stored:
		result, err = exact.Fit(ctx, set, r)
	case *rows.Stream:
		result, err = streaming.Fit(ctx, set, r.Within(allowance.Memory()), d.head)
	}
	end()
	if err != nil {
		return nil, err
	}
	if result.Close != nil {
		defer result.Close()
	}
	if result.Kept != nil {
		d.kept.Trained = result.Kept
	}
	return deliver(ctx, result, r, record(result, r), rows.RawSample(set))
}

// deliver completes the model of a fit, shrinks it if the recipe asks for that, and holds
// it to the limits.
func deliver(ctx context.Context, result *learner.Result, r *recipe.Recipe, training Training, rawSample []datasets.Row) (_ *Model, err error) {
	core := result.Model
	core.MultiLabel = result.Target.MultiLabel
	core.Units = result.Target.Units
	if core.Featurizer, err = hashing.New(result.Settings); err != nil {
		return nil, err
	}
	learner.FavourMatches(result, r)
	summary := parallel.Beside(r.StreamThreads(), func() *drift.Summary { return learner.Summarize(core, rawSample, training.Rows, r.From) })
	core.Record.Means, err = means.Measure(ctx, core, rawSample, result.Target.Rows, r.StreamThreads())
	core.Record.Summary = summary()
	if err != nil {
		return nil, err
	}
	m := newModel(core, training)
	if r.Shrink != 0 {
		sample, err := result.Sample(ctx, refitEntries(r.Memory))
		if err != nil {
			return nil, err
		}
		if m, err = m.Shrink(ctx, r.Shrink, sample, r.Threads); err != nil {
			return nil, err
		}
	}
	if err := save.Check(r.Limits, m.core, m.training); err != nil {
		return nil, err
	}
	return m, nil
}

// record returns how a model was made, with all of the recipe that going on from it needs.
func record(result *learner.Result, r *recipe.Recipe) Training {
	labels := result.Target
	t := Training{
		Rows: labels.Rows, Unlabelled: labels.Unlabelled, Classes: make(map[string]int, labels.Classes()),
		Loss: result.Choice.Loss, Epsilon: r.Epsilon, C: result.Choice.C, Weighting: result.Choice.Weighting,
		Converged: result.Converged, Gap: result.Gap, Iterations: result.Iterations, Stream: (*StreamTraining)(result.Stream),
		Note: r.Note, Balanced: r.Balanced, ClassWeights: maps.Clone(r.ClassWeights), TimeOrder: r.TimeOrder, Shrink: r.Shrink,
		Link: labels.Link(), Quantile: r.Quantile, WildLabels: labels.WildLabels(),
	}
	if r.From != nil {
		t.Rows += r.From.Rows
	}
	if labels.Weighted || result.Settings.Schema.Weight != "" {
		t.MeanWeight = labels.MeanWeight()
	}
	for class, label := range labels.Labels.Names {
		t.Classes[label] = labels.Total(class)
	}
	// A part of the rows may lack a rare class that has a weight.
	maps.DeleteFunc(t.ClassWeights, func(label string, _ float64) bool { return labels.Find(label) < 0 })
	for _, trial := range result.Trials {
		t.Trials = append(t.Trials, Trial(trial))
	}
	return t
}
