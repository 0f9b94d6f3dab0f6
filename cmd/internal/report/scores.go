package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

const (
	// fewClasses is the most classes that are read at a glance in their own
	// order. Longer lists are sorted by what deserves attention.
	fewClasses = 12
	// listedClasses bounds the lists of classes, and so the size of the page.
	listedClasses = 1000
)

// test is an evaluation with what several sections need of it.
type test struct {
	*model.Evaluation
	labels     []string
	scores     model.Scores
	multiLabel bool
	twoClasses bool
	majority   int           // the most common class of the rows
	baseline   metrics.Tally // of predicting it for every row
}

func newTest(e *model.Evaluation, overall model.Scores) *test {
	t := &test{
		Evaluation: e, labels: e.Labels(), scores: overall,
		multiLabel: overall.PrecisionAt1 != nil, twoClasses: overall.AUC != nil,
	}
	t.majority = t.bySupport()[0]
	always := []int32{int32(t.majority)}
	for _, r := range e.Results() {
		t.baseline.AddWeighted(r.Truth, always, always[0], r.Weight)
	}
	return t
}

// support returns the weight of a class's rows.
func (t *test) support(class int) float64 { return t.Tally().ClassWeight(class) }

// weigh joins an outcome for each result with the weight of that result.
func (t *test) weigh(outcomes []metrics.Outcome) metrics.Weighted {
	return metrics.Weighted{Outcomes: outcomes, Weights: t.Weights()}
}

// efficiency returns how much a row of uneven weight tells, on average, beside a
// row among equals. It is Kish's effective sample size over the number of rows, and
// does not depend on the scale of the weights.
func efficiency(weights []float64) float64 {
	if len(weights) == 0 {
		return 1
	}
	largest := slices.Max(weights)
	var rows, sum, squares float64
	for _, weight := range weights {
		if weight > 0 {
			scaled := weight / largest
			rows++
			sum += scaled
			squares += scaled * scaled
		}
	}
	if rows == 0 {
		return 1
	}
	return sum * sum / squares / rows
}

// classes returns every class, in the order of the labels.
func (t *test) classes() []int {
	classes := make([]int, len(t.labels))
	for i := range classes {
		classes[i] = i
	}
	return classes
}

// bySupport returns the classes, most common first.
func (t *test) bySupport() []int {
	return slices.SortedStableFunc(slices.Values(t.classes()), func(a, b int) int { return cmp.Compare(t.support(b), t.support(a)) })
}

