package streaming

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/svm"
)

const (
	// mostPasses bounds the passes over a small input, and trialPasses those of a trial among many.
	mostPasses, trialPasses = 16, 2
	// mostHeadPasses bounds those over the first rows of a large input.
	mostHeadPasses = 4
	// A pass, a setting or more keys must lower the validation loss by these shares.
	passGain, settingGain, keysGain = 0.002, 0.0002, 0.004
	// mostChanceGain lets a few rows, or rows without a mistake, still decide between very different plans.
	mostChanceGain = 0.05
	// pilotWork bounds the trials, in visits to a column of one output: a few seconds.
	pilotWork = 3.5e8
)

// plan is how the learner learns, and how that went in the pilot. Its C is the first
// step size, for costs that have been divided by the job's unit.
type plan struct {
	recipe.Choice
	decay float64
	// A model that is gone on from keeps a share of the change. With freshSteps its
	// step sizes start anew.
	share      float32
	freshSteps bool

	passes    int
	loss      float64 // in validation
	link      linear.Link
	pilotRows int
	// scores has those of a regression's held-out rows. It is a pointer, so that plans can be compared.
	scores *[]float32
}

// checked returns the scores of a regression's held-out rows, if there were any.
func (p *plan) checked() []float32 {
	if p.scores == nil {
		return nil
	}
	return *p.scores
}

// weightings returns those to try, likeliest first. Scales gain a table little, and
// cost a large one a second look-up for each key. They upset the shares of views.
func (j *job) weightings(s features.Settings) []recipe.Weighting {
	isBag := slices.ContainsFunc(s.Schema.Columns, func(c datasets.Column) bool {
		return c.Kind == datasets.Text || c.Kind == datasets.Sequence || c.Kind == datasets.Sparse && len(s.Bins) == 0
	})
	switch {
	case j.recipe.From != nil:
		return []recipe.Weighting{j.recipe.From.Recipe.Weighting}
	case j.recipe.Weighting != "":
		return []recipe.Weighting{j.recipe.Weighting}
	case !isBag && j.small() || len(s.Trained) > 0:
		return []recipe.Weighting{recipe.Unweighted, recipe.IDF}
	case !isBag:
		return []recipe.Weighting{recipe.Unweighted}
	case j.labels.Regression || j.labels.Outputs() > 1:
		return []recipe.Weighting{recipe.IDF, recipe.Unweighted}
	}
	return recipe.Weightings
}

// fitsScales reports whether some trial under the given settings scales the columns.
func (j *job) fitsScales(s features.Settings) bool {
	return !slices.Equal(j.weightings(s), []recipe.Weighting{recipe.Unweighted})
}

// firstPlan returns the plan that a search starts from.
func (j *job) firstPlan(s features.Settings) plan {
	usualLoss := svm.Logistic
	if j.labels.Regression {
		usualLoss = svm.Squared
	} else if j.labels.Outputs() > 1 {
		usualLoss = svm.SquaredHinge
	}
	first := plan{decay: 1, share: 1}
	first.Loss = cmp.Or(j.recipe.Loss, usualLoss)
	first.Weighting = j.weightings(s)[0]
	// In a table each of some fifty keys moves the log odds by about a fifth.
	first.C = 2 * lossScale(first.Loss)
	if first.Weighting != recipe.Unweighted {
		first.C *= 4
	}
	if len(s.Trained) > 0 {
		first.C /= 3 // scores leave the keys less to learn
	}
	first.C = cmp.Or(j.recipe.C*j.unit, first.C)
	if j.recipe.From != nil {
		j.inheritStep(&first)
	}
	return first
}

// lossScale returns the C of a loss that does about what a C of 1 does for the logistic one.
func lossScale(loss svm.Loss) float64 {
	if loss == svm.Logistic {
		return 1
	}
	return 1.0 / 8
}

func (j *job) mostPasses() int {
	switch {
	case j.revisits:
		return mostHeadPasses
	case j.recipe.Passes != 0 || !j.small():
		return max(j.recipe.Passes, 1)
	case j.recipe.From != nil:
		return j.mostPassesGoingOn()
	}
	return mostPasses
}

// pilotSize returns the rows of a pilot. It is the same for all choices, so that their losses compare.
func (j *job) pilotSize(choices []keyChoice) int {
	size := j.head
	if !j.small() && len(choices) == 1 && !j.fitsScales(choices[0].settings) {
		size = j.head / 4 // enough for the step size, which is all that is left to choose
	}
	for _, c := range choices {
		size = min(size, int(float64(j.budget.sample)/(pilotRowBytes+4.4*c.perRow))+1)
	}
	return size
}

// choosePlan picks among the choices of keys, and then the plan for those. It leaves
// the learner ready to start.
func (j *job) choosePlan(ctx context.Context, choices []keyChoice) error {
	p, keys, err := j.bestPilot(ctx, choices)
	if err != nil {
		return err
	}
	j.recipe.NoteEach(keys.notes)
	if err := p.searchRest(ctx); err != nil {
		return err
	}
	j.revisits = !j.small() && j.recipe.Passes == 0 && j.recipe.From == nil && hasManyGrids(keys.settings)
	if j.revisits || j.mostPasses() > trialPasses && (p.best.passes == trialPasses || j.recipe.Passes != 0) {
		p.best = p.try(ctx, p.best, j.mostPasses())
	}
	p.finish()
	return ctx.Err()
}

