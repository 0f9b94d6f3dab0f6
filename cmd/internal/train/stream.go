package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// learner is a value of --learner.
type learner string

const (
	exact     learner = "exact"
	streaming learner = "stream"
)

const (
	// largeTable is the size from which raw input is streamed: for a log, about the
	// rows that the learner needs to find its crosses. Text gains nothing from that
	// search, so it is streamed only where the exact solver would take gigabytes.
	largeTable, largeText = 64 << 20, 256 << 20
	// manyClasses would leave the streaming learner room for too few columns.
	manyClasses = 256
)

// streamFlags are the flags of the streaming learner.
type streamFlags struct {
	learner learner
	passes  int
	from    string
}

func (f *streamFlags) addStreamFlags(cmd *cobra.Command) {
	cli.ChoiceVar(cmd, &f.learner, "learner", "the `learner`: exact, with all rows in memory, or stream (default: stream for large raw input)", exact, streaming)
	cli.PositiveVar(cmd.Flags(), &f.passes, "passes", "", "stream the rows `N` times (default 1, or for few rows as many as help)")
	cli.PathVar(cmd.Flags(), &f.from, "from", "", "go on from this `model`, with new rows and classes")
}

// checkLearner settles the learner, if a flag needs one.
func (c *command) checkLearner() error {
	if c.memory != 0 && c.opt.Tune {
		return cli.Usagef("--tune needs all rows in memory, and cannot go with --memory; try it on a part of the data")
	}
	if c.passes == 0 && c.from == "" {
		return nil
	}
	if c.learner == exact {
		return cli.Usagef("--from and --passes are for the streaming learner, and cannot go with --learner exact")
	}
	c.learner = streaming
	return nil
}

// loadEarlier reads the model of --from, whose settings then hold as if --like named it.
func (j *job) loadEarlier(inputs []string) error {
	if j.from == "" {
		return nil
	}
	if err := cli.CheckInputs(append(slices.Clone(inputs), j.from)); err != nil {
		return err
	}
	file, err := source.OpenFile(j.from)
	if err != nil {
		return err
	}
	defer file.Close()
	if file.Kind != source.Model {
		return file.Wrap(errors.New("--from needs a model, as train -o saves it"))
	}
	if j.earlier, err = file.Model(j.opt.Limits); err != nil {
		return err
	}
	origin := &source.Origin{Name: file.Name, Settings: j.earlier.Settings()}
	if err := j.flags.Check(origin); err != nil {
		return err
	}
	j.flags.Like = origin
	return nil
}

// needsExact returns a flag that only the exact solver serves, or "".
func (j *job) needsExact() string {
	switch {
	case j.opt.Tune:
		return "--tune"
	case j.opt.Tolerance != 0:
		return "--tolerance"
	case j.opt.MaxIterations != 0:
		return "--max-iterations"
	case j.group != "":
		return "--group"
	}
	return ""
}

// chooseLearner settles the learner for the open input, and refuses what that cannot do.
func (j *job) chooseLearner() error {
	switch {
	case j.learner != "":
	case j.memory != 0 && (j.train.Shards() == nil || j.opt.TimeOrder):
		j.learner = streaming
	case j.memory == 0 && j.needsExact() == "" && j.large():
		j.Notef("the input is large, so its rows are streamed; --learner exact holds them all in memory")
		j.learner = streaming
	default:
		j.learner = exact
	}
	switch streamed, bounded := j.learner == streaming, j.memory != 0; {
	case streamed && j.needsExact() != "":
		return cli.Usagef("%s is for the exact solver, and cannot go with streamed rows; try it on a part of the data", j.needsExact())
	case streamed && bounded && j.predictions != "":
		return cli.Usagef("--predictions keeps every scored row, and cannot go with --memory on streamed rows; save the model, and use predict")
	case streamed:
		return cli.Usage(j.streamOptions().Validate())
	case bounded && j.train.Shards() == nil:
		return cli.Usagef("under --memory the exact solver reads its input many times, so it needs files as featurize wrote them: not raw input, a pipe or a compressed file")
	case bounded && j.opt.TimeOrder:
		return cli.Usagef("under --memory, --time-order needs --learner stream")
	case bounded && (j.folds != 0 || j.opt.Weighting == model.NaiveBayes):
		return cli.Usagef("with the exact solver, --cv and --weighting nb need all rows in memory, and cannot go with --memory; add --learner stream")
	}
	return nil
}

func (j *job) large() bool {
	r := j.train.Raw
	if r == nil || j.sampledClasses > manyClasses {
		return false
	}
	if slices.ContainsFunc(r.Schema().Columns, func(c datasets.Column) bool { return c.Kind == datasets.Text || c.Kind == datasets.Sequence }) {
		return r.Exceeds(largeText)
	}
	return r.Exceeds(largeTable)
}

