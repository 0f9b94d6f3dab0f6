package train

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// settingsOpen reports whether training chooses the settings: anew in each
// fold, or by validation. That needs the raw rows in memory.
func (j *job) settingsOpen() bool {
	pinned := j.train.Raw == nil || j.flags.Like != nil || j.test != nil && j.test.Raw == nil
	return !pinned && (j.needsRows || j.opt.Tune || j.holdout != 0 || j.folds != 0)
}

// read loads the training data, unless --memory leaves it in its files.
func (j *job) read(ctx context.Context) error {
	switch {
	case j.memory != 0:
		return nil
	case j.settingsOpen():
		return j.readRows(ctx)
	case j.opt.Tune:
		j.Notef("feature files or --like fix the settings, so --tune searches only C and the weighting")
	}
	j.train.Describe()
	all := new(features.Batch)
	stop := j.Progress("reading", j.train.Progress)
	err := j.batches(ctx, j.train, j.Threads, &j.trained, func(b *features.Batch) error {
		all.Append(b)
		return nil
	})
	if stop(); err != nil {
		return err
	}
	j.data, j.trained.ids = model.FromFeatures(j.train.Settings, all), all.IDs
	return j.train.Finish(len(all.Rows))
}

func (j *job) readRows(ctx context.Context) (err error) {
	j.train.Choices = nil // all rows decide them, not the first
	j.train.Describe()
	stop := j.Progress("reading", j.train.Progress)
	j.trained.rows, err = j.rows(ctx, j.train, j.Threads)
	if stop(); err != nil {
		return err
	}
	if j.data, err = model.FromRows(j.train.Raw.Schema(), j.trained.rows, j.flags.Settings); err != nil {
		return err
	}
	for _, line := range j.data.Choices() {
		j.Notef("%s", line)
	}
	return j.train.Finish(len(j.trained.rows))
}

// batches passes the features of src to emit. It keeps raw rows only for a report, and for their groups.
func (j *job) batches(ctx context.Context, src *source.Source, threads int, keep *kept, emit func(*features.Batch) error) error {
	check := j.limitClasses(src)
	if grouped := j.group != "" && src == j.train; j.report == "" && !grouped || src.Raw == nil {
		return src.Batches(ctx, threads, func(b *features.Batch) error {
			for _, labels := range b.Labels {
				if err := check(labels); err != nil {
					return err
				}
			}
			return emit(b)
		})
	}
	f, err := features.New(src.Settings)
	if err != nil {
		return err
	}
	if keep.rows, err = j.rows(ctx, src, threads); err != nil {
		return err
	}
	all, err := f.Transform(ctx, keep.rows, threads)
	if err != nil {
		return err
	}
	return emit(all)
}

// rows reads all of a raw source into memory. Skipped rows keep their places.
func (j *job) rows(ctx context.Context, src *source.Source, threads int) ([]datasets.Row, error) {
	check := j.limitClasses(src)
	return src.Raw.ReadAll(ctx, threads, func(row *datasets.Row) error { return check(row.Labels) })
}

// limitClasses returns a check of each row's labels. The model has the same
// limit, but would see it broken only after all the rows had been loaded.
func (j *job) limitClasses(src *source.Source) func(labels []string) error {
	limit, classes, rows := cmp.Or(j.opt.Limits.Classes, model.DefaultClasses), map[string]bool{}, 0
	if source.TaskOf(src.Settings) == datasets.Regression {
		return func([]string) error { return nil }
	}
	warned := src != j.train || j.flags.Input.Task != "" || j.flags.Like != nil || src.Settings.Schema.MultiLabel || src.Settings.Schema.ExactLabels
	return func(labels []string) error {
		rows++
		for _, label := range labels {
			classes[label] = true
		}
		if len(classes) > manyNumbers && !warned {
			warned = true
			j.warnOfNumbers(src, classes)
		}
		if len(classes) <= limit {
			return nil
		}
		const bytesPerWeight = 4
		need := cli.Size(int64(len(classes)) * int64(src.Settings.Columns()) * bytesPerWeight)
		return fmt.Errorf("%s: %s in the first %s are over the limit of %s and would need up to %v; "+
			"if the label column holds quantities, use --task regression; if it holds ids, name another with --label; or else raise --max-classes",
			src.Name, cli.Count(len(classes), "class"), cli.Count(rows, "row"), cli.Thousands(limit), need)
	}
}

// manyNumbers is more classes than whole numbers commonly name.
const manyNumbers = 50

// warnOfNumbers speaks before the training, which so many classes make long.
func (j *job) warnOfNumbers(src *source.Source, classes map[string]bool) {
	for label := range classes {
		if _, err := strconv.ParseFloat(label, 64); err != nil {
			return
		}
	}
	j.Warnf("%s: over %d labels, all of them numbers, are learned as classes; if they are counts or quantities, use --task regression", src.Name, manyNumbers)
}
