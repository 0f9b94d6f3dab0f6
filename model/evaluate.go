package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/target"
)

// maxTotalWeight leaves room to multiply a sum of weights by any row's log loss.
const maxTotalWeight = 1e290

// Evaluation compares predictions with true labels. Every score counts a row by its
// weight in [features.Batch.Weights]; class weights steer training, and do not count
// here. It keeps about 100 bytes a row, and 4 more for each of 3 to 32 classes. It is
// not safe for concurrent use.
type Evaluation struct {
	model   *Model // nil after validation, in which models differ
	threads int
	// scorer is the latest model to be scored, and fold counts those before it.
	scorer *Model
	fold   int
	// classes are those of the model of classesFold.
	classes     *classMap
	classesFold int

	labels     *linear.LabelSet
	known      int // leading labels that training saw
	outputs    int // scores that a model of those gives
	multiLabel bool
	regression bool
	keepsEvery bool // the probabilities of any number of classes

	tally      metrics.Tally
	residuals  metrics.Residuals
	results    []Result
	seen       int // rows added
	scored     int // of those, the labelled ones, of which results may be a sample
	unlabelled int
	weight     float64 // of the scored rows
	weighted   bool    // whether any of them has a weight other than 1

	abstained       int
	abstainedWeight float64
	answeredRight   float64        // the weight of the rows that got labels, and exactly their own
	logLoss         float64        // the weighted sum over all rows
	probabilities   []float32      // known for each result, in their first order; see keepsProbabilities
	decisions       [][]Prediction // likewise; nil if a decision is always the likeliest label
	candidates      []weightedOutcome

	// intervals has what those of each fold of a regression need, and coverage is that of ScoreIntervals.
	intervals []foldIntervals
	coverage  float64
}

// weightedOutcome is one of [Evaluation.Candidates], with the weight of its row.
type weightedOutcome struct {
	metrics.Outcome
	weight float64
}

// Result is what became of one labelled row. Classes are positions in
// [Evaluation.Labels].
type Result struct {
	Row       int     // position among the rows evaluated or validated, from 0
	Truth     []int32 // the row's classes
	Predicted int32   // the likeliest class, unless thresholds chose another as the only one
	order     int32   // in which it was added
	// Probability and Score are those of Predicted.
	Probability, Score float64
	// LabelProbability is that of the row's own label, so the lowest mark the likeliest
	// wrong labels. Of several labels it is the lowest. For a row that has none, it is
	// 1 less that of the likeliest label.
	LabelProbability float64
	// Target is the true number in a regression, where Score is the predicted
	// one and there are no classes.
	Target float64
	// Weight is what the row counts for in the scores: 1 unless it was given another.
	Weight float64
	// Fold numbers the model that scored the row, from 0. Only cross-validation has several.
	Fold int

	reach linear.Reach
}

// Correct reports whether the likeliest class is one of the row's.
func (r Result) Correct() bool { return slices.Contains(r.Truth, r.Predicted) }

// NewEvaluation returns an empty evaluation of m, which scores rows on the given
// number of threads (0 for all cores).
func (m *Model) NewEvaluation(threads int) *Evaluation {
	e := newEvaluation(linear.NewLabelSet(m.core.Labels, m.Settings().Schema.ExactLabels), m.core.MultiLabel, threads)
	e.model = m
	e.regression = m.core.Units != nil
	return e
}

// evaluationOf returns an empty evaluation for models of parts of some rows.
func evaluationOf(whole *target.Summary, threads int) *Evaluation {
	e := newEvaluation(whole.SortedLabels(), whole.MultiLabel, threads)
	e.regression = whole.Regression
	return e
}

func newEvaluation(labels *linear.LabelSet, multiLabel bool, threads int) *Evaluation {
	return &Evaluation{threads: threads, labels: labels, known: len(labels.Names), outputs: linear.Outputs(len(labels.Names), multiLabel), multiLabel: multiLabel}
}

// Add predicts the rows of b, which must have the model's settings, and counts
// the outcomes. It serves evaluations from [Model.NewEvaluation] only.
func (e *Evaluation) Add(b *features.Batch) error {
	if e.model == nil {
		return errors.New("rows can be added only to an evaluation of one model")
	}
	first := e.seen
	e.seen += len(b.Rows)
	return e.add(e.model, b, func(i int) int { return first + i })
}

