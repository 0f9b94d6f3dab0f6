package streaming

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/scaling"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/model/internal/split"
)

// pilotRowBytes is what a row of the pilot takes beside its columns.
const pilotRowBytes = 96

// pilot is a sample of the pile in memory, on which plans are tried.
type pilot struct {
	*job
	train, check   []online.Row
	passWork, work float64          // of one pass, and of all so far
	scaled         recipe.Weighting // that the job's scaling was fitted by
	best           plan
	// dispersion is that of the errors of a regression that is gone on from.
	dispersion float64
}

// newPilot makes the learner for some settings, and reads up to so many rows.
func (j *job) newPilot(ctx context.Context, s features.Settings, size int) (*pilot, error) {
	const leastLines = 4096 // columns that have weights for several outputs
	outputs := j.labels.Outputs()
	fixed := columnBytes(outputs, j.recipe.From == nil && j.fitsScales(s)) * int64(s.Columns())
	least := fixed
	if outputs > 1 {
		least += 4 * leastLines * int64(outputs)
	}
	budget, err := j.budget.reserve(least, j.recipe.Memory)
	if err != nil {
		return nil, err
	}
	if err := j.checkEarlierFits(budget.table - fixed); err != nil {
		return nil, err
	}
	if j.featurizer, err = features.New(s); err != nil {
		return nil, err
	}
	j.online, j.scaling = nil, linear.Scaling{} // frees the last pilot's
	p := &pilot{job: j}
	if err := p.read(ctx, size, budget.sample); err != nil {
		return nil, err
	}
	j.online = online.New(s.Columns(), outputs, max(budget.table-fixed, budget.table/4))
	j.budget.model = min(j.budget.model, budget.model)
	if outputs > 1 {
		p.reserveCommonColumns(s.Columns())
	}
	return p, nil
}

// read takes up to so many rows from the pile, within the given bytes.
func (p *pilot) read(ctx context.Context, size int, bytes int64) error {
	outputs, maker := p.labels.Outputs(), rowMaker{job: p.job}
	mostChecked := min(max(recentValues/outputs, 4*learner.CalibrationRows), int(bytes/16)/outputs+1)
	return rows.Each(ctx, p.pile.Shuffled(p.recipe.Seed), p.featurizer, p.recipe, func(e *feed.Example) (bool, error) {
		switch validates := p.validates(e); {
		case validates && len(p.check) < mostChecked:
			p.check = append(p.check, maker.row(e))
		case validates && p.recipe.TimeOrder:
			return true, nil // it is too late to be learned from
		default:
			p.train = append(p.train, maker.row(e))
		}
		p.passWork += float64(len(e.Columns)*(outputs+3)/4 + 32*outputs)
		bytes -= pilotRowBytes + 4*int64(len(e.Columns))
		return len(p.train)+len(p.check) < size && bytes > 0, nil
	})
}

// reserveCommonColumns gives the learner the common columns first, in case not all fit.
func (p *pilot) reserveCommonColumns(columns int) {
	const common = 8
	counts := make([]uint8, columns)
	for _, row := range slices.Concat(p.train, p.check) {
		for _, j := range row.Columns {
			counts[j] = min(counts[j]+1, common)
		}
	}
	for count := uint8(common); count > 1; count-- {
		for j, n := range counts {
			if n == count {
				p.online.Reserve(int32(j))
			}
		}
	}
}

// finish leaves the learner ready to follow the best plan, with the scales of all the pilot's rows.
func (p *pilot) finish() {
	p.best.pilotRows = len(p.train) + len(p.check)
	p.keepChecked()
	p.train = append(p.train, p.check...)
	p.scaled = ""
	p.start(p.best)
}

// start has the learner begin anew, and follow a plan.
func (p *pilot) start(next plan) {
	from, labels := p.recipe.From, p.labels
	p.plan = next
	if from != nil {
		p.scaling = from.Scaling
	} else if p.scaled != next.Weighting {
		p.scaling, p.online.Scales = linear.Scaling{}, nil // frees the last
		p.scaling = p.fitScaling(next.Weighting)
		p.scaled = next.Weighting
	}
	steps := online.Recipe{Loss: next.Loss, C: float32(max(1/mostC, min(next.C, mostC))), Decay: float32(next.decay), Scales: p.scaling.Columns}
	if labels.Regression {
		steps.Epsilon = float32(p.recipe.Epsilon / labels.Units.Scale)
		steps.Quantile = float32(p.recipe.Quantile)
	}
	p.online.Reset(steps)
	if from != nil {
		p.loadEarlier()
	} else if !labels.Regression && labels.Outputs() == 1 {
		p.online.SetBaseRate(0, p.shareOfSecond())
	}
	for class := len(labels.Earlier); class < labels.Classes() && labels.Outputs() > 1; class++ {
		p.online.SetBaseRate(class, p.share(class))
	}
	p.admitClasses()
}

