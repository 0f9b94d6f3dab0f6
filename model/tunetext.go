package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// Options.Auto on large text spends less than the search of tune.go, because the best
// C lies on a flat stretch and idf is seldom beaten. A sample decides the weighting
// at one C. Then the fit that calibration needs anyway takes a few long steps of C,
// and goes on with all rows.
const (
	// largeTextRows leave textValidationRows in one fold, and four times as many to train on.
	textValidationRows = 1200
	largeTextRows      = 5 * textValidationRows
	// The sample has this many times textValidationRows.
	sampleParts = 3
	// With more classes than this it has few rows of each, in which the rare columns
	// that idf favours are worth less than in all rows. A rival must then win by twice as much.
	sampleClasses = 12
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
	return j.size >= largeTextRows && len(columns) > 0 && !slices.ContainsFunc(columns, other)
}

// tuneLargeText is tune for large text.
func (j *job) tuneLargeText(ctx context.Context) (m *Model, err error) {
	var trials []Trial
	// visit is path.visit for the record.
	visit := func(p *path, c float64) (*step, error) {
		s, err := p.visit(ctx, c)
		if err == nil {
			if trials = append(trials, s.trial); j.opt.OnTrial != nil {
				j.opt.OnTrial(s.trial)
			}
		}
		return s, err
	}
	chosen, best := *j, Trial{}
	if j.opt.Weighting == "" {
		if best, err = j.chooseWeighting(ctx, visit); err != nil {
			return nil, err
		}
		chosen.opt.Weighting = best.Weighting
	}
	if j.opt.C != 0 {
		m, err = chosen.fit(ctx)
	} else {
		m, best, err = chosen.chooseC(ctx, visit)
	}
	if err != nil {
		return nil, err
	}
	trials[slices.Index(trials, best)].Chosen = true
	m.training.Trials = trials
	return m, nil
}

// roughPath opens a path for a weighting, on one of so many folds.
func (j *job) roughPath(ctx context.Context, w Weighting, by metric, parts int) (*path, error) {
	rough := *j
	rough.opt.Tolerance = max(j.opt.Tolerance, pathTolerance)
	p := &path{
		tuner:   &tuner{job: &rough, metric: by, folds: j.folds(parts, 1, j.opt.Seed)},
		outcome: outcome{candidate: candidate{weighting: w, loss: j.solverOptions(j.opt).Loss}, folds: []features.Settings{j.data.settings}},
	}
	return p, p.open(ctx, 0)
}

// chooseWeighting returns the trial of idf, or that of its likeliest rival if that is clearly better.
func (j *job) chooseWeighting(ctx context.Context, visit func(*path, float64) (*step, error)) (best Trial, err error) {
	defer stage(ctx, 0.15)()
	sample, rival := j.sample(sampleParts*textValidationRows), Unweighted
	if j.outputs() == 1 && j.units == nil {
		rival = NaiveBayes
	}
	margins := 1.0
	if j.outputs() > sampleClasses {
		margins = 2
	}
	for _, w := range []Weighting{IDF, rival} {
		p, err := sample.roughPath(ctx, w, j.chooseMetric(), sampleParts)
		if err != nil {
			return best, err
		}
		s, err := visit(p, cmp.Or(j.opt.C, 1))
		if err != nil {
			return best, err
		}
		if w == IDF || p.clearlyBetter(s.trial, best, margins) {
			best = s.trial
		}
	}
	return best, nil
}

// chooseC returns the model of the best C, and its trial.
func (j *job) chooseC(ctx context.Context, visit func(*path, float64) (*step, error)) (*Model, Trial, error) {
	parts := 10
	if j.opt.Weighting == NaiveBayes {
		// Its scales never see the fold, since new ones would mean a new solver and a
		// cold start. So the fold is small: a tenth costs about 0.1 points of accuracy.
		parts = 20
	}
	p, err := j.roughPath(ctx, j.opt.Weighting, j.chooseMetric(), min(j.size/textValidationRows, parts))
	if err != nil {
		return nil, Trial{}, err
	}
	j.opt.C, err = walkC(j.chanceLoss(), func(c float64) (float64, error) {
		s, err := visit(p, c)
		switch {
		case err != nil:
			return 0, err
		case j.units != nil:
			return 1 - s.trial.Score, nil
		}
		return s.trial.LogLoss, nil // accuracy is too noisy for such near models
	})
	if err != nil {
		return nil, Trial{}, err
	}
	best, _ := p.visit(ctx, j.opt.C) // it has been there
	m, err := j.finish(ctx, p.fit.solver, p.fit.scaling, best.link)
	return m, best.trial, err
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
func walkC(chance float64, lossAt func(c float64) (float64, error)) (c float64, err error) {
	c = 1
	loss, err := lossAt(c)
	for factor := float64(cFactor); err == nil && lowestC <= c*factor && c*factor <= highestC; {
		var next float64
		next, err = lossAt(c * factor)
		gain := (loss - next) / min(loss, max(chance-loss, loss/20))
		if gain >= takenGain {
			c, loss = c*factor, next
		}
		if c == 1 && factor > 1 && gain < -takenGain {
			factor = 1.0 / cFactor
		} else if !(gain >= promisingGain) {
			break
		}
	}
	return c, err
}