// add counts m's answers for the rows of b. position gives each row's [Result.Row].
func (e *Evaluation) add(m *Model, b *features.Batch, position func(i int) int) error {
	if err := rows.CheckBatch(b, m.Settings()); err != nil {
		return err
	}
	if e.scorer != nil && e.scorer != m {
		e.fold++
	}
	e.scorer = m
	e.keepIntervals(m)
	results := make([]Result, 0, len(b.Rows))
	columns, truths := make([][]int32, 0, len(b.Rows)), make([][]int32, 0, len(b.Rows))
	classes := make([]int32, 0, len(b.Rows)) // the Truth of all results, end to end
	totalWeight := e.weight
	for row := range feed.Examples(b, 0) {
		if err := linear.CheckColumns(row.Columns, m.core.Weights.Columns()); err != nil {
			return err
		}
		if !target.Labelled(row) {
			e.unlabelled++
			continue
		}
		r := Result{Row: position(row.Position), Weight: row.Weight, Fold: e.fold}
		totalWeight += r.Weight
		if !(r.Weight >= 0 && totalWeight <= maxTotalWeight) {
			return fmt.Errorf("row %d has the weight %v; weights must be 0 or more, and add up to at most %v", r.Row+1, r.Weight, maxTotalWeight)
		}
		if e.regression {
			value, err := target.Quantity(row.Labels, r.Row)
			if err != nil {
				return err
			}
			r.Target = value
		} else {
			start := len(classes)
			classes = e.labels.AppendClasses(classes, row.Labels)
			r.Truth = slices.Clip(classes[start:])
		}
		results = append(results, r)
		columns = append(columns, row.Columns)
		truths = append(truths, e.labels.AppendUnknown(r.Truth, row.Unknown))
	}
	e.results = slices.Grow(e.results, len(results))
	verdicts := e.judge(m, columns, truths)
	for i := range verdicts {
		e.count(m, results[i], &verdicts[i])
	}
	return nil
}

// count completes a row's result with m's verdict, and adds it to the scores.
func (e *Evaluation) count(m *Model, r Result, v *verdict) {
	r.order = int32(len(e.results))
	r.Predicted = v.class
	r.Probability = v.top.Probability
	r.Score = v.top.Score
	r.reach = v.reach
	r.LabelProbability = v.labelProbability
	e.results = append(e.results, r)
	e.scored++
	e.weight += r.Weight
	e.weighted = e.weighted || r.Weight != 1
	if e.regression {
		e.residuals.Add(r.Target, r.Score, r.Weight)
		return
	}

	abstains := len(v.given) == 0
	likeliest := v.class
	if abstains && !m.core.MultiLabel {
		likeliest = -1
	}
	e.tally.AddWeighted(r.Truth, v.given, likeliest, r.Weight)
	if abstains {
		e.abstained++
		e.abstainedWeight += r.Weight
	} else if isExactly(v.given, r.Truth) {
		e.answeredRight += r.Weight
	}
	if m.core.MultiLabel || !m.core.Rule.IsDefault() {
		e.decisions = append(e.decisions, v.decision)
	}
	e.multiLabel = e.multiLabel || len(r.Truth) != 1
	e.logLoss += r.Weight * v.logLoss
	e.probabilities = append(e.probabilities, v.probabilities...)
	for _, outcome := range v.candidates {
		e.candidates = append(e.candidates, weightedOutcome{outcome, r.Weight})
	}
}

// isExactly reports whether two lists of distinct classes have the same members.
func isExactly(given, truth []int32) bool {
	isWrong := func(class int32) bool { return !slices.Contains(truth, class) }
	return len(given) == len(truth) && !slices.ContainsFunc(given, isWrong)
}

// Labels returns the classes of training, and after them any that only the
// evaluated rows have.
func (e *Evaluation) Labels() []string { return slices.Clone(e.labels.Names) }

// Tally returns the counts behind the scores, by position in [Evaluation.Labels].
func (e *Evaluation) Tally() *metrics.Tally { return &e.tally }

// Results returns the result of each labelled row, in order. They must not be changed.
func (e *Evaluation) Results() []Result { return e.results }

// Weights returns the weight of each result, or nil if all are 1. With
// [Evaluation.Confidence] or [Evaluation.Ranking] they make a [metrics.Weighted].
func (e *Evaluation) Weights() []float64 {
	if !e.weighted {
		return nil
	}
	weights := make([]float64, len(e.results))
	for i, r := range e.results {
		weights[i] = r.Weight
	}
	return weights
}

// Confidence returns for each row the probability of its likeliest class, and
// whether that was right.
func (e *Evaluation) Confidence() []metrics.Outcome {
	outcomes := make([]metrics.Outcome, len(e.results))
	for i, r := range e.results {
		outcomes[i] = metrics.Outcome{Score: r.Probability, Positive: r.Correct()}
	}
	return outcomes
}

// Ranking returns for each row its score for one class of two, 0 or 1, and
// whether it has that class. It returns nil unless there are two classes.
func (e *Evaluation) Ranking(class int) []metrics.Outcome {
	if !e.hasTwoClasses() {
		return nil
	}
	return e.ranking(class).Outcomes
}

func (e *Evaluation) hasTwoClasses() bool { return e.known == 2 && !e.multiLabel }

func (e *Evaluation) sortResults() {
	slices.SortFunc(e.results, func(a, b Result) int { return cmp.Compare(a.Row, b.Row) })
}
