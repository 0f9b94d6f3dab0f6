package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// reportShare is held out for a report or predictions that have no other way to their scores.
const reportShare = 0.2

// job is one run's data and what has been made of it so far.
type job struct {
	*command
	inputs      []string
	train, test *source.Source // test may be nil

	data            *model.Data // nil unless the rows were loaded
	model           *model.Model
	size            func() (model.Size, error)
	result          func() result
	evaluation      *model.Evaluation // nil if no scores were asked for
	trained, tested kept
	sample          []datasets.Row // of the streamed rows, for a report
	needsRows       bool           // validation may choose other settings
	sampledClasses  int            // 0 for feature files and regressions
	doubts          doubts

	// memory is that of --memory, of which opt has the learner's part. heldBefore is
	// the heap before the inputs were opened.
	memory, heldBefore int64
}

// showsRows reports whether an output tells of single rows.
func (c *command) showsRows() bool { return c.report != "" || c.predictions != "" }

// needsRawRows reports whether an output shows the cells of scored rows.
func (c *command) needsRawRows() bool { return c.report != "" || c.keep != nil }

// kept is what such an output needs of a source beside its features.
type kept struct {
	rows []datasets.Row // nil for feature files
	ids  []string
	// cells has those of --keep by position, where rows were streamed.
	cells [][]string
	// scored has some of the scored rows by position, where rows were streamed.
	scored map[int]*datasets.Row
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
	var out outputs
	defer out.abort()
	if err := out.create(c, read); err != nil {
		return err
	}
	j := &job{command: c, inputs: inputs}
	defer j.close()
	if err := j.open(ctx); err != nil {
		return j.asGroup(err)
	}
	if err := j.reserveForInput(); err != nil {
		return err
	}
	learn := j.runExact
	if j.opt.Learner == model.Streaming {
		learn = j.runStream
	}
	if err := learn(ctx); err != nil {
		return err
	}
	j.size = sync.OnceValues(j.model.Size)
	if j.opt.Memory == 0 {
		go j.size() //nolint:errcheck // print gets the result; all else that is left takes one core
	}
	if err := j.auditScores(ctx); err != nil {
		return err
	}
	j.result = sync.OnceValue(j.summarize)
	if j.opt.Memory == 0 {
		go j.result() // while the files are written
	}
	if err := out.write(j); err != nil {
		return err
	}
	return j.print()
}

func (j *job) open(ctx context.Context) (err error) {
	j.limitMemory()
	if err := j.loadEarlier(slices.Concat(j.inputs, j.tests)); err != nil {
		return err
	}
	if j.memory != 0 {
		j.heldBefore = liveBytes()
	}
	// Feature files have been hashed, which leaves a seed only the folds to pick.
	j.flags.SeedIsFree = true
	j.flags.Input.Survey = true
	j.flags.Input.Task = cmp.Or(j.flags.Input.Task, j.opt.Task())
	if j.train, j.test, err = j.flags.OpenWithTest(j.inputs, j.tests); err != nil {
		return err
	}
	if err := j.checkPredictions(); err != nil {
		return err
	}
	j.inherit()
	sample := j.train.Sample()
	if j.train.Raw != nil {
		j.needsRows = model.NeedsRows(j.train.Settings.Schema, sample)
	}
	if source.TaskOf(j.train.Settings) != datasets.Regression {
		j.sampledClasses = countClasses(sample)
	}
	j.opt.Seed = j.train.Settings.Seed
	if seed := j.flags.Settings.Seed; seed != nil && *seed != j.opt.Seed {
		j.Notef("--seed picks only the folds and the solver's order, since %s was made with seed %d", j.train.Name, j.opt.Seed)
		j.opt.Seed = *seed
	}
	j.flags.WarnUnused(j.train, j.test)
	j.capLargeFiles()
	giveaways := j.findGiveaways(sample)
	if err := j.chooseLearner(); err != nil {
		return err
	}
	return j.auditSample(ctx, sample, giveaways)
}

func countClasses(rows []datasets.Row) int {
	classes := map[string]bool{}
	for i := range rows {
		for _, label := range rows[i].Labels {
			classes[label] = true
		}
	}
	return len(classes)
}

