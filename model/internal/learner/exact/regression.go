package exact

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/model/internal/target"
)

// heldOut is the scores of rows that a fit has not seen. A regression also keeps which rows they are.
type heldOut struct {
	calibrate.Sample
	rows []int
}

// withRival returns a job like j under the other link.
func (j *job) withRival() *job { return j.on(j.rows.WithTarget(j.table.WithRival())) }

// rivalWins reports whether the other link validates clearly better than the best candidate.
//
// It gets one fit in each fold, so that it costs little. That is of the first candidate, whose
// linear trend is all that a truth needs in which effects multiply. Tuning can afford to grow
// the best candidate's grids again. The links are not compared on the first candidate alone,
// since grids make up for the wrong link, and then often do better.
func (t *tuner) rivalWins(ctx context.Context) (bool, error) {
	if t.table.Rival.Units == nil {
		return false, nil
	}
	if _, inFiles := t.rows.(*rows.Files); inFiles {
		t.warm = nil // memory has room for one solver
	}
	rival := *t
	rival.job, rival.warm, rival.tried = t.withRival(), nil, nil
	rival.metric = search.MetricFor(rival.table.Summary)
	v := &validation{tuner: &rival, outcome: outcome{candidate: t.tried[0].candidate}}
	if t.recipe.Tune || !t.isTable() {
		v.outcome.candidate = t.best.candidate
	}
	s := &step{choice: v.outcome.Choice}
	for fold := range t.folds {
		if err := rival.addSettings(ctx, &v.outcome); err != nil {
			return false, err
		}
		if err := v.open(ctx, fold); err != nil {
			return false, err
		}
		if err := v.fitter.score(ctx, s.choice, t.tolerance, t.folds[fold], &s.heldOut); err != nil {
			return false, err
		}
	}
	v.judge(s)
	v.report(s)
	t.trials = rival.trials
	return learner.RivalWins(t.table.Summary, t.best.heldOut.Sample, s.heldOut.Sample), nil
}

// regression is a target with the units that suit some held-out rows, and the spread of their errors.
type regression struct {
	target *target.Summary
	spread *linear.Spread
}

// startCalibrating calibrates a regression on some of j's rows, beside the last fit. It returns
// a function that waits for the result.
func (j *job) startCalibrating(ctx context.Context, held heldOut) (func() regression, error) {
	if !j.table.Regression {
		return func() regression { return regression{target: j.table.Summary} }, nil
	}
	chosen := pick.Indices(len(held.rows), len(held.rows))
	slices.SortFunc(chosen, func(a, b int) int { return cmp.Compare(held.rows[a], held.rows[b]) })
	chosen = pick.Evenly(chosen, calibrate.SpreadRows)
	var columns [][]int32
	if room, _ := j.rows.Room(); len(chosen) > 0 && len(chosen) <= room {
		sample, err := j.rows.Sample(ctx, pick.At(held.rows, chosen))
		if err != nil {
			return nil, err
		}
		columns = sample.Data.Batch.Rows
	}
	return parallel.Beside(j.recipe.Threads, func() (r regression) {
		r.target, r.spread = learner.CalibrateRegression(j.table.Summary, held.Select(chosen), columns)
		return r
	}), nil
}
