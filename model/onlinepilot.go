package model

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/svm"
)

const (
	// pilotRowBytes is what a row of the pilot takes beside its columns.
	pilotRowBytes = 96
	// mostPasses bounds the passes over a small input, and trialPasses those of a trial
	// among many.
	mostPasses, trialPasses = 16, 2
	// A pass, a setting or more keys must lower the validation loss by these shares.
	passGain, settingGain, keysGain = 0.002, 0.0002, 0.004
	// pilotWork bounds the trials, in visits to a column of one output: a few seconds.
	pilotWork = 3.5e8
	mostC     = 1e9
)

// recipe is how the learner learns, and how that went in the pilot.
type recipe struct {
	loss      svm.Loss
	weighting Weighting
	c, decay  float64

	passes    int
	badness   float64 // the validation loss
	link      calibrate.Link
	pilotRows int
}

// pilot is a sample of the pile in memory, on which recipes are tried.
type pilot struct {
	*streamFit
	train, check []online.Row
	cost, work   float64 // of a pass, and of all so far
	scaled       Weighting
}

// weightings returns those to try, likeliest first. Scales gain a table little, and
// cost a large one a second look-up for each key.
func (f *streamFit) weightings(s features.Settings) []Weighting {
	bag := slices.ContainsFunc(s.Schema.Columns, func(c datasets.Column) bool {
		return c.Kind == datasets.Text || c.Kind == datasets.Sequence || c.Kind == datasets.Sparse && len(s.Bins) == 0
	})
	switch {
	case f.opt.From != nil:
		return []Weighting{f.opt.From.training.Weighting}
	case f.opt.Weighting != "":
		return []Weighting{f.opt.Weighting}
	case !bag && f.small():
		return []Weighting{Unweighted, IDF}
	case !bag:
		return []Weighting{Unweighted}
	case f.regression || f.outputs() > 1:
		return []Weighting{IDF, Unweighted}
	}
	return []Weighting{IDF, NaiveBayes, Unweighted}
}

// firstRecipe returns the recipe that a search starts from.
func (f *streamFit) firstRecipe(s features.Settings) recipe {
	r := recipe{loss: f.opt.Loss, weighting: f.weightings(s)[0], c: f.opt.C, decay: 1}
	if from := f.opt.From; from != nil {
		t := from.training
		if slices.Contains([]svm.Loss{svm.Logistic, svm.Hinge, svm.SquaredHinge, svm.Squared, svm.EpsilonInsensitive}, t.Loss) && t.Loss.Regression() == f.regression {
			r.loss = t.Loss
		}
		if t.C > 0 && r.c == 0 {
			r.c = t.C
		}
		if t.Stream != nil && t.Stream.Decay > 1/mostC && t.Stream.Decay < mostC {
			r.decay = t.Stream.Decay
		}
	}
	switch {
	case r.loss != "":
	case f.regression:
		r.loss = svm.Squared
	case f.outputs() > 1:
		r.loss = svm.SquaredHinge
	default:
		r.loss = svm.Logistic
	}
	if r.c == 0 {
		// In a table each of some fifty keys moves the log odds by about a fifth.
		if r.c = 2 * lossScale(r.loss) / f.meanWeight; r.weighting != Unweighted {
			r.c *= 4
		}
		r.c = rounded(r.c)
	}
	return r
}

// rounded returns x to two digits, which people can read and type.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 1, 64), 64) // it was just written
	return x
}

// lossScale returns the C of a loss that does about what a C of 1 does for the logistic one.
func lossScale(loss svm.Loss) float64 {
	if loss == svm.Logistic {
		return 1
	}
	return 1.0 / 8
}

// chooseRecipe picks among the choices of keys, and then the recipe for those. It
// leaves the learner ready to start.
func (f *streamFit) chooseRecipe(ctx context.Context, choices []keyChoice) error {
	rows := f.head // the same for all, so that their losses compare
	if !f.small() && len(choices) == 1 && slices.Equal(f.weightings(choices[0].settings), []Weighting{Unweighted}) {
		rows = f.head / 4 // enough for the step size, which is all that is left to choose
	}
	for _, c := range choices {
		rows = min(rows, int(float64(f.budget.sample)/(pilotRowBytes+4.4*c.perRow))+1)
	}
	var p *pilot
	var best recipe
	chosen := -1
	for i, c := range choices {
		var err error
		if p, err = f.newPilot(ctx, c.settings, rows); err != nil {
			return err
		}
		r := p.searchStep(ctx, p.try(ctx, f.firstRecipe(c.settings), trialPasses))
		if chosen < 0 || r.badness < best.badness*(1-keysGain) {
			best, chosen = r, i
		}
	}
	if chosen != len(choices)-1 {
		var err error
		if p, err = f.newPilot(ctx, choices[chosen].settings, rows); err != nil {
			return err
		}
	}
	for _, line := range choices[chosen].notes {
		f.note("%s", line)
	}
	if best = p.searchRest(ctx, best); f.mostPasses() > trialPasses && (best.passes == trialPasses || f.opt.Passes != 0) {
		best = p.try(ctx, best, f.mostPasses())
	}
	best.pilotRows = len(p.train) + len(p.check)
	p.train, p.scaled = append(p.train, p.check...), ""
	p.start(best)
	return ctx.Err()
}