// inherit takes what the flags leave open from the model of --like, unless --tune is to search it.
func (j *job) inherit() {
	if j.flags.Like == nil || j.opt.Tune || source.TaskOf(j.flags.Like.Settings) != source.TaskOf(j.train.Settings) {
		return
	}
	like, opt := j.flags.Like.Training, j.opt
	if opt.Loss == "" && opt.Quantile == 0 {
		opt.Loss, opt.Epsilon, opt.Quantile = like.Loss, like.Epsilon, like.Quantile
	}
	if opt.Epsilon == 0 {
		opt.Link = cmp.Or(opt.Link, like.Link)
	}
	if j.opt.Memory == 0 || like.Weighting != model.NaiveBayes || len(like.Classes) == 2 {
		opt.Weighting = cmp.Or(opt.Weighting, like.Weighting)
	}
	opt.C = cmp.Or(opt.C, like.C)
	// An imported model may record anything.
	if opt.Options.Validate() == nil {
		j.opt = opt
	}
}

func (j *job) close() {
	j.train.Close()
	j.test.Close()
}

// chooseLearner settles the learner for the open input, and refuses what that cannot do.
func (j *job) chooseLearner() (err error) {
	j.opt.OnNote = func(line string) { j.Notef("%s", line) }
	j.opt.OnLoss = func(rows int, loss, recent float64) {
		j.Notef("progressive validation loss after %s: %.5g, and %.5g of late", cli.Count(rows, "row"), loss, recent)
	}
	if j.opt.Tune {
		j.opt.OnTrial = j.tellTrial
	}
	if j.opt.Learner, err = model.ChooseLearner(j.input(), j.opt); err != nil {
		return cli.Usage(err)
	}
	if j.opt.Learner == model.Streaming && j.opt.Memory != 0 && j.predictions != "" {
		return cli.Usagef("--predictions keeps every scored row, and cannot go with --memory on streamed rows; save the model, and use predict")
	}
	return nil
}

// staysInFiles reports whether the exact solver would leave the training rows where they are.
func (j *job) staysInFiles() bool { return j.opt.Memory != 0 && j.train.Shards() != nil }

// input returns the training rows, which have not been read.
func (j *job) input() model.Rows {
	if j.staysInFiles() {
		return model.FromFiles(j.train.Shards()...)
	}
	return j.streamOf(j.train, j.settingsPinned())
}

// settingsPinned reports whether another file has fixed the settings of the training rows.
func (j *job) settingsPinned() bool {
	return j.train.Raw == nil || j.flags.Like != nil || j.test != nil && j.test.Raw == nil
}

// streamOf returns the rows of src, with its settings if they are pinned.
func (j *job) streamOf(src *source.Source, pinned bool) *model.Stream {
	switch {
	case src.Raw == nil:
		return model.StreamFeatures(src.Settings, func(ctx context.Context, emit func(*features.Batch) error) error {
			return src.Batches(ctx, j.Threads, emit)
		})
	case pinned:
		return model.StreamRowsLike(src.Raw, src.Settings)
	}
	return model.StreamRows(src.Raw, j.flags.Settings)
}

// fit trains the model, and scores it unless a test input is to.
func (j *job) fit(ctx context.Context, rows model.Rows) (err error) {
	if j.opt.Refit {
		j.Notef("the scores come from a first fit without %g%% of the rows", 100*reportShare)
	}
	j.model, j.evaluation, err = model.Train(ctx, rows, j.opt)
	j.opt.From = nil // frees it before the test
	return err
}

// named says which input an error is about, unless that does so itself, as those from
// the reading of feature files do.
func named(src *source.Source, err error) error {
	if _, placed := errors.AsType[*datasets.Error](err); err == nil || placed || src.Raw == nil {
		return err
	}
	return fmt.Errorf("%s: %w", src.Name, err)
}

func (j *job) tellTrial(t model.Trial) {
	loss := ""
	if t.LogLoss > 0 {
		loss = fmt.Sprintf(", log loss %.4f", t.LogLoss)
	}
	link := ""
	if t.Link == model.LogLink {
		link = " link=log"
	}
	j.Notef("tried %s weighting=%s loss=%s%s c=%g: %s %.2f%%%s", t.Settings, t.Weighting, t.Loss, link, t.C, t.Metric, 100*t.Score, loss)
}
