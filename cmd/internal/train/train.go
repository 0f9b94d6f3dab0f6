package train

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// reportShare is held out for a report or predictions that have no other way to their scores.
const reportShare = 0.2

// job is one run's data and what has been made of it so far.
type job struct {
	*command
	inputs      []string
	train, test *source.Source // test may be nil

	data            *model.Data  // nil under --memory
	earlier         *model.Model // that of --from, until training starts
	model           *model.Model
	size            func() (model.Size, error)
	evaluation      *model.Evaluation // nil if no scores were asked for
	trained, tested kept
	sample          []datasets.Row // of the streamed rows, for a report
	needsRows       bool           // validation may choose other settings
	sampledClasses  int            // 0 for feature files and regressions
	doubts          doubts
}

// showsRows reports whether an output tells of single rows.
func (c *command) showsRows() bool { return c.report != "" || c.predictions != "" }

// kept is what such an output needs of a source beside its features.
type kept struct {
	rows []datasets.Row // nil for feature files
	ids  []string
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
	learn := j.runExact
	if j.learner == streaming {
		learn = j.runStream
	}
	if err := learn(ctx); err != nil {
		return err
	}
	if j.size = sync.OnceValues(j.model.Size); j.memory == 0 {
		go j.size() //nolint:errcheck // print gets the result; all else that is left takes one core
	}
	if err := j.auditScores(ctx); err != nil {
		return err
	}
	if err := out.write(j); err != nil {
		return err
	}
	return j.print()
}

// runExact trains and scores with the exact solver.
func (j *job) runExact(ctx context.Context) error {
	j.planExact()
	if err := j.read(ctx); err != nil {
		return err
	}
	if err := cmp.Or(j.findGroups(), j.holdTexts(ctx)); err != nil {
		return err
	}
	if j.test != nil {
		return j.fitAndTest(ctx)
	}
	return j.fit(ctx)
}

func (j *job) open(ctx context.Context) (err error) {
	j.limitMemory()
	if err := j.loadEarlier(slices.Concat(j.inputs, j.tests)); err != nil {
		return err
	}
	// Feature files have been hashed, which leaves a seed only the folds to pick.
	j.flags.SeedIsFree = true
	j.flags.Input.Survey, j.flags.Input.Task = true, cmp.Or(j.flags.Input.Task, j.opt.Task())
	if j.opt.Limits.Classes != 0 && j.flags.Like == nil {
		j.flags.Input.Task = cmp.Or(j.flags.Input.Task, datasets.Classification)
	}
	if j.train, j.test, err = j.flags.OpenWithTest(j.inputs, j.tests); err != nil {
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
	if err := j.chooseLearner(); err != nil {
		return err
	}
	return j.auditSample(ctx, sample)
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
	if opt.Loss == "" {
		opt.Loss, opt.Epsilon = like.Loss, like.Epsilon
	}
	if j.memory == 0 || like.Weighting != model.NaiveBayes {
		opt.Weighting = cmp.Or(opt.Weighting, like.Weighting)
	}
	// An imported model may record anything.
	if opt.C = cmp.Or(opt.C, like.C); opt.Validate() == nil {
		j.opt = opt
	}
}

func (j *job) close() {
	j.train.Close()
	j.test.Close()
}

// fit trains the model, and scores it unless a test input is to.
func (j *job) fit(ctx context.Context) (err error) {
	opt := j.tellingTrials()
	if j.validations() > 0 {
		err = j.validate(ctx, opt)
	}
	if err == nil {
		ctx, stop := j.follow(ctx, "training")
		defer stop()
		if j.holdout != 0 {
			j.model, j.evaluation, err = j.holdOut(ctx, j.holdout, opt)
		} else {
			j.model, err = j.fitAll(ctx, opt)
		}
	}
	if err != nil && j.memory == 0 { // under --memory, errors name their shard
		return fmt.Errorf("%s: %w", j.train.Name, err)
	}
	return err
}

// validate makes the fits that only give scores.
func (j *job) validate(ctx context.Context, opt model.Options) (err error) {
	ctx, stop := j.follow(ctx, "validating")
	defer stop()
	if j.folds != 0 {
		j.evaluation, err = model.CrossValidate(ctx, j.data, j.folds, opt)
		return err
	}
	j.Notef("the scores come from a first fit without %g%% of the rows", 100*reportShare)
	_, j.evaluation, err = j.holdOut(ctx, reportShare, opt)
	return err
}

func (j *job) fitAll(ctx context.Context, opt model.Options) (*model.Model, error) {
	if j.memory != 0 {
		return model.FitFiles(ctx, j.train.Shards(), int64(j.memory), opt)
	}
	return model.Fit(ctx, j.data, opt)
}

func (j *job) holdOut(ctx context.Context, share float64, opt model.Options) (*model.Model, *model.Evaluation, error) {
	if j.memory != 0 {
		return model.HoldoutFiles(ctx, j.train.Shards(), int64(j.memory), share, opt)
	}
	return model.Holdout(ctx, j.data, share, opt)
}

// tellingTrials returns options under which --tune tells of each trial.
func (j *job) tellingTrials() model.Options {
	opt := j.opt
	if opt.Tune {
		opt.OnTrial = func(t model.Trial) {
			loss := ""
			if t.LogLoss > 0 {
				loss = fmt.Sprintf(", log loss %.4f", t.LogLoss)
			}
			j.Notef("tried %s weighting=%s loss=%s c=%g: %s %.2f%%%s", t.Settings, t.Weighting, t.Loss, t.C, t.Metric, 100*t.Score, loss)
		}
	}
	return opt
}
