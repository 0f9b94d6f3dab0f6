// Package streaming fits a model to rows as they are read, with the online learner of
// package online, in memory that does not grow with the rows.
//
// The first rows are put aside on a pile. They choose the keys and then, in a pilot,
// how to learn. The pile is learned first, perhaps several times, and the other rows as they come.
package streaming

import (
	"context"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/progress"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

const (
	// HeadRows is the rows that are put aside before any is learned. A cross of two
	// columns of ids needs about as many to stand out among a thousand idle pairs.
	HeadRows = 1 << 18
	// mostC bounds C and its inverse.
	mostC = 1e9
)

// Check refuses a recipe that this learner cannot follow.
func Check(r *recipe.Recipe) error {
	const exactOnly = "%s is for the exact solver, and cannot go with streamed rows; try it on a part of the data"
	switch {
	case r.Tune:
		return option.Errorf(exactOnly, recipe.TuneOption)
	case r.Tolerance != 0:
		return option.Errorf(exactOnly, recipe.ToleranceOption)
	case r.MaxIterations != 0:
		return option.Errorf(exactOnly, recipe.MaxIterationsOption)
	case r.Groups != nil:
		return option.Errorf(exactOnly, recipe.GroupsOption)
	case r.Memory != 0 && r.Memory < recipe.LeastMemory:
		return option.Errorf("the streaming learner needs %s of memory at least, and may use %s; raise %s",
			linear.FormatBytes(recipe.LeastMemory), linear.FormatBytes(r.Memory), recipe.MemoryOption)
	case r.C != 0 && !(1/mostC <= r.C && r.C <= mostC):
		return fmt.Errorf("the error price C is %v; the streaming learner takes from %v to %v", r.C, 1/mostC, mostC)
	}
	return nil
}

// job is one fit.
type job struct {
	stream *rows.Stream
	recipe *recipe.Recipe
	head   int
	budget budget

	labels *target.Summary
	costs  target.ClassCosts
	unit   float64 // divides the rows' costs
	marks  marks
	usual  *mixture // of the first rows' labels

	in       *feed.Feed
	pile     *feed.Pile
	pileEnd  int  // the position after the pile's last row
	ended    bool // all rows are on the pile
	inPieces bool // the pile is a table of counts, cut by [split.Counts]
	revisits bool // the input is large, and yet some of its rows may be learned again
	kept     []datasets.Row

	featurizer *features.Featurizer
	online     *online.Learner
	plan       plan
	scaling    linear.Scaling
	losses     losses
	recent     recentScores
	// A regression is calibrated on the pilot's held-out rows, or on late ones.
	checked, late lateRows
}

// Fit learns from s, of which the first head rows are put aside. The caller must close the result.
func Fit(ctx context.Context, s *rows.Stream, r *recipe.Recipe, head int) (*learner.Result, error) {
	j := &job{stream: s, recipe: r, head: head, labels: target.NewSummary(s.Settings.Schema, r), pile: s.NewPile(r.Window())}
	j.in = s.Source.Start(ctx, nil, r.StreamThreads())
	defer j.in.Stop()
	result, err := j.run(ctx)
	if err != nil {
		j.pile.Close()
	}
	return result, err
}

func (j *job) run(ctx context.Context) (*learner.Result, error) {
	j.labels.Streamed = true
	if j.stream.Open == nil {
		if err := j.recipe.Suits(j.stream.Settings); err != nil {
			return nil, err
		}
	}
	if err := j.readHead(ctx); err != nil {
		return nil, err
	}
	if err := j.checkNewClasses(); err != nil {
		return nil, err
	}
	j.budget = newBudget(j.recipe, j.labels.Outputs())
	if err := j.search(ctx); err != nil {
		return nil, err
	}
	if err := j.learnPasses(ctx); err != nil {
		return nil, err
	}
	if err := j.learnRest(ctx); err != nil {
		return nil, err
	}
	if err := j.checkClassWeights(); err != nil {
		return nil, err
	}
	if err := j.labels.CheckLink(); err != nil {
		return nil, err
	}
	if j.recipe.Progress != nil { // all classes are learned together
		j.recipe.Progress(j.labels.Outputs(), j.labels.Outputs())
	}
	return j.result(ctx)
}

// search chooses the keys and then the plan, on the first rows.
func (j *job) search(ctx context.Context) error {
	searching := 3 * float64(min(j.pile.Len(), HeadRows)) // it takes about as long as three passes
	learning := float64(max(j.pile.Len()*max(j.recipe.Passes, 1), 1))
	defer progress.Stage(ctx, searching/(searching+learning))()
	end := progress.Stage(ctx, 0.5)
	choices, err := j.chooseKeys(ctx)
	end()
	if err != nil {
		return err
	}
	return j.choosePlan(ctx, choices)
}

// checkClassWeights is for when all rows have been counted.
func (j *job) checkClassWeights() error {
	if j.stream.Part {
		return nil
	}
	return j.labels.CheckClassWeights()
}

// learnRest learns the rows that follow the pile, a shuffled window at a time.
func (j *job) learnRest(ctx context.Context) (err error) {
	j.in.Use(j.featurizer)
	random := split.NewRandom(j.recipe.Seed)
	var examples []*feed.Example
	var shuffled []online.Row
	for ended := j.ended; !ended; {
		j.in.Recycle()
		examples = examples[:0]
		j.marks = marks{values: j.marks.values[:0]}
		var window rows.Window
		ended, err = j.eachUsable(func(e *feed.Example) (bool, error) {
			examples = append(examples, e)
			return !window.Add(e), nil
		})
		if err != nil {
			return err
		}
		if len(examples) > 0 && !j.usual.resembles(j.marks.values) {
			return j.learnShuffled(ctx, examples)
		}
		j.admitClasses()
		maker := rowMaker{j, make([]int32, 0, len(examples))}
		shuffled = slices.Grow(shuffled[:0], len(examples))[:len(examples)]
		for i, e := range examples {
			maker.fill(&shuffled[i], e)
		}
		random.Shuffle(len(shuffled), func(a, b int) { shuffled[a], shuffled[b] = shuffled[b], shuffled[a] })
		j.learnNew(shuffled)
	}
	return nil
}

// learnShuffled puts some examples aside with all that follow them, and learns those
// together with the first rows again, so that none can teach that a class is gone.
func (j *job) learnShuffled(ctx context.Context, examples []*feed.Example) error {
	j.recipe.Notef("order: the labels change their shares near row %d, so the rest is shuffled through a temporary file", examples[0].Position+1)
	for _, e := range examples {
		if err := j.putAside(e); err != nil {
			return err
		}
	}
	if err := j.fill(allRows); err != nil {
		return err
	}
	j.admitClasses()
	j.losses.newRows = j.labels.Rows - j.losses.rows
	j.losses.pileRows = j.pile.Len()
	return j.learnPile(ctx, 0, schedule{steps: j.pile.Len()})
}

// admitClasses gives the learner the classes that have turned up, or reviews the labels of a regression.
func (j *job) admitClasses() {
	j.labels.Review()
	if had := j.online.Outputs(); j.labels.Outputs() > had {
		j.online.Grow(j.labels.Outputs())
		j.recent = recentScores{}
		for class := max(had, 2); class < j.labels.Classes(); class++ {
			j.online.SetBaseRate(class, j.share(class))
		}
	}
	j.costs = j.labels.ClassCosts()
}

// share returns the part of all rows that a class has, short of none and all.
func (j *job) share(class int) float64 {
	return (float64(j.labels.Total(class)) + 0.5) / (float64(j.labels.AllRows()) + 1)
}

// learnNew takes a step for each of some rows that the learner has not seen, and keeps
// the loss and the scores that they had just before.
func (j *job) learnNew(unseen []online.Row) {
	outputs := j.labels.Outputs()
	for part := range slices.Chunk(unseen, max(1, recentValues/outputs/4)) {
		var scores []float32
		if j.labels.Regression {
			scores = make([]float32, len(part))
		} else {
			scores = j.recent.add(part, outputs)
		}
		loss := j.online.Learn(part, scores)
		if j.labels.Regression && j.plan.passes == 1 {
			j.late.add(part, scores, j.keptBytes())
		}
		due := j.losses.add(part, loss*j.lossUnit())
		if due && j.recipe.OnLoss != nil {
			j.recipe.OnLoss(j.losses.report())
		}
	}
}

// lossUnit turns the learner's loss into that of the labels as they were read.
func (j *job) lossUnit() float64 {
	switch j.plan.Loss {
	case svm.Squared:
		return j.labels.Units.Scale * j.labels.Units.Scale
	case svm.EpsilonInsensitive:
		return j.labels.Units.Scale
	}
	return 1
}

// link returns the calibration: that of the last rows if they were new and the
// pilot's model was a much smaller one, and else the pilot's.
func (j *job) link() linear.Link {
	prior, _ := learner.Calibrate(j.labels, j.plan.Loss, calibrate.Sample{})
	if j.outgrewPilot() || j.plan.link.Softmax != prior.Softmax {
		link, _ := learner.Calibrate(j.labels, j.plan.Loss, j.recent.sample())
		return link
	}
	return j.plan.link
}

// outgrewPilot reports whether the model has learned far more rows than the pilot's, each once.
func (j *job) outgrewPilot() bool { return j.plan.passes == 1 && j.labels.Rows >= 2*j.plan.pilotRows }

// rule returns the rule of a model with the given labels. The thresholds are those of the
// known labels, and any that came later gets a typical one.
func (j *job) rule(labels, known []string, thresholds []float64) linear.Rule {
	rule := linear.Rule{Abstains: j.labels.Negatives > 0}
	if thresholds == nil {
		return rule
	}
	median := slices.Sorted(slices.Values(thresholds))[len(thresholds)/2]
	byLabel := make(map[string]float64, len(thresholds))
	for class, threshold := range thresholds {
		byLabel[known[class]] = threshold
	}
	for _, label := range labels {
		threshold, found := byLabel[label]
		if !found {
			threshold = median
		}
		rule.Thresholds = append(rule.Thresholds, threshold)
	}
	return rule
}

func (j *job) result(ctx context.Context) (*learner.Result, error) {
	record := &learner.StreamRecord{Passes: j.plan.passes, ProgressiveLoss: j.losses.mean(), Decay: j.plan.decay, Crowded: j.online.Full()}
	order, labels := []int{0}, j.labels.Labels.Names
	if j.labels.Outputs() > 1 {
		order = j.labels.Sorted()
		labels = pick.At(labels, order)
	}
	goesOn := j.recipe.From != nil
	if goesOn {
		j.keepShare()
	}
	prune := !goesOn || !j.small() // each of many small batches would take its toll
	state := j.online.Export(j.budget.model, order, prune)
	j.online = nil // frees its table
	weights, err := svm.NewWeights(state.Sparse)
	if err != nil {
		return nil, err
	}
	m := &linear.Model{Labels: labels, Scaling: j.scaling, Weights: weights, Evidence: state.Evidence, Link: j.link()}
	m.Rule = j.rule(labels, j.labels.Labels.Names, m.Link.Thresholds())
	if goesOn {
		if err := j.finishGoingOn(ctx, m, record); err != nil {
			return nil, err
		}
	}
	if j.labels.Regression {
		j.labels, m.Record.Spread = j.calibrateRegression()
	}
	choice := j.plan.Choice
	choice.C = j.recipe.CallersC(choice.C, j.unit)
	return &learner.Result{
		Target: j.labels, Settings: j.featurizer.Settings(), Model: m, Choice: choice,
		Converged: true, Iterations: j.plan.passes, Stream: record, Kept: j.kept, Sample: j.sample, Close: j.pile.Close,
	}, nil
}

// sample is [learner.Result.Sample], of the rows that were put aside.
func (j *job) sample(ctx context.Context, entries int64) (sample [][]int32, err error) {
	err = rows.Each(ctx, j.pile.Shuffled(j.recipe.Seed), j.featurizer, j.recipe, func(e *feed.Example) (bool, error) {
		sample = append(sample, slices.Clone(e.Columns))
		entries -= int64(len(e.Columns)) + learner.RowOverhead
		return entries > 0, nil
	})
	return sample, err
}
