package model

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/svm"
)

const (
	// headRows is the rows that are put aside before any is learned. A cross of two
	// columns of ids needs about as many to stand out among a thousand idle pairs.
	headRows = 1 << 18
	// firstReport is the rows at which the progressive loss is first told.
	firstReport = 1 << 16
)

// streamFit is one fit of the streaming learner.
type streamFit struct {
	*streamTask
	stream *Stream
	opt    StreamOptions
	budget budget

	in    *feed.Feed
	pile  *feed.Pile
	ended bool     // whether all rows are on the pile
	usual *mixture // of the first rows

	featurizer *features.Featurizer
	learner    *online.Learner
	recipe     recipe
	scales     linear.Scaling

	progress progress
	recent   recentScores
}

func (s *Stream) fit(ctx context.Context, source feed.Source, opt StreamOptions) (*Model, error) {
	f := &streamFit{streamTask: newStreamTask(s.settings.Schema, &opt), stream: s, opt: opt}
	if err := f.checkFrom(); err != nil {
		return nil, err
	}
	f.pile = opt.newPile(opt.window())
	defer f.pile.Close()
	f.in = source.Start(ctx, nil, opt.threads())
	defer f.in.Stop()

	if err := f.readHead(); err != nil {
		return nil, err
	}
	f.budget = opt.budget(f.outputs())
	if err := f.search(ctx); err != nil {
		return nil, err
	}
	for pass := range f.recipe.passes {
		if err := f.learnPile(ctx, pass); err != nil {
			return nil, err
		}
	}
	if !f.ended {
		if err := f.learnRest(ctx); err != nil {
			return nil, err
		}
	}
	m, err := f.model()
	if err != nil {
		return nil, err
	}
	return opt.deliver(ctx, m, func() ([][]int32, error) { return f.refitRows(ctx) })
}

// search chooses the keys and then the recipe, on the first rows.
func (f *streamFit) search(ctx context.Context) error {
	head := 3 * float64(min(f.pile.Len(), headRows)) // it takes about as long as three passes
	defer stage(ctx, head/(head+float64(max(f.pile.Len()*max(f.opt.Passes, 1), 1))))()
	end := stage(ctx, 0.5)
	candidates, err := f.chooseKeys(ctx)
	if end(); err != nil {
		return err
	}
	return f.chooseRecipe(ctx, candidates)
}

func (f *streamFit) note(format string, args ...any) {
	if f.opt.OnNote != nil {
		f.opt.OnNote(fmt.Sprintf(format, args...))
	}
}

// checkFrom refuses options that the model to go on from contradicts.
func (f *streamFit) checkFrom() error {
	const format = "the %s is %s, and the model to go on from has %s, which cannot change"
	switch m, o := f.opt.From, &f.opt; {
	case m == nil:
	case f.regression != (m.core.Units != nil):
		return fmt.Errorf("the model to go on from is for %s, and the rows are not", m.Task())
	case o.Loss != "" && m.training.Loss != "" && o.Loss != m.training.Loss:
		return fmt.Errorf(format, "loss", o.Loss, m.training.Loss)
	case o.Weighting != "" && o.Weighting != m.training.Weighting:
		return fmt.Errorf(format, "weighting", o.Weighting, cmp.Or(m.training.Weighting, "scales of its own"))
	case m.training.Loss == svm.EpsilonInsensitive && o.Loss == "" && m.training.Epsilon > 0:
		o.Loss, o.Epsilon = m.training.Loss, m.training.Epsilon
	}
	return nil
}

// putAside adds a counted example to the pile, as the learner needs it.
func (f *streamFit) putAside(e *feed.Example) error {
	if e.Place = nil; e.Columns != nil {
		e.Raw = nil
	}
	return f.pile.Add(e)
}

// fill puts further rows aside, until the pile has the given number.
func (f *streamFit) fill(rows int) (err error) {
	f.ended, err = f.in.Each(func(e *feed.Example) (bool, error) {
		if learn, err := f.count(e); !learn || err != nil {
			return true, err
		}
		return f.pile.Len()+1 != rows, f.putAside(e)
	})
	return err
}

