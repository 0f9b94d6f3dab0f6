package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
)

// task is what is to be learned from a batch: its labelled rows, in order.
type task struct {
	labels      []string // sorted
	counts      []int    // rows by class
	multiLabel  bool
	exactLabels bool
	size        int // labelled rows
	unlabelled  int
	negatives   int // labelled rows that have none of the labels

	positions []int     // in the batch
	classes   [][]int32 // ascending, without repeats
	partial   [][]int32 // classes and then unknown ones, if any row has such; see [linear.LabelSet.AppendUnknown]
	weights   []float64 // the rows' own
	groups    []string  // nil unless Options.Groups is set
	timeOrder bool

	// A regression has units, and no labels. Its classes are ranges of its values,
	// which serve only to balance the folds.
	units  *linear.Units
	values []float64 // standardised
}

// newTask reads the labels of b. A row of weight 0 counts as unlabelled.
func newTask(b *features.Batch, settings features.Settings, limits Limits) (*task, error) {
	t := &task{}
	var entries int64
	for i, row := range b.Rows {
		switch weight, err := trainingWeight(b, i, i); {
		case b.Skipped != nil && b.Skipped[i]:
		case err != nil:
			return nil, err
		case weight == 0:
			t.unlabelled++
		default:
			t.positions, t.weights = append(t.positions, i), append(t.weights, weight)
			entries += int64(len(row))
		}
	}
	if isRegression(settings.Schema) {
		return t, t.quantify(pick(b.Labels, t.positions))
	}
	return t, t.classify(pick(b.Labels, t.positions), pick(b.Unknown, t.positions), func(int) int { return 1 }, entries, settings, limits)
}

// trainingWeight returns the weight of row i of b, which is 0 if the row has no
// label. position is the row's place in the whole data, for errors.
func trainingWeight(b *features.Batch, i, position int) (float64, error) {
	weight := 1.0
	if b.Weights != nil {
		weight = b.Weights[i]
	}
	if !(weight >= 0) || math.IsInf(weight, 0) {
		return 0, fmt.Errorf("row %d has weight %v; it must be a number, 0 or more", position+1, weight)
	}
	if !labelled(b, i) {
		return 0, nil
	}
	return weight, nil
}

// classify numbers the labels in lists, and gives t.classes an element for each
// list. List i stands for times(i) rows, and all rows have entries ones. unknown
// has the unknown labels of each, or is nil.
func (t *task) classify(lists, unknown [][]string, times func(i int) int, entries int64, settings features.Settings, limits Limits) error {
	set := linear.LabelsAmong(lists, settings.Schema.ExactLabels)
	t.labels, t.multiLabel, t.exactLabels = set.Names, settings.Schema.MultiLabel, settings.Schema.ExactLabels
	t.counts, t.classes = make([]int, len(t.labels)), make([][]int32, len(lists))
	flat := make([]int32, 0, len(lists))
	for i, list := range lists {
		start := len(flat)
		flat = set.AppendClasses(flat, list)
		t.classes[i] = slices.Clip(flat[start:])
		slices.Sort(t.classes[i])
		t.size, t.multiLabel = t.size+times(i), t.multiLabel || len(t.classes[i]) != 1
		if len(t.classes[i]) == 0 {
			t.negatives += times(i)
		}
		for _, class := range t.classes[i] {
			t.counts[class] += times(i)
		}
	}
	if slices.ContainsFunc(unknown, func(labels []string) bool { return len(labels) > 0 }) {
		t.multiLabel, t.partial = true, make([][]int32, len(lists))
		for i := range lists {
			t.partial[i] = set.AppendUnknown(t.classes[i], unknown[i])
		}
	}
	return cmp.Or(t.checkLabels(), limits.checkClasses(len(t.labels), t.size, entries, settings.Columns(), t.multiLabel))
}

func (t *task) checkLabels() error {
	switch {
	case len(t.labels) < 2 && t.negatives > 0:
		return fmt.Errorf("the training rows have only the labels %.50q, and several labels need two or more that some row has; for one label, name its 0/1 column alone with --label", t.labels)
	case len(t.labels) == 0 && t.unlabelled == 0:
		return errors.New("there are no rows to train on")
	case len(t.labels) == 0:
		return fmt.Errorf("none of the %d rows has a label; name the label column with --label, or give each file as LABEL=PATH", t.unlabelled)
	case len(t.labels) == 1:
		return fmt.Errorf("all %d training rows have the label %q, and training needs two classes or more; check --label", t.size, t.labels[0])
	}
	return nil
}

func (t *task) outputs() int { return linear.Outputs(len(t.labels), t.multiLabel) }

// targets lists for each row the outputs that should be positive, and any that are
// unknown as in t.partial. It is nil for a regression.
func (t *task) targets() [][]int32 {
	if t.units != nil {
		return nil
	}
	if t.partial != nil {
		return t.partial
	}
	if t.outputs() > 1 {
		return t.classes
	}
	targets, first := make([][]int32, len(t.classes)), []int32{0}
	for i, classes := range t.classes {
		targets[i] = first[:classes[0]]
	}
	return targets
}

// find returns the class of a label as the user may have typed it, or -1.
func (t *task) find(label string) int {
	if class := slices.Index(t.labels, label); class >= 0 {
		return class
	}
	label = datasets.CanonicalLabel(label)
	return slices.IndexFunc(t.labels, func(name string) bool { return datasets.CanonicalLabel(name) == label })
}

// rowWeights returns the rows' own weights times those of their classes.
func (t *task) rowWeights(opt Options) ([]float64, error) {
	if t.units != nil {
		return slices.Clone(t.weights), nil
	}
	byClass := make([]float64, len(t.labels))
	total := 0
	for _, n := range t.counts {
		total += n
	}
	for class, n := range t.counts {
		byClass[class] = 1
		if opt.Balanced {
			byClass[class] = float64(total) / float64(len(t.labels)*n)
		}
	}
	for _, label := range slices.Sorted(maps.Keys(opt.ClassWeights)) {
		class := t.find(label)
		if class < 0 {
			return nil, fmt.Errorf("class %q is given a weight, but no training row has that label", label)
		}
		byClass[class] *= opt.ClassWeights[label]
	}
	weights := make([]float64, len(t.classes))
	for i, classes := range t.classes {
		for _, class := range classes {
			weights[i] += byClass[class]
		}
		if weights[i] *= t.weights[i] / float64(max(len(classes), 1)); len(classes) == 0 {
			weights[i] = t.weights[i] * negativeWeight(opt.Balanced, total, len(t.labels), t.negatives)
		}
	}
	return weights, nil
}

// negativeWeight is the class weight of rows that have no label, given how often
// all labels occur. Balancing makes them count for no more than one label does.
func negativeWeight(balanced bool, occurrences, labels, negatives int) float64 {
	if !balanced {
		return 1
	}
	return min(1, float64(max(occurrences, 1))/float64(max(labels*negatives, 1)))
}

// labelled reports whether row i of b has a label, or is known to have none.
func labelled(b *features.Batch, i int) bool {
	return b.Negative != nil && b.Negative[i] || b.Labels != nil && slices.ContainsFunc(b.Labels[i], func(label string) bool { return !linear.Blank(label) })
}
