package train

import (
	"context"
	"sync/atomic"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/model"
)

// The times of steps, as multiples of that of featurizing the training input once.
// They are rough means over the benchmarks' data.
const (
	// readingCost is for rows that are featurized later, within the fit.
	readingCost = 0.3
	// A fit costs fitCost, and classCost more for each class.
	fitCost, classCost = 1.0, 0.15
	// A search costs many fits: that of a table's grids, and that of --tune.
	tableFactor, tuneFactor = 10, 15
	// The streaming learner's search costs pilotCost for each of its first pilotRows.
	pilotCost, pilotRows = 4, 1 << 18
)

// validations returns the cost of the fits that only give scores, as a number of whole fits.
func (j *job) validations() float64 {
	switch {
	case j.opt.Folds != 0:
		return float64(j.opt.Folds - 1)
	case j.opt.Refit:
		return 1 - reportShare
	}
	return 0
}

// testing is the last step of every plan.
func (j *job) testing() cli.Step {
	step := cli.Step{Activity: "testing"}
	if j.test != nil {
		step.Cost = 0.3 // a usual size, for a pipe
		_, train := j.train.Progress()
		if _, test := j.test.Progress(); train > 0 && test > 0 {
			step.Cost = float64(test) / float64(train)
		}
	}
	return step
}

// planExact lays out the progress bar for the exact solver.
func (j *job) planExact() {
	if !j.ShowsProgress() {
		return
	}
	reading, fit := 1.0, fitCost+classCost*float64(j.sampledClasses)
	switch {
	case j.opt.Tune:
		fit *= tuneFactor
	case j.needsRows:
		fit *= tableFactor
	}
	if j.settingsOpen() {
		reading, fit = readingCost, fit+1
	} else if j.train.Raw == nil {
		reading = readingCost
	}
	j.Plan(cli.Step{Activity: "reading", Cost: reading}, cli.Step{Activity: "training", Cost: fit * (1 + j.validations())}, j.testing())
}

// shareUnits is the resolution of a share.
const shareUnits = 1 << 20

// measure returns a context for one call of package model, and the units of that call
// that are done.
func measure(ctx context.Context) (context.Context, *atomic.Int64) {
	done := new(atomic.Int64)
	return model.WithProgress(ctx, func(share float64) { done.Store(int64(share * shareUnits)) }), done
}

// follow shows the progress of one call that takes the returned context, until stop is called.
func (j *job) follow(ctx context.Context, activity string) (_ context.Context, stop func()) {
	ctx, done := measure(ctx)
	return ctx, j.Progress(activity, func() (int64, int64) { return done.Load(), shareUnits })
}

// followStream is follow for the streaming learner, which learns as it reads. Its
// search and any further passes are work beside that.
func (j *job) followStream(ctx context.Context) (_ context.Context, stop func()) {
	if !j.ShowsProgress() {
		return ctx, func() {}
	}
	_, rows := j.train.Progress()
	if j.train.Raw != nil {
		rows, _, _ = j.train.Raw.Size()
	}
	other := pilotCost * min(pilotRows/float64(max(rows, 1)), 1)
	if fits := 1 + j.validations(); fits > 1 || j.opt.Passes > 1 {
		other = fits * (other + float64(max(j.opt.Passes, 1)))
	}
	j.Plan(cli.Step{Activity: "training", Cost: 1 + other}, j.testing())
	ctx, done := measure(ctx)
	return ctx, j.Progress("training", func() (int64, int64) {
		read, size := j.train.Progress()
		if size == 0 {
			return 0, 0
		}
		return int64((shareUnits*float64(read)/float64(size) + other*float64(done.Load())) / (1 + other)), shareUnits
	})
}