// shareOfSecond returns the share of the cost that the second of two classes has.
func (p *pilot) shareOfSecond() float64 {
	const least = 1e-6
	var costs [2]float64
	for class := range costs {
		meanWeight := p.labels.Masses[class] / float64(p.labels.Counts[class])
		costs[class] = p.share(class) * meanWeight * p.costs.ByClass[class]
	}
	return max(least, min(costs[1]/(costs[0]+costs[1]), 1-least))
}

func (p *pilot) fitScaling(w recipe.Weighting) linear.Scaling {
	columns, classes := make([][]int32, len(p.train)), make([][]int32, len(p.train))
	twoClasses := [][]int32{{0}, {1}}
	for i, row := range p.train {
		columns[i] = row.Columns
		classes[i] = calibrate.Positives(row.Positive)
		if p.labels.Outputs() == 1 {
			classes[i] = twoClasses[len(row.Positive)]
		}
	}
	s := scaling.Fit(w, columns, classes, p.labels.Classes(), p.featurizer.Settings().Columns(), p.recipe.StreamThreads())
	if w == recipe.NaiveBayes && len(p.train) < p.labels.Rows {
		// A scale of 0 would keep the rows after the pilot from teaching a new column.
		s.Unseen = math.Ln2
		for j, scale := range s.Columns {
			s.Columns[j] = cmp.Or(scale, s.Unseen)
		}
	}
	return s
}

// try returns a plan with its best number of passes, up to most, and what they gave.
func (p *pilot) try(ctx context.Context, candidate plan, most int) plan {
	candidate.link, _ = learner.Calibrate(p.labels, candidate.Loss, calibrate.Sample{})
	candidate.loss = math.Inf(1)
	candidate.passes = p.mostPasses()
	if len(p.check) == 0 {
		return candidate
	}
	p.start(candidate)
	order, random := p.train, split.NewRandom(p.recipe.Seed)
	var heldOut calibrate.Sample
	scores := appendRows(&heldOut, p.check, p.labels.Outputs())
	var earlier []float32 // the scores of the model that is gone on from
	if p.recipe.From != nil {
		p.online.Score(p.check, scores)
		earlier = slices.Clone(scores)
		p.dispersion = dispersion(p.check, earlier)
	}
	for pass := 1; pass <= min(most, p.mostPasses()) && ctx.Err() == nil; pass++ {
		if pass > 1 {
			order = slices.Clone(order)
			random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		}
		p.online.Learn(order, nil)
		p.work += p.passWork
		tried := candidate
		tried.passes = pass
		tried.loss = p.online.Score(p.check, scores)
		if earlier != nil {
			tried = p.chooseShare(tried, heldOut, earlier)
		} else if !p.labels.Regression {
			tried.link, tried.loss = learner.Calibrate(p.labels, candidate.Loss, heldOut)
		}
		if p.recipe.Passes == 0 && pass > 1 && !(tried.loss < candidate.loss*(1-passGain)) {
			break
		}
		candidate = tried
		if p.labels.Regression {
			candidate.scores = new(slices.Clone(scores))
		}
		p.tell(candidate, heldOut)
	}
	candidate.passes = cmp.Or(p.recipe.Passes, candidate.passes)
	return candidate
}

// tell reports a pass of a trial, if the caller listens.
func (p *pilot) tell(tried plan, heldOut calibrate.Sample) {
	if p.recipe.OnTrial == nil {
		return
	}
	metric := search.MetricFor(p.labels)
	trial := recipe.Trial{
		Settings: p.featurizer.Settings().String(), Weighting: tried.Weighting, Loss: tried.Loss, C: p.recipe.CallersC(tried.C, p.unit), Metric: metric.Name,
	}
	if p.labels.Regression {
		heldOut = (&scored{p.check, heldOut.Scores}).sample(p.labels.Scale)
		trial.Link = p.labels.Link()
	} else {
		trial.LogLoss = tried.loss
	}
	trial.Score = metric.Score(heldOut, tried.link)
	p.recipe.OnTrial(trial)
}
