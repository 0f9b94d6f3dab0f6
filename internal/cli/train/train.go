package train

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/cli"
	"github.com/minfeat/minfeat/internal/cli/source"
	"github.com/minfeat/minfeat/model"
)

// job is one run's data and what has been made of it so far.
type job struct {
	*command
	train, test *source.Source // test may be nil

	data       *model.Data
	model      *model.Model
	evaluation *model.Evaluation // nil if no scores were asked for
}

func (c *command) run(ctx context.Context, inputs []string) error {
	if err := c.checkCall(inputs); err != nil {
		return err
	}
	read, err := c.flags.Prepare(slices.Concat(inputs, c.tests)...)
	if err != nil {
		return err
	}
	// Outputs and the test input are opened first, so that a slip costs no training.
	var out *cli.Output
	if c.output != "" {
		if out, err = c.CreateBinary(c.output, read...); err != nil {
			return err
		}
		defer out.Abort()
	}
	c.YieldStdout(out)
	j := &job{command: c}
	defer j.close()
	if err := j.open(inputs); err != nil {
		return err
	}
	if err := j.learn(ctx); err != nil {
		return err
	}
	if out != nil {
		if err := j.model.Write(out); err != nil {
			return err
		}
		if err := out.Commit(); err != nil {
			return err
		}
	}
	return j.print()
}

func (j *job) open(inputs []string) (err error) {
	// Feature files have been hashed, which leaves a seed only the folds to pick.
	seed := j.flags.Settings.Seed
	j.flags.SeedIsFree = true
	if j.train, err = j.flags.Open(inputs, nil); err != nil {
		return err
	}
	if j.opt.Seed = j.train.Settings.Seed; seed != nil && *seed != j.opt.Seed {
		j.Notef("--seed picks only the folds and the solver's order, since %s was made with seed %d", j.train.Name, j.opt.Seed)
		j.opt.Seed = *seed
	}
	if j.tests != nil {
		if j.test, err = j.flags.Open(j.tests, &j.train.Origin); err != nil {
			return err
		}
	}
	j.flags.WarnUnused(j.train, j.test)
	return nil
}

func (j *job) close() {
	j.train.Close()
	j.test.Close()
}

// settingsOpen reports whether training chooses the settings: anew in each
// fold, or by tuning. That needs the raw rows in memory.
func (j *job) settingsOpen() bool {
	pinned := j.train.Raw == nil || j.flags.Like != nil || j.test != nil && j.test.Raw == nil
	return !pinned && (j.opt.Tune || j.holdout != 0 || j.folds != 0)
}

// learn reads the data, fits the model and scores it.
func (j *job) learn(ctx context.Context) error {
	read := j.readFeatures
	if j.settingsOpen() {
		read = j.readRows
	} else if j.opt.Tune {
		j.Notef("feature files or --like fix the settings, so --tune searches only C and the weighting")
	}
	if err := read(ctx); err != nil {
		return err
	}
	if j.test == nil {
		return j.fit(ctx)
	}
	return j.fitAndTest(ctx)
}

func (j *job) readFeatures(ctx context.Context) error {
	j.train.Describe()
	all := new(features.Batch)
	stop := j.Progress("reading", j.train.Progress)
	err := j.train.Batches(ctx, j.Threads, func(b *features.Batch) error {
		all.Append(b)
		return nil
	})
	if stop(); err != nil {
		return err
	}
	j.data = model.FromFeatures(j.train.Settings, all)
	return j.train.Finish(len(all.Rows))
}

func (j *job) readRows(ctx context.Context) error {
	j.train.Choices = nil // all rows decide them, not the first
	j.train.Describe()
	rows, err := j.rowsOf(ctx, j.train)
	if err != nil {
		return err
	}
	if j.data, err = model.FromRows(j.train.Raw.Schema(), rows, j.flags.Settings); err != nil {
		return err
	}
	for _, line := range j.data.Choices() {
		j.Notef("%s", line)
	}
	return nil
}

func (j *job) rowsOf(ctx context.Context, src *source.Source) ([]datasets.Row, error) {
	stop := j.Progress("reading", src.Progress)
	rows, err := src.Rows(ctx, j.Threads)
	if stop(); err != nil {
		return nil, err
	}
	return rows, src.Finish(len(rows))
}

// fit trains the model, and scores it if --holdout or --cv asks.
func (j *job) fit(ctx context.Context) (err error) {
	opt, stop := j.watch()
	defer stop()
	switch {
	case j.holdout != 0:
		j.model, j.evaluation, err = model.Holdout(ctx, j.data, j.holdout, opt)
	case j.folds != 0:
		if j.evaluation, err = model.CrossValidate(ctx, j.data, j.folds, opt); err != nil {
			break
		}
		fallthrough
	default:
		j.model, err = model.Fit(ctx, j.data, opt)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", j.train.Name, err)
	}
	return nil
}

// watch returns options that show the progress of training until stop is called.
func (j *job) watch() (opt model.Options, stop func()) {
	var done, total atomic.Int64
	opt = j.opt
	opt.OnTrial = func(t model.Trial) {
		j.Notef("tried %s: %s %.2f%%, log loss %.4f", describeTrial(t), t.Metric, 100*t.Score, t.LogLoss)
	}
	// With many fits, or with one class to fit, a share would say nothing.
	if !opt.Tune && j.folds == 0 {
		opt.Progress = func(classesDone, classes int) {
			if classes > 1 {
				done.Store(int64(classesDone))
				total.Store(int64(classes))
			}
		}
	}
	return opt, j.Progress("training", func() (int64, int64) { return done.Load(), total.Load() })
}