const allRows = -1

// readHead puts the first rows aside, or all if they cannot be learned as they come.
func (f *streamFit) readHead() error {
	if err := f.fill(f.head); err != nil {
		return err
	}
	if mixed := newMixture(f.marks, f.regression).even(f.marks); !f.ended && (!mixed || f.opt.Passes > 1) {
		if !mixed {
			f.note("order: the labels come in runs, so all rows are shuffled through a temporary file")
		}
		if err := f.fill(allRows); err != nil {
			return err
		}
	}
	before := f.labels
	if err := f.settle(); err != nil {
		return err
	}
	for i := 0; i < len(f.marks) && !f.regression; i++ {
		if mark := int(f.marks[i]); mark > 0 {
			f.marks[i] = float64(1 + f.set.Find(before[mark-1]))
		}
	}
	f.usual = newMixture(f.marks, f.regression)
	f.weighClasses(&f.opt.Options)
	if f.ended {
		return f.checkClassWeights()
	}
	return nil
}

func (f *streamFit) checkClassWeights() error {
	if f.regression {
		return nil
	}
	opt := f.opt.Options
	opt.Balanced = false
	_, err := f.rowWeights(opt)
	return err
}

// learnPile makes a pass over the pile. Those after the first count for no loss.
func (f *streamFit) learnPile(ctx context.Context, pass int) error {
	maker := rowMaker{streamTask: f.streamTask}
	var rows []online.Row
	var w window
	defer turnStage(ctx, pass, f.recipe.passes)()
	done := 0
	flush := func() {
		f.learn(rows, pass == 0)
		done += len(rows)
		meterOf(ctx).advance(float64(done) / float64(f.pile.Len()))
		rows, maker.positive = rows[:0], nil
	}
	err := f.opt.each(ctx, f.pile.Shuffled(f.opt.Seed+uint64(pass)), f.featurizer, func(e *feed.Example) (bool, error) {
		if rows = append(rows, maker.row(e)); w.add(e) {
			flush()
		}
		return true, nil
	})
	flush()
	return err
}

