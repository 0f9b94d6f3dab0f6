package train

import (
	"context"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/datasets"
)

// runExact trains and scores with the exact solver.
func (j *job) runExact(ctx context.Context) error {
	j.planExact()
	if j.opt.Tune && j.settingsPinned() {
		j.Notef("feature files or --like fix the settings, so --tune searches only C and the weighting")
	}
	if !j.staysInFiles() {
		if err := j.load(ctx); err != nil {
			return err
		}
	}
	if err := j.findGroups(); err != nil {
		return err
	}
	if err := j.holdTexts(ctx); err != nil {
		return err
	}
	if j.test != nil {
		return j.fitAndTest(ctx)
	}
	return j.fitExact(ctx)
}

// settingsOpen reports whether training may choose other settings than those of the
// first rows. If not, the test input can be read before the model is known.
func (j *job) settingsOpen() bool {
	scoresFolds := j.opt.Folds != 0 || j.opt.Holdout != 0 && !j.opt.Refit
	return !j.settingsPinned() && (j.needsRows || j.opt.Tune || scoresFolds)
}

// load reads the training rows into memory.
func (j *job) load(ctx context.Context) (err error) {
	if j.settingsOpen() {
		j.train.Choices = nil // all rows decide them, not the first
	}
	j.train.Describe()
	opt := j.opt
	opt.KeepRows = j.report != "" || j.flags.Input.Keep != nil
	rows := j.streamOf(j.train, !j.settingsOpen())
	stop := j.Progress("reading", j.train.Progress)
	j.data, err = rows.Load(ctx, opt)
	stop()
	if err := j.finishReading(rows, err); err != nil {
		return err
	}
	j.trained = kept{rows: rows.Kept().Trained, ids: rows.Kept().IDs}
	return j.warnOfNumbers(ctx)
}

func (j *job) fitExact(ctx context.Context) error {
	ctx, stop := j.follow(ctx, "training")
	defer stop()
	if j.data == nil {
		return j.fit(ctx, j.input()) // errors name their file
	}
	if err := j.fit(ctx, j.data); err != nil {
		return fmt.Errorf("%s: %w", j.train.Name, err)
	}
	return nil
}

// warnOfNumbers speaks before the training, which so many classes make long.
func (j *job) warnOfNumbers(ctx context.Context) error {
	const manyNumbers = 50 // more classes than whole numbers commonly name
	schema := j.train.Settings.Schema
	if j.flags.Input.Task != "" || j.flags.Like != nil || schema.Task == datasets.Regression || schema.MultiLabel || schema.ExactLabels {
		return nil
	}
	b, err := j.data.Features(ctx, j.Threads)
	if err != nil {
		return named(j.train, err)
	}
	classes := map[string]bool{}
	for _, labels := range b.Labels {
		for _, label := range labels {
			if _, notNumber := strconv.ParseFloat(label, 64); notNumber != nil {
				return nil
			}
			classes[label] = true
		}
		if len(classes) > manyNumbers {
			j.Warnf("%s: over %d labels, all of them numbers, are learned as classes; if they are counts or quantities, use --task regression", j.train.Name, manyNumbers)
			break
		}
	}
	return nil
}
