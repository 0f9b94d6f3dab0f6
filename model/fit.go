package model

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

const (
	// calibrationRows is about the number of held-out rows that calibration
	// needs. Large data gives one tenth of its rows, and small data several in turn.
	calibrationRows = 1000
	// roughTolerance is the duality gap of fits that only give held-out scores.
	roughTolerance = 0.05
)

// Fit trains a model on d.
//
// It first trains without some of the rows, to calibrate the probabilities on
// their scores, and then goes on from that solution with all of them. Check
// [Training.Converged]: a fit that stops short still returns its model.
func Fit(ctx context.Context, d *Data, opt Options) (*Model, error) {
	j, err := newJob(ctx, d, opt)
	if err != nil {
		return nil, err
	}
	fit := j.fit
	switch auto := opt.Auto && j.canChoose(); {
	case !opt.Tune && auto && j.isLargeText():
		fit = j.tuneLargeText
	case opt.Tune || auto:
		fit = j.tune
	}
	end := stage(ctx, opt.fittingPart())
	m, err := fit(ctx)
	if end(); err != nil {
		return nil, err
	}
	return opt.deliver(ctx, m, func() ([][]int32, error) { return j.refitRows(ctx, m) })
}

// canChoose reports whether Options.Auto has a choice to make, and the rows to make it on.
func (j *job) canChoose() bool {
	const fewest, perClass = 50, 2
	return j.size >= max(fewest, perClass*len(j.labels)) && (j.opt.C == 0 || j.opt.Weighting == "" || j.data.isTable())
}

// job is a training set made ready for the solver.
type job struct {
	*task
	data    *Data
	opt     Options
	rows    [][]int32 // those of the task
	targets [][]int32
	costs   []float64 // row weights, with those of the classes
}

// prepare checks d and opt, and reads d's labels.
func prepare(ctx context.Context, d *Data, opt Options) (*task, error) {
	if err := opt.check(d.settings); err != nil {
		return nil, err
	}
	b, err := d.featurized(ctx, opt.Threads)
	if err != nil {
		return nil, err
	}
	t, err := newTask(b, d.settings, opt.Limits)
	if err != nil {
		return nil, err
	}
	return t, t.arrange(opt, len(b.Rows))
}

func newJob(ctx context.Context, d *Data, opt Options) (*job, error) {
	t, err := prepare(ctx, d, opt)
	if err != nil {
		return nil, err
	}
	if err := linear.CheckRows(d.batch.Rows, d.settings.Columns()); err != nil {
		return nil, err
	}
	costs, err := t.rowWeights(opt)
	return &job{task: t, data: d, opt: opt, rows: pick(d.batch.Rows, t.positions), targets: t.targets(), costs: costs}, err
}

// under returns the same job with the features that other settings give its raw rows.
func (j *job) under(ctx context.Context, settings features.Settings) (*job, error) {
	d := j.data
	if settings.Diff(d.settings) != nil {
		d = &Data{settings: settings, raw: d.raw, fixed: d.fixed}
	}
	b, err := d.featurized(ctx, j.opt.Threads)
	if err != nil {
		return nil, err
	}
	other := *j
	other.data, other.rows = d, pick(b.Rows, j.positions)
	return &other, nil
}

// weigh fits a weighting to the rows at the given places, or to all for nil.
func (j *job) weigh(w Weighting, places []int) linear.Scaling {
	rows, classes := j.rows, j.classes
	if places != nil {
		rows, classes = pick(rows, places), pick(classes, places)
	}
	return w.fit(rows, classes, len(j.labels), j.data.settings.Columns(), j.opt.Threads)
}

// newSolver returns a solver over all of the job's rows.
func (j *job) newSolver(s linear.Scaling) (*svm.Solver, error) {
	return svm.New(svm.Problem{
		Rows: j.rows, Columns: j.data.settings.Columns(), ColumnScale: s.Columns, UnitRows: true,
		Labels: j.positives(), Targets: j.values, Classes: j.outputs(), Threads: j.opt.Threads,
	})
}

// heldOut is the scores of rows that the weights did not see.
type heldOut struct {
	calibrate.Sample
	values []float64 // of a regression, in place of Targets
}

// calibrate returns the link that suits s, and its log loss. A regression has neither.
func (t *task) calibrate(s calibrate.Sample, loss svm.Loss) (calibrate.Link, float64) {
	if t.units != nil {
		return calibrate.Link{}, 0
	}
	return calibrate.Fit(s, t.priorLink(loss))
}

