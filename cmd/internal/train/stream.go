package train

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime/debug"
	"slices"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/model"
)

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
	if j.opt.From, err = file.Model(j.opt.Limits); err != nil {
		return err
	}
	origin := &source.Origin{Name: file.Name, Settings: j.opt.From.Settings()}
	if err := j.flags.Check(origin); err != nil {
		return err
	}
	j.flags.Like = origin
	return nil
}

// runStream trains and scores with the streaming learner.
func (j *job) runStream(ctx context.Context) error {
	j.train.Choices = nil // the learner makes its own
	j.train.Describe()
	j.opt.KeepRows = j.needsRawRows() || j.predictions != "" && cmp.Or(j.test, j.train).Settings.Schema.ID != ""
	rows := j.streamOf(j.train, j.settingsPinned())
	earlier := j.opt.From
	if err := j.finishReading(rows, j.fitStream(ctx, rows)); err != nil {
		return err
	}
	if earlier != nil {
		if err := j.warnOfDrift(earlier, j.train.Name, rows.Sample()); err != nil {
			return err
		}
	}
	kept := rows.Kept()
	j.sample = kept.Trained
	if j.test != nil {
		return j.testStream(ctx)
	}
	j.trained.scored, j.trained.ids, j.trained.cells = kept.Scored, kept.IDs, kept.Cells
	return nil
}

// finishReading reports on the training input, given how the call that read it ended.
func (j *job) finishReading(rows *model.Stream, err error) error {
	if all := rows.Rows(); err == nil || all > 0 && all == j.train.Skipped() {
		return cmp.Or(j.train.Finish(all), err)
	}
	return named(j.train, err)
}

func (j *job) fitStream(ctx context.Context, rows *model.Stream) error {
	ctx, stop := j.followStream(ctx)
	defer stop()
	if os.Getenv("GOGC") == "" {
		// The table of one score is small, and a collection slows every core that parses.
		// That of many is most of the heap, which its garbage should not double.
		garbagePercent := 60
		if j.train.Raw != nil && j.sampledClasses <= 2 {
			garbagePercent = 80
		}
		defer debug.SetGCPercent(debug.SetGCPercent(garbagePercent))
	}
	return j.fit(ctx, rows)
}

func (j *job) testStream(ctx context.Context) (err error) {
	stop := j.Progress("testing", j.test.Progress)
	if j.test.Raw != nil {
		j.test.Settings = j.model.Settings()
	}
	rows := j.streamOf(j.test, true)
	j.evaluation, err = j.model.EvaluateStream(ctx, rows, j.opt)
	stop()
	if err != nil {
		return named(j.test, err)
	}
	kept := rows.Kept()
	j.tested.scored, j.tested.ids, j.tested.cells = kept.Scored, kept.IDs, kept.Cells
	j.doubts.testSample = rows.Sample()
	return j.finishTest(rows.Rows())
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
			fate = "rows of the other class alone teach little"
		}
		j.Warnf("the new rows lack %d of the classes of %s, such as %.50q: %s; mix in some earlier rows", len(s.Lacking), j.from, s.Lacking[0], fate)
	}
	for _, column := range s.BeyondBins {
		j.Warnf("many numbers of the column %.50q lie beyond the bins of %s, which cannot tell them apart; to learn from them, train on all rows without --from", column, j.from)
	}
	if s.Crowded {
		j.Notef("memory had no room for the weights of the rarest columns; a higher --memory may give a better model")
	}
	if r.Test != nil && len(j.evaluation.Results()) < r.Test.Rows {
		j.Notef("under --memory, the scores that rank rows and the calibration error come from an even sample of %s", cli.Count(len(j.evaluation.Results()), "row"))
	}
}