func (t *test) warnings() (warnings []string) {
	add := func(when bool, format string, args ...any) {
		if when {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	var missed []string
	for _, class := range t.bySupport() {
		if c := t.Tally().Class(class); c.Support > 0 && c.Recall == 0 && class < len(t.labels)-len(t.scores.Unseen) {
			missed = append(missed, t.labels[class])
		}
	}
	add(t.Tally().PrecisionAt1() <= t.scores.Majority, "The model is right no more often than the majority baseline. Judge it by macro F1 and the scores by class.")
	add(len(t.scores.Unseen) > 0, "Training never saw %s of the scored rows, which the model therefore cannot give: %s.", cli.Count(len(t.scores.Unseen), "label"), some(t.scores.Unseen, 5))
	add(len(missed) > 0, "The model found no row of %s: %s.", cli.Count(len(missed), "class"), some(missed, 5))
	return warnings
}

// scores is the section of overall scores.
type scores struct {
	Rows     int
	Majority string // the baseline's label
	List     []score
}

// score is one measure of the model beside that of the baseline.
type score struct {
	Name, Meaning   string
	Value, Baseline float64
	Interval        *interval
	// Amount marks a score in the unit of a regression's target, and not a share.
	Amount bool
}

// Show formats the score's Value or Baseline.
func (s score) Show(v float64) string {
	if s.Amount {
		return amount(v)
	}
	return percent(v)
}

// Meter places the score's Value or Baseline on a scale from 0 to 1.
func (s score) Meter(v float64) float64 {
	if s.Amount && v > 0 {
		return v / max(s.Value, s.Baseline)
	}
	return max(v, 0)
}

type interval struct{ Low, High float64 }

// wilson returns the 95% Wilson score interval of a share of n rows.
func wilson(p, n float64) *interval {
	const z = 1.959964
	w := z * z / n
	centre, radius := (p+w/2)/(1+w), math.Sqrt(w*p*(1-p)+w*w/4)/(1+w)
	// The outer bounds undo rounding at shares of 0 and 1.
	return &interval{min(p, max(centre-radius, 0)), max(p, min(centre+radius, 1))}
}

func newScores(t *test) *scores {
	s := &scores{Rows: t.scores.Rows, Majority: t.labels[t.majority]}
	add := func(name, meaning string, measure func(*metrics.Tally) float64) {
		s.List = append(s.List, score{Name: name, Meaning: meaning, Value: measure(t.Tally()), Baseline: measure(&t.baseline)})
	}
	if t.multiLabel {
		add("Precision at 1", "Rows whose likeliest label is one of theirs.", (*metrics.Tally).PrecisionAt1)
		add("Micro F1", "F1 over all labels given to all rows.", (*metrics.Tally).MicroF1)
		add("Exact match", "Rows given all their labels and no other.", (*metrics.Tally).Accuracy)
	} else {
		add("Accuracy", "Rows given their label.", (*metrics.Tally).Accuracy)
		add("Balanced accuracy", "Mean recall, each class counting alike.", t.meanRecall)
	}
	add("Macro F1", "Mean F1, each class counting alike.", (*metrics.Tally).MacroF1)
	s.List[0].Interval = wilson(s.List[0].Value, float64(t.Tally().Rows())*efficiency(t.Weights()))
	if t.twoClasses {
		class := t.Positive()
		s.List = append(s.List,
			score{Name: "AUC", Meaning: "Area under the ROC curve.", Value: *t.scores.AUC, Baseline: 0.5},
			score{
				Name: "Average precision", Meaning: fmt.Sprintf("Mean precision over the rows of “%s”.", cli.Clip(t.labels[class])),
				Value: *t.scores.AveragePrecision, Baseline: share(t.support(class), t.Tally().Weight()),
			})
	}
	return s
}

// meanRecall averages over the classes that some row has.
func (t *test) meanRecall(tally *metrics.Tally) float64 {
	sum, n := 0.0, 0
	for class := range t.labels {
		if c := tally.Class(class); c.Support > 0 {
			sum += c.Recall
			n++
		}
	}
	return sum / float64(n)
}

// classTable is the section of scores by class.
type classTable struct {
	Order   string // how Rows is sorted, unless by label
	Rows    []classRow
	Absent  int // classes left out because no scored row has them
	Omitted int // classes beyond listedClasses
	// HasThresholds says that the rows have them.
	HasThresholds bool
	Weighted      bool
}

type classRow struct {
	metrics.ClassScores
	Label     string
	Trained   int     // rows in training
	Weight    float64 // of the scored rows
	Threshold float64 // 0 for none
}

func newClassTable(t *test, m *model.Model) *classTable {
	table := &classTable{Weighted: t.scores.Weight != nil}
	classes := t.classes()
	training := m.Training()
	thresholds, labels := map[string]float64{}, m.Labels()
	for class, threshold := range m.Thresholds() {
		thresholds[labels[class]], table.HasThresholds = threshold, table.HasThresholds || threshold > 0
	}
	if len(classes) > fewClasses {
		classes = slices.DeleteFunc(t.bySupport(), func(class int) bool { return t.support(class) == 0 })
		table.Order, table.Absent = "most common first", len(t.labels)-len(classes)
		if !t.multiLabel {
			table.Order = "lowest F1 first"
			slices.SortStableFunc(classes, func(a, b int) int { return cmp.Compare(t.Tally().Class(a).F1, t.Tally().Class(b).F1) })
		}
	}
	table.Omitted = max(len(classes)-listedClasses, 0)
	for _, class := range classes[:len(classes)-table.Omitted] {
		label := t.labels[class]
		table.Rows = append(table.Rows, classRow{
			ClassScores: t.Tally().Class(class), Label: label,
			Trained: training.Classes[label], Weight: t.support(class), Threshold: thresholds[label],
		})
	}
	return table
}
