package model

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
)

const (
	// rankedClasses is the most classes for which an evaluation keeps every
	// probability, as the average precision of each needs.
	rankedClasses = 32
	// leastCandidate is the probability from which it keeps those of a multi-label
	// model whatever their number. A row has few such labels.
	leastCandidate = 0.01
)

// verdict is a model's answer for a row. Its classes are the evaluation's.
type verdict struct {
	// top is the label that the row is given, if it can have only one, and
	// otherwise its likeliest.
	top              Prediction
	class            int32
	given            []int32 // the decision
	decision         []Prediction
	logLoss          float64
	labelProbability float64
	reach            linear.Reach
	candidates       []metrics.Outcome
	// probabilities is set if the evaluation keeps them. That of a label that the row may
	// have or not is negated.
	probabilities []float32
}

// judge returns m's verdicts on rows that are in range and have the given classes,
// with any unknown ones after them. Those count neither for m nor against it.
func (e *Evaluation) judge(m *Model, rows, truths [][]int32) []verdict {
	own := e.classesOf(m)
	classOf := own.evaluated
	verdicts := make([]verdict, len(rows))
	parallel.Spans(len(rows), 64, e.threads, func(_, lo, hi int) {
		s := m.core.Scorer()
		defer s.Release()
		for i := lo; i < hi; i++ {
			s.Score(rows[i])
			v := &verdicts[i]
			if e.regression {
				v.top = s.Prediction(s.Best())
				v.reach = s.Reach(rows[i])
				continue
			}
			if m.core.MultiLabel {
				v.decideEach(s, classOf, truths[i])
			} else {
				v.decideOne(s, classOf, !m.core.Rule.IsDefault())
			}
			e.addProbabilities(v, s, own, truths[i], m.core.MultiLabel)
		}
	})
	return verdicts
}

// classMap joins a model's own classes to those of an evaluation. A model of a part of the
// rows may lack a rare class.
type classMap struct {
	evaluated []int32 // by the model's class
	own       map[int32]int32
}

// classesOf returns the classes of m, which is e's latest model to be scored.
func (e *Evaluation) classesOf(m *Model) *classMap {
	if e.classes == nil || e.classesFold != e.fold {
		e.classes = &classMap{own: make(map[int32]int32, len(m.core.Labels))}
		e.classesFold = e.fold
		for own, label := range m.core.Labels {
			class := e.labels.Add(label)
			e.classes.evaluated = append(e.classes.evaluated, class)
			e.classes.own[class] = int32(own)
		}
	}
	return e.classes
}

// decideOne sets the decision on the row that s has scored, which has one label at
// most. classOf turns the model's own classes into the evaluation's. Only under
// thresholds is the decision kept, as it is otherwise the likeliest label.
func (v *verdict) decideOne(s *linear.Scorer, classOf []int32, hasThresholds bool) {
	top := s.Best()
	for _, own := range s.Decide() {
		top = own
		v.given = append(v.given, classOf[own])
		if hasThresholds {
			v.decision = append(v.decision, s.Prediction(own))
		}
	}
	v.top = s.Prediction(top)
	v.class = classOf[top]
}

// decideEach is decideOne for a multi-label model. A label that is unknown for the row
// stays in the decision, but is not scored, either as given or as the likeliest.
func (v *verdict) decideEach(s *linear.Scorer, classOf, truth []int32) {
	isKnown := func(own int32) bool { return !slices.Contains(truth, ^classOf[own]) }
	top := s.Best()
	if !isKnown(top) {
		ranked := s.Rank(len(truth) + 1) // more than can be unknown
		top = ranked[max(0, slices.IndexFunc(ranked, isKnown))]
	}
	v.top = s.Prediction(top)
	v.class = classOf[top]
	for _, own := range s.Decide() {
		v.decision = append(v.decision, s.Prediction(own))
		if isKnown(own) {
			v.given = append(v.given, classOf[own])
		}
	}
}

// addProbabilities adds to a verdict what is to be kept of the probabilities that s gives.
func (e *Evaluation) addProbabilities(v *verdict, s *linear.Scorer, classes *classMap, truth []int32, multiLabel bool) {
	if e.keepsProbabilities() {
		v.keepProbabilities(s, classes, truth, e.known)
	}
	scores := s.Listing()
	if multiLabel {
		v.addAllAsAbsent(s, classes, truth)
	}
	v.labelProbability = 1 - v.top.Probability
	for i, label := range truth {
		outcome := metrics.Outcome{Positive: true}
		// A label that training never saw counts only in its own rows, so that the
		// result does not depend on when it was first met.
		if own, ok := classes.own[max(label, ^label)]; ok {
			outcome.Score = s.Probability(scores.Scores[own])
			if multiLabel {
				v.logLoss -= metrics.Outcome{Score: outcome.Score}.LogLoss()
			}
		}
		if label >= 0 {
			v.logLoss += outcome.LogLoss()
			if i == 0 || outcome.Score < v.labelProbability {
				v.labelProbability = outcome.Score
			}
		}
	}
}