// learnRest learns the rows that follow the pile, a shuffled window at a time.
func (f *streamFit) learnRest(ctx context.Context) error {
	f.in.Use(f.featurizer)
	random := rand.New(rand.NewPCG(f.opt.Seed, foldStream))
	var examples []*feed.Example
	var rows []online.Row
	for ended := false; !ended; {
		examples, f.marks, f.halvings = examples[:0], f.marks[:0], 0
		var w window
		var err error
		if ended, err = f.in.Each(func(e *feed.Example) (bool, error) {
			if learn, err := f.count(e); !learn || err != nil {
				return true, err
			}
			examples = append(examples, e)
			return !w.add(e), nil
		}); err != nil {
			return err
		}
		if len(examples) > 0 && !f.usual.resembles(f.marks) {
			return f.learnShuffled(ctx, examples)
		}
		f.admitClasses()
		maker := rowMaker{f.streamTask, make([]int32, 0, len(examples))}
		rows = rows[:0]
		for _, e := range examples {
			rows = append(rows, maker.row(e))
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		f.learn(rows, true)
	}
	return f.checkClassWeights()
}

// learnShuffled puts some examples aside with all that follow them, and learns those
// together with the first rows again, so that none can teach that a class is gone.
func (f *streamFit) learnShuffled(ctx context.Context, examples []*feed.Example) error {
	f.note("order: the labels change their shares near row %d, so the rest is shuffled through a temporary file", examples[0].Position+1)
	for _, e := range examples {
		if err := f.putAside(e); err != nil {
			return err
		}
	}
	if err := cmp.Or(f.fill(allRows), f.checkClassWeights()); err != nil {
		return err
	}
	f.admitClasses()
	f.progress.rest, f.progress.pile = f.size-f.progress.rows, f.pile.Len()
	return f.learnPile(ctx, 0)
}

// admitClasses gives the learner the classes that have turned up.
func (f *streamFit) admitClasses() {
	if had := f.learner.Outputs(); f.outputs() > had {
		f.learner.Grow(f.outputs())
		f.recent = recentScores{}
		for class := max(had, 2); class < len(f.labels); class++ {
			f.learner.SetShare(class, f.share(class))
		}
	}
	for class := 0; class < len(f.earlier) && f.outputs() > 1; class++ {
		f.learner.Freeze(class, f.counts[class] == 0)
	}
	f.weighClasses(&f.opt.Options)
}

// share returns the part of all rows that a class has, short of none and all.
func (f *streamFit) share(class int) float64 {
	return (float64(f.total(class)) + 0.5) / (float64(f.size+sum(f.earlier)) + 1)
}

// learn takes a step for each of the rows. fresh says that they are new to the learner.
func (f *streamFit) learn(rows []online.Row, fresh bool) {
	if !fresh {
		f.learner.Learn(rows, nil)
		return
	}
	outputs := f.outputs()
	for part := range slices.Chunk(rows, max(1, recentValues/outputs/4)) {
		var scores []float32
		if !f.regression {
			scores = f.recent.add(part, outputs)
		}
		if f.progress.add(part, f.learner.Learn(part, scores)*f.lossUnit()) && f.opt.OnLoss != nil {
			f.opt.OnLoss(f.progress.report())
		}
	}
}

// lossUnit turns the learner's loss into that of the labels as they were read.
func (f *streamFit) lossUnit() float64 {
	switch f.recipe.loss {
	case svm.Squared:
		return f.units.Scale * f.units.Scale
	case svm.EpsilonInsensitive:
		return f.units.Scale
	}
	return 1
}

// progress sums the progressive validation loss.
type progress struct {
	rows, next           int
	loss, weight         float64
	lastLoss, lastWeight float64 // at the last report
	// Of the pile rows that are being learned, rest are new and the others come again.
	rest, pile, owed int
}

// add reports whether a report is due.
func (p *progress) add(rows []online.Row, loss float64) bool {
	for i := range rows {
		p.weight += float64(rows[i].Weight)
	}
	if p.loss += loss; p.pile == 0 {
		p.rows += len(rows)
	} else {
		p.owed += len(rows) * p.rest
		p.rows, p.owed = p.rows+p.owed/p.pile, p.owed%p.pile
	}
	if p.rows < max(p.next, firstReport) {
		return false
	}
	p.next = 2 * max(p.next, firstReport)
	return true
}

func (p *progress) report() (rows int, loss, recent float64) {
	recent = (p.loss - p.lastLoss) / (p.weight - p.lastWeight)
	p.lastLoss, p.lastWeight = p.loss, p.weight
	return p.rows, p.loss / p.weight, recent
}

// recentValues is about the number of scores that calibration needs.
const recentValues = 1 << 16

// recentScores holds the scores that the last rows had before they were learned.
type recentScores struct{ older, newer calibrate.Sample }

// add returns the place for the scores of some rows.
func (r *recentScores) add(rows []online.Row, outputs int) []float32 {
	if len(r.newer.Scores) >= recentValues/2 && len(r.newer.Weights) >= calibrationRows/2 {
		spare := r.older
		r.older, r.newer = r.newer, calibrate.Sample{Scores: spare.Scores[:0], Targets: spare.Targets[:0], Weights: spare.Weights[:0]}
	}
	return appendRows(&r.newer, rows, outputs)
}

// appendRows adds rows to a sample, and returns the place for their scores.
func appendRows(s *calibrate.Sample, rows []online.Row, outputs int) []float32 {
	for i := range rows {
		s.Targets, s.Weights = append(s.Targets, rows[i].Positive), append(s.Weights, float64(rows[i].Weight))
	}
	start := len(s.Scores)
	s.Outputs, s.Scores = outputs, slices.Grow(s.Scores, len(rows)*outputs)[:start+len(rows)*outputs]
	return s.Scores[start:]
}

func (r *recentScores) sample() calibrate.Sample {
	a, b := &r.older, &r.newer
	return calibrate.Sample{Outputs: b.Outputs, Scores: slices.Concat(a.Scores, b.Scores), Targets: slices.Concat(a.Targets, b.Targets), Weights: slices.Concat(a.Weights, b.Weights)}
}

// link returns the calibration: that of the last rows if they were new and the
// pilot's model was a much smaller one, and else the pilot's.
func (f *streamFit) link(lacking bool) calibrate.Link {
	prior := f.priorLink(f.recipe.loss)
	switch from := f.opt.From; {
	case f.regression:
		return calibrate.Link{}
	case from != nil && from.core.Link.Softmax == prior.Softmax && from.core.MultiLabel == f.multiLabel && (lacking || f.size < calibrationRows):
		return from.core.Link // the new rows are too few, or no fair sample
	case f.recipe.passes == 1 && f.size >= 2*f.recipe.pilotRows || f.recipe.link.Softmax != prior.Softmax:
		link, _ := calibrate.Fit(f.recent.sample(), prior)
		return link
	}
	return f.recipe.link
}

func (f *streamFit) model() (*Model, error) {
	record := &StreamTraining{
		Passes: f.recipe.passes, ProgressiveLoss: f.progress.loss / f.progress.weight, Decay: f.recipe.decay, Crowded: f.learner.Full(),
	}
	training := Training{
		Rows: f.size, Unlabelled: f.unlabelled, Loss: f.recipe.loss, Epsilon: f.opt.Epsilon, C: f.recipe.c, Weighting: f.recipe.weighting,
		Converged: true, Iterations: f.recipe.passes, Stream: record, Note: f.opt.Note,
	}
	if from := f.opt.From; from != nil {
		record.EarlierRows, training.Rows = from.training.Rows, f.size+from.training.Rows
	}
	if !f.regression {
		training.Classes = make(map[string]int, len(f.labels))
	}
	for class, label := range f.labels {
		if training.Classes[label] = f.total(class); f.counts[class] == 0 {
			record.Lacking = append(record.Lacking, label)
		}
	}
	order, labels := []int{0}, f.labels
	if f.outputs() > 1 {
		order = f.sorted()
		labels = pick(labels, order)
	}
	state := f.learner.Export(f.budget.model, order)
	f.learner = nil
	weights, err := svm.NewWeights(state.Sparse)
	if err != nil {
		return nil, err
	}
	m := newModel(&linear.Model{
		Featurizer: (*hashing.Featurizer)(f.featurizer), Labels: labels, MultiLabel: f.multiLabel, Units: f.units, Scaling: f.scales,
		Weights: weights, Evidence: state.Evidence, Link: f.link(record.Lacking != nil),
	}, training)
	m.core.Rule = f.ruleFor(labels, m.core.Link)
	return m, nil
}

// ruleFor returns the rule of a streamed model with the given labels and link. The
// link may be older than some labels, which then get a typical threshold.
func (f *streamFit) ruleFor(labels []string, link calibrate.Link) (r linear.Rule) {
	known, thresholds := f.labels, link.Thresholds()
	if from := f.opt.From; from != nil && from.core.Link == link {
		known, thresholds, r.Abstains = from.core.Labels, from.core.Rule.Thresholds, from.core.Rule.Abstains
	}
	if r.Abstains = r.Abstains || f.negatives > 0; thresholds == nil {
		return r
	}
	median := slices.Sorted(slices.Values(thresholds))[len(thresholds)/2]
	byLabel := make(map[string]float64, len(thresholds))
	for class, threshold := range thresholds {
		byLabel[known[class]] = threshold
	}
	for _, label := range labels {
		threshold, ok := byLabel[label]
		if !ok {
			threshold = median
		}
		r.Thresholds = append(r.Thresholds, threshold)
	}
	return r
}
