package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model/internal/calibrate"
)

// Under Options.Auto, large text needs no search of its own. No weighting has beaten
// idf there by more than chance, and the best C lies on a flat stretch. So the fit
// that calibration needs anyway walks a few steps of C, and then goes on with all rows.
const (
	// largeTextRows leave textValidationRows in one fold, and four times as many to train on.
	textValidationRows = 1200
	largeTextRows      = 5 * textValidationRows
	// cFactor is the step of the path.
	cFactor = 4
	// A step must lower the loss by takenGain to be taken. Gains fall about as C
	// grows, so the next is tried only after one of promisingGain.
	takenGain, promisingGain = 0.01, 0.04
	// pathTolerance is enough for held-out scores. The gap is that of the pass before
	// the last, and on text a pass cuts it to a seventh.
	pathTolerance = 0.3
)

func (j *job) isLargeText() bool {
	columns := j.data.settings.Schema.Columns
	other := func(c datasets.Column) bool { return c.Kind != datasets.Text }
	return j.size >= largeTextRows && len(columns) > 0 && !slices.ContainsFunc(columns, other) && j.opt.Weighting != NaiveBayes
}

// textStep is one C of the path of large text.
type textStep struct {
	Trial
	link calibrate.Link
	// loss is the log loss, or 1 − R². Accuracy would be too noisy for such near models.
	loss float64
}

// fitLargeText is fit with a choice of C.
func (j *job) fitLargeText(ctx context.Context) (*Model, error) {
	if j.opt.C != 0 {
		return j.fit(ctx)
	}
	weighting, metric := cmp.Or(j.opt.Weighting, IDF), j.chooseMetric()
	scales := j.weigh(weighting, nil)
	solver, err := j.newSolver(scales)
	if err != nil {
		return nil, err
	}
	fold := j.folds(min(j.size/textValidationRows, 10), 1, j.opt.Seed)[0]
	var trials []Trial
	best, err := walkC(j.chanceLoss(), func(c float64) (textStep, error) {
		opt := j.solverOptions(j.opt)
		opt.C, opt.Tolerance, opt.Progress = c, max(opt.Tolerance, pathTolerance), nil
		var scores heldOut
		if err := j.scoreHeldOut(ctx, solver, opt, fold.test, &scores); err != nil {
			return textStep{}, err
		}
		s := textStep{Trial: Trial{Settings: j.data.settings.String(), Weighting: weighting, Loss: opt.Loss, C: c, Metric: metric.name}}
		s.link, s.LogLoss = j.calibrate(scores.Sample, opt.Loss)
		if s.Score, s.loss = metric.score(scores, s.link), s.LogLoss; j.units != nil {
			s.loss = 1 - s.Score
		}
		if trials = append(trials, s.Trial); j.opt.OnTrial != nil {
			j.opt.OnTrial(s.Trial)
		}
		return s, nil
	})
	if err != nil {
		return nil, err
	}
	chosen := *j
	chosen.opt.C = best.C
	m, err := chosen.finish(ctx, solver, scales, best.link)
	if err != nil {
		return nil, err
	}
	trials[slices.Index(trials, best.Trial)].Chosen = true
	m.training.Trials = trials
	return m, nil
}

// chanceLoss returns the loss of a model that knows nothing of the rows.
func (j *job) chanceLoss() float64 {
	switch {
	case j.units != nil:
		return 1
	case j.multiLabel:
		return math.Inf(1) // far above that of any model worth tuning
	}
	shares := make([]float64, len(j.labels))
	for i, classes := range j.classes {
		shares[classes[0]] += j.costs[i]
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return stat.Entropy(shares)
}

// walkC sets out upwards from C = 1, and turns round if the first step is clearly
// worse. Where the labels are mostly noise, the loss stays near that of chance, and
// a gain is measured against the little that has been learned.
func walkC(chance float64, visit func(c float64) (textStep, error)) (best textStep, err error) {
	if best, err = visit(1); err != nil {
		return best, err
	}
	for factor := float64(cFactor); lowestC <= best.C*factor && best.C*factor <= highestC; {
		next, err := visit(best.C * factor)
		if err != nil {
			return best, err
		}
		gain := (best.loss - next.loss) / min(best.loss, max(chance-best.loss, best.loss/20))
		if gain >= takenGain {
			best = next
		}
		if best.C == 1 && factor > 1 && gain < -takenGain {
			factor = 1.0 / cFactor
		} else if !(gain >= promisingGain) {
			break
		}
	}
	return best, nil
}