// addAllAsAbsent adds the log loss of a row that has none of the labels, and the candidates of the true row.
func (v *verdict) addAllAsAbsent(s *linear.Scorer, classes *classMap, truth []int32) {
	scores := s.Listing()
	labels := scores.Listed()
	if rest := s.Probability(scores.Rest); rest < leastCandidate {
		v.logLoss += float64(scores.Unlisted()) * metrics.Outcome{Score: rest}.LogLoss()
	} else {
		labels = scores.From(math.Inf(-1))
	}
	for own := range labels {
		outcome := metrics.Outcome{Score: s.Probability(scores.Scores[own])}
		v.logLoss += outcome.LogLoss()
		if class := classes.evaluated[own]; outcome.Score >= leastCandidate && !slices.Contains(truth, ^class) {
			outcome.Positive = slices.Contains(truth, class)
			v.candidates = append(v.candidates, outcome)
		}
	}
}

// keepProbabilities sets the probability of each of the evaluation's known classes.
func (v *verdict) keepProbabilities(s *linear.Scorer, classes *classMap, truth []int32, known int) {
	v.probabilities = make([]float32, known)
	for own, class := range classes.evaluated {
		if int(class) < known {
			v.probabilities[class] = float32(s.Prediction(int32(own)).Probability)
		}
	}
	for _, label := range truth {
		if label < 0 && int(^label) < known {
			v.probabilities[^label] = -v.probabilities[^label]
		}
	}
}

// keepsProbabilities reports whether each result has the probability of every
// known class. Of two classes, a result's own score tells as much.
func (e *Evaluation) keepsProbabilities() bool {
	return e.outputs > 1 && (e.known <= rankedClasses || e.keepsEvery)
}

// KeepProbabilities makes e keep what [Evaluation.Probability] needs for more than 32
// classes, at 4 bytes for each class and row. It does nothing once rows have been added.
func (e *Evaluation) KeepProbabilities() { e.keepsEvery = e.keepsEvery || e.scored == 0 }

// Probability returns the probability of a class for the row of one of [Evaluation.Results].
// It is NaN if e has not kept it.
func (e *Evaluation) Probability(r Result, class int) float64 {
	switch {
	case class < 0 || e.regression:
		return math.NaN()
	case class >= e.known:
		return 0
	case class == int(r.Predicted):
		return r.Probability
	case e.keepsProbabilities():
		return math.Abs(float64(e.probabilities[int(r.order)*e.known+class]))
	case e.outputs == 1:
		return 1 - r.Probability
	}
	return math.NaN()
}

// Decision returns the labels that the row of one of [Evaluation.Results] was
// given, likeliest first, as [Model.Top] does with n = 0. It must not be changed.
func (e *Evaluation) Decision(r Result) []Prediction {
	switch {
	case e.decisions != nil:
		return e.decisions[r.order]
	case e.regression:
		return []Prediction{{Score: r.Score}}
	}
	return []Prediction{{Label: e.labels.Names[r.Predicted], Probability: r.Probability, Score: r.Score}}
}

// Candidates returns, for a multi-label model, each label of each row that had
// a probability of 1% or more: that probability, and whether the row has the label.
// They give the precision and recall at any threshold.
func (e *Evaluation) Candidates() []metrics.Outcome { return e.WeightedCandidates().Outcomes }

// WeightedCandidates returns [Evaluation.Candidates] with the weights of their rows.
func (e *Evaluation) WeightedCandidates() metrics.Weighted {
	var all metrics.Weighted
	for _, c := range e.candidates {
		all.Outcomes = append(all.Outcomes, c.Outcome)
		if e.weighted {
			all.Weights = append(all.Weights, c.weight)
		}
	}
	return all
}

// averagePrecisions returns the average precision of each known class that some
// row has, if there are few enough classes to tell.
func (e *Evaluation) averagePrecisions() map[string]float64 {
	if e.known > rankedClasses {
		return nil
	}
	precisions := map[string]float64{}
	for class, label := range e.labels.Names[:e.known] {
		if e.tally.Class(class).Support > 0 {
			precisions[label] = e.ranking(class).AveragePrecision()
		}
	}
	return precisions
}

// ranking returns for each row a number that rises with its probability of a
// known class, and whether it has the class. It leaves out the rows for which that
// is unknown.
func (e *Evaluation) ranking(class int) metrics.Weighted {
	all := metrics.Weighted{Outcomes: make([]metrics.Outcome, 0, len(e.results))}
	for _, r := range e.results {
		score := r.Score
		if e.keepsProbabilities() {
			score = float64(e.probabilities[int(r.order)*e.known+class])
			if math.Signbit(score) {
				continue
			}
		} else if int(r.Predicted) != class {
			score = -r.Score
		}
		all.Outcomes = append(all.Outcomes, metrics.Outcome{Score: score, Positive: slices.Contains(r.Truth, int32(class))})
		if e.weighted {
			all.Weights = append(all.Weights, r.Weight)
		}
	}
	return all
}

// Positive returns the class of two that is taken as the one to find: the rarer
// among the rows, by weight, or the second if they are about as common.
func (e *Evaluation) Positive() int {
	if 3*e.tally.ClassWeight(0) < 2*e.tally.ClassWeight(1) {
		return 0
	}
	return 1
}