func (f *streamFit) mostPasses() int {
	if f.opt.Passes == 0 && f.small() {
		return mostPasses
	}
	return max(f.opt.Passes, 1)
}

// newPilot makes the learner for some settings, and reads up to the given rows.
func (f *streamFit) newPilot(ctx context.Context, s features.Settings, rows int) (p *pilot, err error) {
	weightings := f.weightings(s)
	weighted := f.opt.From == nil && (len(weightings) > 1 || weightings[0] != Unweighted)
	fixed := columnBytes(f.outputs(), weighted) * int64(s.Columns())
	least := fixed
	if f.outputs() > 1 {
		const leastLines = 4096
		least += 4 * leastLines * int64(f.outputs())
	}
	budget := f.budget
	if err := budget.reserve(least, f.opt.Memory); err != nil {
		return nil, err
	}
	if f.featurizer, err = features.New(s); err != nil {
		return nil, err
	}
	p, f.learner, f.scales = &pilot{streamFit: f}, nil, linear.Scaling{}
	maker, bytes := rowMaker{streamTask: f.streamTask}, budget.sample
	checks := min(max(recentValues/f.outputs(), 4*calibrationRows), int(bytes/16)/f.outputs()+1)
	err = f.opt.each(ctx, f.pile.Shuffled(f.opt.Seed), f.featurizer, func(e *feed.Example) (bool, error) {
		if f.validates(e) && len(p.check) < checks {
			p.check = append(p.check, maker.row(e))
		} else {
			p.train = append(p.train, maker.row(e))
		}
		p.cost += float64(len(e.Columns)*(f.outputs()+3)/4 + 32*f.outputs())
		bytes -= pilotRowBytes + 4*int64(len(e.Columns))
		return len(p.train)+len(p.check) < rows && bytes > 0, nil
	})
	if err != nil {
		return nil, err
	}
	f.learner = online.New(s.Columns(), f.outputs(), max(budget.table-fixed, budget.table/4))
	if f.budget.model = min(f.budget.model, budget.model); f.outputs() > 1 {
		p.reserve(s.Columns())
	}
	return p, nil
}

// reserve gives the learner the common columns first, in case not all fit.
func (p *pilot) reserve(columns int) {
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
				p.learner.Reserve(int32(j))
			}
		}
	}
}

// start makes r the recipe, and has the learner begin anew.
func (p *pilot) start(r recipe) {
	from := p.opt.From
	if p.recipe = r; from != nil {
		p.scales = from.core.Scaling
	} else if p.scaled != r.weighting {
		p.scales, p.scaled, p.learner.Scales = linear.Scaling{}, r.weighting, nil
		p.scales = p.weigh(r.weighting)
	}
	// The learner's weights have a mean of 1, so C takes their size.
	o := online.Recipe{Loss: r.loss, C: float32(max(1/mostC, min(r.c*p.meanWeight, mostC))), Decay: float32(r.decay), Scales: p.scales.Columns}
	if p.regression {
		o.Epsilon = float32(p.opt.Epsilon / p.units.Scale)
	}
	p.learner.Reset(o)
	if from != nil {
		p.goOnFrom(from)
	} else if !p.regression && p.outputs() == 1 {
		p.learner.SetShare(0, p.weighedShare())
	}
	for class := len(p.earlier); class < len(p.labels) && p.outputs() > 1; class++ {
		p.learner.SetShare(class, p.share(class))
	}
	p.admitClasses()
}

// weighedShare returns the share of the second of two classes, with their weights.
func (p *pilot) weighedShare() float64 {
	a, b := p.share(0)*float64(p.byClass[0]), p.share(1)*float64(p.byClass[1])
	return max(1e-6, min(b/(a+b), 1-1e-6))
}

func (p *pilot) goOnFrom(m *Model) {
	p.learner.Load(online.State{Sparse: m.core.Weights.Sparse(), Evidence: m.core.Evidence})
	if m.core.Evidence == nil {
		const most = 1 << 15
		rows := slices.DeleteFunc(slices.Clone(p.train[:min(len(p.train), most)]), func(r online.Row) bool {
			return slices.ContainsFunc(r.Positive, func(class int32) bool { return int(class) >= len(m.core.Labels) })
		})
		p.learner.Presume(rows, float32(max(m.training.Rows, 0))/float32(max(len(rows), 1)))
	}
	if len(p.labels) > len(m.core.Labels) {
		p.learner.Doubt()
	}
}