func (j *job) streamOptions() model.StreamOptions {
	return model.StreamOptions{
		Options: j.opt, Passes: j.passes, Memory: int64(j.memory), From: j.earlier,
		KeepRows: j.report != "" || j.predictions != "" && cmp.Or(j.test, j.train).Settings.Schema.ID != "",
		OnNote:   func(line string) { j.Notef("%s", line) },
		OnLoss: func(rows int, loss, recent float64) {
			j.Notef("progressive validation loss after %s: %.5g, and %.5g of late", cli.Count(rows, "row"), loss, recent)
		},
	}
}

// streamOf returns the rows of src with the given settings, or with their own for nil.
func (j *job) streamOf(src *source.Source, settings *features.Settings) *model.Stream {
	switch {
	case src.Raw == nil:
		return model.StreamFeatures(src.Settings, func(ctx context.Context, emit func(*features.Batch) error) error {
			return src.Batches(ctx, j.Threads, emit)
		})
	case settings != nil:
		return model.StreamRowsLike(src.Raw, *settings)
	}
	return model.StreamRows(src.Raw, j.flags.Settings)
}

// runStream trains and scores with the streaming learner.
func (j *job) runStream(ctx context.Context) error {
	var settings *features.Settings
	if j.flags.Like != nil || j.test != nil && j.test.Raw == nil {
		settings = &j.train.Settings
	}
	j.train.Choices = nil // the learner makes its own
	j.train.Describe()
	rows := j.streamOf(j.train, settings)
	err := j.fitStream(ctx, rows)
	if all := rows.Rows(); err == nil || all > 0 && all == j.train.Skipped() {
		err = cmp.Or(j.train.Finish(all), err)
	} else {
		err = named(j.train, err)
	}
	if err != nil {
		return err
	}
	kept := rows.Kept()
	if j.sample = kept.Trained; j.test != nil {
		return j.testStream(ctx)
	}
	j.trained.scored, j.trained.ids = kept.Scored, kept.IDs
	return nil
}

func (j *job) fitStream(ctx context.Context, rows *model.Stream) (err error) {
	ctx, stop := j.followStream(ctx)
	defer stop()
	if os.Getenv("GOGC") == "" {
		// The table of one score is small, and a collection slows every core that parses.
		// That of many is most of the heap, which its garbage should not double.
		garbagePercent := 60
		if j.train.Raw != nil && j.sampledClasses <= 2 {
			garbagePercent = 150
		}
		defer debug.SetGCPercent(debug.SetGCPercent(garbagePercent))
	}
	opt := j.streamOptions()
	j.earlier = nil // so that it is freed before the test
	switch {
	case j.holdout != 0:
		j.model, j.evaluation, err = model.HoldoutStream(ctx, rows, j.holdout, opt)
	case j.folds != 0:
		j.model, j.evaluation, err = model.CrossValidateStream(ctx, rows, j.folds, opt)
	case j.showsRows() && j.test == nil:
		j.Notef("the scores come from a first fit without %g%% of the rows", 100*reportShare)
		j.model, j.evaluation, err = model.ScoreAndFitStream(ctx, rows, reportShare, opt)
	default:
		j.model, err = model.FitStream(ctx, rows, opt)
	}
	return err
}

func (j *job) testStream(ctx context.Context) (err error) {
	stop := j.Progress("testing", j.test.Progress)
	rows := j.streamOf(j.test, new(j.model.Settings()))
	j.evaluation, err = j.model.EvaluateStream(ctx, rows, j.streamOptions())
	if stop(); err != nil {
		return named(j.test, err)
	}
	kept := rows.Kept()
	j.tested.scored, j.tested.ids = kept.Scored, kept.IDs
	return j.finishTest(rows.Rows())
}

// named says which raw input an error is about, unless that does so itself. Those
// of feature files name their shard.
func named(src *source.Source, err error) error {
	if _, placed := errors.AsType[*datasets.Error](err); placed || src.Raw == nil {
		return err
	}
	return fmt.Errorf("%s: %w", src.Name, err)
}

// warnOfStream tells what the streaming learner could not do.
func (j *job) warnOfStream(r result) {
	s := r.Stream
	if s == nil {
		return
	}
	if len(s.Lacking) > 0 {
		fate := "they keep their weights, but no other class has learned to differ from them"
		if len(r.Classes) == 2 && !j.model.MultiLabel() {
			fate = "every new row makes it less likely"
		}
		j.Warnf("the new rows lack %d of the classes of %s, such as %.50q: %s; mix in some earlier rows", len(s.Lacking), j.from, s.Lacking[0], fate)
	}
	if s.Crowded {
		j.Notef("memory had no room for the weights of the rarest columns; a higher --memory may give a better model")
	}
	if r.Test != nil && len(j.evaluation.Results()) < r.Test.Rows {
		j.Notef("under --memory, the scores that rank rows and the calibration error come from an even sample of %s", cli.Count(len(j.evaluation.Results()), "row"))
	}
}