// scoreHeldOut trains without the rows at the places in test, and adds their
// scores to sample.
func (j *job) scoreHeldOut(ctx context.Context, solver *svm.Solver, opt svm.Options, test []int, sample *heldOut) error {
	opt.RowWeights, opt.Tolerance = slices.Clone(j.costs), max(opt.Tolerance, roughTolerance)
	for _, i := range test {
		opt.RowWeights[i] = 0
	}
	result, err := solve(ctx, solver, opt, 1)
	if err != nil {
		return err
	}
	sample.Outputs, sample.Scores = j.outputs(), append(sample.Scores, result.Scores...)
	if j.units != nil {
		sample.values = append(sample.values, pick(j.values, result.HeldOut)...)
	} else {
		sample.Targets = append(sample.Targets, pick(j.targets, result.HeldOut)...)
	}
	sample.Weights = append(sample.Weights, pick(j.costs, result.HeldOut)...)
	return nil
}

// priorLink is the calibration that scores of a loss tend to need.
func (t *task) priorLink(loss svm.Loss) calibrate.Link {
	link := calibrate.Link{Softmax: t.outputs() > 1 && !t.multiLabel, Slope: 4}
	if loss == svm.Logistic {
		link.Slope = 1.5
	}
	return link
}

// calibrationPlan returns the number of parts that calibration cuts the rows
// into, and how many of those it scores.
func (t *task) calibrationPlan() (parts, used int) {
	const tenths = 10
	if t.units != nil || t.size < min(10*len(t.labels), 100) {
		return 1, 0 // there is nothing to calibrate, or a fold would lack much of what the model learns
	}
	return tenths, min(tenths, (tenths*calibrationRows+t.size-1)/t.size)
}

func (t *task) calibrationFolds(seed uint64) []split {
	parts, used := t.calibrationPlan()
	return t.folds(parts, used, seed)
}

func (j *job) fit(ctx context.Context) (*Model, error) {
	weighting := cmp.Or(j.opt.Weighting, IDF)
	s := j.weigh(weighting, nil)
	var sample heldOut
	var warm *svm.Solver
	folds := j.calibrationFolds(j.opt.Seed)
	for i, fold := range folds {
		// A weighting that reads labels must not see the held-out rows. Any
		// other stays as it is, so that the last solver can go on with all rows.
		foldScaling := s
		if weighting == NaiveBayes {
			foldScaling = j.weigh(weighting, fold.train)
		}
		solver, err := j.newSolver(foldScaling)
		if err != nil {
			return nil, err
		}
		end := turnStage(ctx, i, len(folds)+1)
		err = j.scoreHeldOut(ctx, solver, j.solverOptions(j.opt), fold.test, &sample)
		if end(); err != nil {
			return nil, err
		}
		if weighting != NaiveBayes {
			warm = solver
		}
	}
	link, _ := j.calibrate(sample.Sample, j.opt.Loss)
	return j.finish(ctx, warm, s, link)
}

// finish trains on all rows, going on from solver unless it is nil.
func (j *job) finish(ctx context.Context, solver *svm.Solver, s linear.Scaling, link calibrate.Link) (m *Model, err error) {
	if solver == nil {
		if solver, err = j.newSolver(s); err != nil {
			return nil, err
		}
	}
	result, err := solve(ctx, solver, j.finalOptions(j.opt, j.costs), 1)
	if err != nil {
		return nil, err
	}
	return j.newModel(j.data.settings, j.opt, result, s, link)
}

// finalOptions are those of the solve that gives the model its weights.
func (t *task) finalOptions(opt Options, costs []float64) svm.Options {
	final := t.solverOptions(opt)
	final.RowWeights, final.Weights = costs, true
	if t.outputs() > 1 {
		final.Prune = svm.DefaultPrune
	}
	return final
}

// newModel assembles the model of a finished fit.
func (t *task) newModel(settings features.Settings, opt Options, result *svm.Result, s linear.Scaling, link calibrate.Link) (*Model, error) {
	f, err := features.New(settings)
	if err != nil {
		return nil, err
	}
	training := Training{
		Rows: t.size, Unlabelled: t.unlabelled, Classes: make(map[string]int, len(t.labels)),
		Loss: t.solverOptions(opt).Loss, Epsilon: opt.Epsilon, C: t.solverOptions(opt).C, Weighting: cmp.Or(opt.Weighting, IDF),
		Converged: result.Converged, Gap: result.Gap, Iterations: result.Iterations, Note: opt.Note,
	}
	for class, label := range t.labels {
		training.Classes[label] = t.counts[class]
	}
	return newModel(&linear.Model{
		Featurizer: (*hashing.Featurizer)(f), Labels: t.labels, MultiLabel: t.multiLabel, Units: t.units, Scaling: s, Weights: result.Weights, Link: link,
		Rule: linear.Rule{Thresholds: link.Thresholds(), Abstains: t.negatives > 0},
	}, training), nil
}

// positives returns the targets without the unknown labels.
func (j *job) positives() [][]int32 {
	if j.partial != nil {
		return j.classes
	}
	return j.targets
}