// bestPilot returns the pilot of the keys, and of the link, that validate best.
func (j *job) bestPilot(ctx context.Context, choices []keyChoice) (p *pilot, _ keyChoice, err error) {
	size := j.pilotSize(choices)
	var best plan
	var heldOut calibrate.Sample
	chosen := -1
	for i, c := range choices {
		if p, err = j.tryKeys(ctx, c, size); err != nil {
			return nil, c, err
		}
		if chosen < 0 || p.best.loss < best.loss*(1-max(keysGain, p.leastGain())) {
			best, chosen, heldOut = p.best, i, p.heldOut()
		}
	}
	hasRival := j.labels.Rival.Units != nil
	if hasRival {
		if rival, keys, err := j.tryRival(ctx, choices[chosen], size, heldOut); rival != nil || err != nil {
			return rival, keys, err
		}
	}
	if hasRival || chosen != len(choices)-1 {
		if p, err = j.newPilot(ctx, choices[chosen].settings, size); err != nil {
			return nil, choices[chosen], err
		}
	}
	p.best = best
	return p, choices[chosen], nil
}

// tryKeys returns the pilot of some keys, at its best C.
func (j *job) tryKeys(ctx context.Context, c keyChoice, size int) (*pilot, error) {
	p, err := j.newPilot(ctx, c.settings, size)
	if err != nil {
		return nil, err
	}
	p.best = p.try(ctx, j.firstPlan(c.settings), trialPasses)
	p.searchC(ctx)
	return p, nil
}

// leastGain returns the share by which a change must lower the validation loss.
func (p *pilot) leastGain() float64 {
	if !p.small() {
		return passGain // what suits a sample a little better need not suit the whole
	}
	if sampled := len(p.train) + len(p.check); 2*sampled < p.pile.Len() {
		return max(passGain, p.chanceGain())
	}
	return max(settingGain, p.chanceGain())
}

// chanceGain returns the gain that makes the checked rows e² times as likely. A noisier
// learner often gains less than that by luck.
func (p *pilot) chanceGain() float64 {
	const nats = 2
	natsPerRow := min(p.best.loss, 1)
	if p.labels.Regression {
		natsPerRow = 0.5 // of a normal error, whatever its variance
	}
	return min(nats/(natsPerRow*float64(len(p.check))), mostChanceGain)
}

// tryIfAffordable is try for one trial among many. One that is not made has an infinite loss.
func (p *pilot) tryIfAffordable(ctx context.Context, candidate plan) plan {
	if p.work > pilotWork {
		candidate.loss = math.Inf(1)
		return candidate
	}
	return p.try(ctx, candidate, trialPasses)
}

// walk searches one setting of the best plan, by a few steps of a factor.
func (p *pilot) walk(ctx context.Context, setting func(*plan) *float64, factor float64) {
	const mostSteps = 5.5
	start, reach := *setting(&p.best), math.Pow(max(factor, 1/factor), mostSteps)
	path := search.Path{Factor: factor, Lowest: start / reach, Highest: start * reach, Patience: 1, Taken: p.leastGain()}
	tried := map[float64]plan{start: p.best}
	best, _ := path.Walk(start, func(value float64) (float64, error) { // a trial cannot fail
		if value != start {
			candidate := p.best
			*setting(&candidate) = value
			tried[value] = p.tryIfAffordable(ctx, candidate)
		}
		return tried[value].loss, nil
	})
	p.best = tried[best]
}

// searchC searches C, unless it was given. A model that is gone on from keeps its own.
func (p *pilot) searchC(ctx context.Context) {
	if from := p.recipe.From; p.recipe.C == 0 && (from == nil || from.Recipe.C <= 0) {
		p.walk(ctx, func(candidate *plan) *float64 { return &candidate.C }, 3)
	}
}

// searchRest searches all but C, and that again if another setting has changed.
func (p *pilot) searchRest(ctx context.Context) error {
	if p.recipe.From != nil {
		p.tryFreshSteps(ctx)
		return nil
	}
	first := p.best
	axes := []search.Axis[plan]{{Candidates: p.otherWeightings}, {Candidates: p.otherLoss}}
	err := search.Descend(ctx, axes, func(ctx context.Context, candidate plan) (bool, error) {
		candidate = p.tryIfAffordable(ctx, candidate)
		improved := candidate.loss < p.best.loss*(1-p.leastGain())
		if improved {
			p.best = candidate
		}
		return improved, nil
	})
	// A decay of 1 is right for a likelihood, and no slower one suits more rows than the pilot's.
	if p.small() || p.best.Loss != svm.Logistic {
		p.walk(ctx, func(candidate *plan) *float64 { return &candidate.decay }, 1.0/4)
	}
	if p.best != first {
		p.searchC(ctx)
	}
	return err
}

func (p *pilot) otherWeightings() (candidates []plan) {
	for _, w := range p.weightings(p.featurizer.Settings())[1:] {
		candidate := p.best
		candidate.Weighting = w
		candidates = append(candidates, candidate)
	}
	return candidates
}

func (p *pilot) otherLoss() []plan {
	// For one output of a large input the logistic loss is as good, and says more.
	if p.recipe.Loss != "" || p.labels.Regression || !p.small() && p.labels.Outputs() == 1 {
		return nil
	}
	candidate := p.best
	candidate.Loss = svm.Logistic
	if p.best.Loss == svm.Logistic {
		candidate.Loss = svm.SquaredHinge
	}
	if p.recipe.C == 0 {
		candidate.C *= lossScale(candidate.Loss) / lossScale(p.best.Loss)
	}
	return []plan{candidate}
}