func (p *pilot) weigh(w Weighting) linear.Scaling {
	if w == Unweighted {
		return linear.Scaling{Unseen: 1}
	}
	rows, classes, two := make([][]int32, len(p.train)), make([][]int32, len(p.train)), []int32{0, 1}
	for i, row := range p.train {
		if rows[i], classes[i] = row.Columns, calibrate.Positives(row.Positive); p.outputs() == 1 {
			classes[i] = two[len(row.Positive):][:1]
		}
	}
	s := w.fit(rows, classes, len(p.labels), p.featurizer.Settings().Columns(), p.opt.threads())
	if w == NaiveBayes && len(p.train) < p.size {
		// A scale of 0 would keep the rows after the pilot from teaching a new column.
		s.Unseen = math.Ln2
		for j, scale := range s.Columns {
			s.Columns[j] = cmp.Or(scale, s.Unseen)
		}
	}
	return s
}

// try returns r with its best number of passes, up to most, and what they gave.
func (p *pilot) try(ctx context.Context, r recipe, most int) recipe {
	most = min(most, p.mostPasses())
	if r.link, r.badness, r.passes = p.priorLink(r.loss), math.Inf(1), p.mostPasses(); len(p.check) == 0 {
		return r
	}
	p.start(r)
	rows, random := p.train, rand.New(rand.NewPCG(p.opt.Seed, foldStream))
	var sample calibrate.Sample
	scores := appendRows(&sample, p.check, p.outputs())
	for pass := 1; pass <= most && ctx.Err() == nil; pass++ {
		if pass > 1 {
			rows = slices.Clone(rows)
			random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		}
		p.learner.Learn(rows, nil)
		p.work += p.cost
		badness, link := p.learner.Score(p.check, scores), r.link
		if !p.regression {
			link, badness = calibrate.Fit(sample, p.priorLink(r.loss))
		}
		if p.opt.Passes == 0 && pass > 1 && !(badness < r.badness*(1-passGain)) {
			break
		}
		r.link, r.badness, r.passes = link, badness, pass
	}
	r.passes = cmp.Or(p.opt.Passes, r.passes)
	return r
}

// better tries a change of best, if the work allows, and reports whether it was kept.
func (p *pilot) better(ctx context.Context, best *recipe, change func(*recipe)) bool {
	if p.work > pilotWork || len(p.check) == 0 {
		return false
	}
	r, gain := *best, settingGain
	if !p.small() { // what suits a sample a little better need not suit the whole
		gain = passGain
	}
	change(&r)
	if r = p.try(ctx, r, trialPasses); !(r.badness < best.badness*(1-gain)) {
		return false
	}
	*best = r
	return true
}

// climb multiplies or divides a setting by factor for as long as that helps.
func (p *pilot) climb(ctx context.Context, best recipe, setting func(*recipe) *float64, factor float64) recipe {
	const mostSteps = 5
	for _, by := range []float64{factor, 1 / factor} {
		steps := 0
		for steps < mostSteps && p.better(ctx, &best, func(r *recipe) { *setting(r) = rounded(by * *setting(r)) }) {
			steps++
		}
		if steps > 0 {
			break
		}
	}
	return best
}

// searchStep searches C. A model that is gone on from keeps its own.
func (p *pilot) searchStep(ctx context.Context, best recipe) recipe {
	if from := p.opt.From; p.opt.C != 0 || from != nil && from.training.C > 0 {
		return best
	}
	return p.climb(ctx, best, func(r *recipe) *float64 { return &r.c }, 3)
}

// searchRest searches all but C, and that again if another setting has changed.
func (p *pilot) searchRest(ctx context.Context, best recipe) recipe {
	if p.opt.From != nil {
		return best
	}
	first := best
	for _, w := range p.weightings(p.featurizer.Settings())[1:] {
		p.better(ctx, &best, func(r *recipe) { r.weighting = w })
	}
	// For one output of a large input the logistic loss is as good, and says more.
	if p.opt.Loss == "" && !p.regression && (p.small() || p.outputs() > 1) {
		p.better(ctx, &best, func(r *recipe) {
			other := map[svm.Loss]svm.Loss{svm.Logistic: svm.SquaredHinge, svm.SquaredHinge: svm.Logistic}[r.loss]
			r.loss, r.c = other, cmp.Or(p.opt.C, r.c*lossScale(other)/lossScale(r.loss))
		})
	}
	// A decay of 1 is right for a likelihood, and no slower one suits more rows than the pilot's.
	if p.small() || best.loss != svm.Logistic {
		best = p.climb(ctx, best, func(r *recipe) *float64 { return &r.decay }, 1.0/4)
	}
	if best != first {
		best = p.searchStep(ctx, best)
	}
	return best
}
