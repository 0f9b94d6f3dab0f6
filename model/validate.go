package model

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
)

var errNoModel = errors.New("rows can be added only to an evaluation of one model")

// Holdout trains on all but a share of d's labelled rows, and evaluates on
// those. The split keeps the classes' proportions and follows opt.Seed. Nothing
// is learned, or tuned, from the held-out rows.
func Holdout(ctx context.Context, d *Data, share float64, opt Options) (*Model, *Evaluation, error) {
	if err := checkShare(share); err != nil {
		return nil, nil, err
	}
	t, err := prepare(ctx, d, opt)
	if err != nil {
		return nil, nil, err
	}
	s := t.holdout(share, opt.Seed)
	if len(s.test) == 0 {
		return nil, nil, t.errNoneHeldOut(share)
	}
	e := t.newEvaluation(opt.Threads)
	m, err := validate(ctx, d, t, s, opt, e)
	if err != nil {
		return nil, nil, err
	}
	m.training.Unlabelled = t.unlabelled // the split was of the labelled rows
	return m, e, nil
}

func checkShare(share float64) error {
	if !(share > 0 && share < 1) {
		return fmt.Errorf("the held-out share is %v; it must be between 0 and 1", share)
	}
	return nil
}

func (t *task) errNoneHeldOut(share float64) error {
	if t.groups != nil {
		return fmt.Errorf("no group can be held out as %v of %d rows and leave each class a group to train on; raise the share, or name another column with --group", share, t.size)
	}
	if t.units != nil {
		return fmt.Errorf("holding out %v of %d rows leaves none to test on; raise the share", share, t.size)
	}
	return fmt.Errorf("holding out %v of %d rows in %d classes leaves none to test on; raise the share", share, t.size, len(t.labels))
}

// classWeightsAmong returns the class weights of opt whose classes are in
// lists. A part of the rows may lack a rare class that has a weight.
func (t *task) classWeightsAmong(lists [][]int32, opt Options) (map[string]float64, error) {
	if _, err := t.rowWeights(opt); err != nil {
		return nil, err
	}
	present := make([]bool, len(t.counts))
	for _, class := range slices.Concat(lists...) {
		present[class] = true
	}
	weights := maps.Clone(opt.ClassWeights)
	maps.DeleteFunc(weights, func(label string, _ float64) bool { return !present[t.find(label)] })
	return weights, nil
}

// CrossValidate cuts d's labelled rows into folds, and evaluates on each a model
// trained on the others. The folds keep the classes' proportions and follow
// opt.Seed. Nothing is learned, or tuned, from the fold under test.
func CrossValidate(ctx context.Context, d *Data, folds int, opt Options) (*Evaluation, error) {
	t, err := prepare(ctx, d, opt)
	if err != nil {
		return nil, err
	}
	if folds < 2 || folds > len(t.classes) {
		return nil, fmt.Errorf("%d folds were asked of %d labelled rows; there must be from 2 folds to one a row", folds, len(t.classes))
	}
	if err := t.checkFolds(folds); err != nil {
		return nil, err
	}
	e := t.newEvaluation(opt.Threads)
	for i, s := range t.folds(folds, folds, opt.Seed) {
		e.fold, e.scorer = i, nil // which frees the last fold's model
		end := turnStage(ctx, i, folds)
		_, err := validate(ctx, d, t, s, opt, e)
		if end(); err != nil {
			return nil, fmt.Errorf("fold %d of %d: %w", i+1, folds, err)
		}
	}
	e.sortResults()
	return e, nil
}

// validate fits a model to one side of s, and adds the other to e.
func validate(ctx context.Context, d *Data, t *task, s split, opt Options, e *Evaluation) (*Model, error) {
	var err error
	if opt.ClassWeights, err = t.classWeightsAmong(pick(t.classes, s.train), opt); err != nil {
		return nil, err
	}
	part, err := d.subset(pick(t.positions, s.train))
	if err != nil {
		return nil, err
	}
	opt.Groups = pick(t.groups, s.train)
	part.settings.Schema.MultiLabel = t.multiLabel
	m, err := Fit(ctx, part, opt)
	if err != nil {
		return nil, err
	}
	test := pick(t.positions, s.test)
	b, err := d.featuresFor(ctx, m, test, opt.Threads)
	if err != nil {
		return nil, err
	}
	return m, e.add(m, b, func(i int) int { return test[i] })
}
