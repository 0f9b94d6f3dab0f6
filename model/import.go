package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/linear/save"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// Linear is a linear model that another program fitted to minfeat's features.
//
// That program must have seen each row as a Model does: every column times its
// scale, and then the row at unit length. Two labels have one score, which is
// positive for the second. More labels, or a multi-label schema, have one each.
// A regression, as the schema's Task says, has one score and no labels.
type Linear struct {
	Settings features.Settings `json:"settings"`
	Labels   []string          `json:"labels"`
	// Columns lists, in ascending order, the columns that Weights and Scales cover.
	Columns []int32 `json:"columns"`
	// Weights and Bias have an element for each score.
	Weights [][]float32 `json:"weights"`
	Bias    []float32   `json:"bias"`
	// Scales, such as idf, go with Columns, and all other columns have
	// DefaultScale. If Scales is empty, every scale is 1.
	Scales       []float32 `json:"scales"`
	DefaultScale float32   `json:"default_scale"`
	// A regression predicts LabelCenter + LabelScale·score. A LabelScale of 0 means 1.
	LabelCenter float64 `json:"label_center,omitempty"`
	LabelScale  float64 `json:"label_scale,omitempty"`
	// Abstains lets a multi-label model give a row no label, as it should if
	// rows with none were among its examples.
	Abstains bool `json:"abstains,omitempty"`
	// HeldOut calibrates the probabilities. Without it they keep the order of the
	// scores, and are not to be read as chances.
	HeldOut []ScoredRow `json:"held_out"`
	// Training is kept as the record of the fit.
	Training Training `json:"training"`
}

// ScoredRow is a row's true labels, and its scores from a fit that did not see it.
type ScoredRow struct {
	Labels []string  `json:"labels"`
	Scores []float32 `json:"scores"`
	Weight float64   `json:"weight"` // 0 means 1
}

// Import returns l as a model. It keeps none of l's slices but those of its
// settings and training.
func Import(l Linear, limits Limits) (*Model, error) {
	err := l.Settings.Validate()
	if err != nil {
		return nil, err
	}
	t := &task{multiLabel: l.Settings.Schema.MultiLabel, exactLabels: l.Settings.Schema.ExactLabels}
	spelling := linear.NewLabelSet(nil, t.exactLabels)
	for _, label := range l.Labels {
		t.labels = append(t.labels, spelling.Canonical(label))
	}
	given := slices.Clone(t.labels)
	slices.SortFunc(t.labels, linear.CompareLabels)
	switch regression := isRegression(l.Settings.Schema); {
	case regression && (len(given) > 0 || len(l.HeldOut) > 0 || t.multiLabel):
		return nil, errors.New("a regression has no labels to list, and no held-out rows")
	case regression:
		t.units = &linear.Units{Center: l.LabelCenter, Scale: cmp.Or(l.LabelScale, 1)}
		if err := t.units.Validate(); err != nil {
			return nil, err
		}
	case l.LabelCenter != 0 || l.LabelScale != 0:
		return nil, errors.New("label_center and label_scale are for a regression, and the settings are for classes")
	case len(given) < 2 || slices.Contains(given, "") || len(slices.Compact(slices.Clone(t.labels))) < len(given):
		return nil, fmt.Errorf("the labels are %.50q; there must be two or more, all different and none empty", l.Labels)
	}
	if err := cmp.Or(limits.core().CheckColumns(l.Settings.Columns()), l.check(t.outputs())); err != nil {
		return nil, err
	}
	if err := limits.core().CheckFootprint(l.size()); err != nil {
		return nil, err
	}
	order := newReordering(given, t)
	m := newModel(&linear.Model{Labels: t.labels, MultiLabel: t.multiLabel, Units: t.units, Scaling: l.scaling()}, l.Training)
	if m.core.Featurizer, err = hashing.New(l.Settings); err != nil {
		return nil, err
	}
	if m.core.Weights, err = svm.NewWeights(l.sparse(order)); err != nil {
		return nil, err
	}
	sample, err := l.sample(order, t)
	if err != nil {
		return nil, err
	}
	m.core.Link, _ = t.calibrate(sample, svm.Hinge)
	m.core.Rule = linear.Rule{Thresholds: m.core.Link.Thresholds(), Abstains: l.Abstains && t.multiLabel}
	if err := save.Check(limits.core(), m.core, m.training); err != nil {
		return nil, err
	}
	return m, nil
}

// size returns no more than the size of l as a model, before any of that is allocated.
func (l *Linear) size() linear.Footprint {
	s := linear.Footprint{
		Shape:  modelfile.Shape{NumColumns: l.Settings.Columns(), NumClasses: len(l.Bias)},
		Header: &linear.Header{Settings: l.Settings, Labels: l.Labels, Bias: l.Bias[:0]},
		Scaled: len(l.Scales) != 0,
	}
	for i := range l.Columns {
		before := s.Weights
		for _, weights := range l.Weights {
			if weights[i] != 0 && (!s.Scaled || l.Scales[i] != 0) {
				s.Weights++
			}
		}
		s.Columns += min(s.Weights-before, 1)
	}
	return s
}

func (l *Linear) check(outputs int) error {
	if len(l.Weights) != outputs || len(l.Bias) != outputs {
		return fmt.Errorf("%d labels need %d lists of weights and as many biases, and there are %d and %d", len(l.Labels), outputs, len(l.Weights), len(l.Bias))
	}
	for _, weights := range l.Weights {
		if len(weights) != len(l.Columns) {
			return fmt.Errorf("there are %d weights for %d columns", len(weights), len(l.Columns))
		}
	}
	for i, j := range l.Columns {
		if j < 0 || int(j) >= l.Settings.Columns() || i > 0 && j <= l.Columns[i-1] {
			return fmt.Errorf("column %d is out of place; columns must ascend from 0 to below k·2^b = %d", j, l.Settings.Columns())
		}
	}
	unusable := func(scale float32) bool { return !(scale >= 0) || !finite(scale*scale) }
	switch {
	case len(l.Scales) != 0 && len(l.Scales) != len(l.Columns):
		return fmt.Errorf("there are %d scales for %d columns", len(l.Scales), len(l.Columns))
	case unusable(l.DefaultScale) || slices.ContainsFunc(l.Scales, unusable):
		return errors.New("scales must be finite numbers, 0 or more")
	}
	return nil
}

func finite(v float32) bool { return math.Abs(float64(v)) <= math.MaxFloat32 }

// reordering maps the scores of a Linear to those of a model, whose labels are sorted.
type reordering struct {
	from []int   // by the model's score
	sign float32 // -1 if two labels changed places
}

func newReordering(given []string, t *task) reordering {
	r := reordering{from: make([]int, t.outputs()), sign: 1}
	if t.outputs() > 1 {
		for class, label := range t.labels {
			r.from[class] = slices.Index(given, label)
		}
	} else if t.units == nil && given[0] != t.labels[0] {
		r.sign = -1
	}
	return r
}

func (r reordering) append(dst, scores []float32) []float32 {
	for _, from := range r.from {
		dst = append(dst, r.sign*scores[from])
	}
	return dst
}

func (l *Linear) scaling() linear.Scaling {
	if len(l.Scales) == 0 {
		return linear.Scaling{Unseen: 1}
	}
	s := linear.AllUnseen(l.Settings.Columns(), l.DefaultScale)
	for i, j := range l.Columns {
		s.Columns[j] = l.Scales[i]
	}
	return s
}

func (l *Linear) sparse(order reordering) svm.Sparse {
	s := svm.Sparse{Columns: l.Settings.Columns(), Bias: order.append(nil, l.Bias), Starts: []int64{0}}
	for i, j := range l.Columns {
		scale, start := order.sign, len(s.Values)
		if len(l.Scales) != 0 {
			scale *= l.Scales[i]
		}
		for class, from := range order.from {
			if w := scale * l.Weights[from][i]; w != 0 {
				s.Classes, s.Values = append(s.Classes, int32(class)), append(s.Values, w)
			}
		}
		if len(s.Values) > start {
			s.Used, s.Starts = append(s.Used, j), append(s.Starts, int64(len(s.Values)))
		}
	}
	return s
}

// sample makes the held-out rows the rows of t, and returns them with their scores.
func (l *Linear) sample(order reordering, t *task) (calibrate.Sample, error) {
	s := calibrate.Sample{Outputs: t.outputs()}
	for i, row := range l.HeldOut {
		var classes []int32
		for _, label := range row.Labels {
			classes = append(classes, int32(t.find(label)))
		}
		switch {
		case len(row.Scores) != s.Outputs || slices.ContainsFunc(row.Scores, func(v float32) bool { return !finite(v) }):
			return s, fmt.Errorf("held-out row %d has the scores %v, and needs %d finite ones", i+1, row.Scores, s.Outputs)
		case slices.Contains(classes, -1) || len(classes) != 1 && !t.multiLabel:
			return s, fmt.Errorf("held-out row %d has the labels %.50q, which the model cannot give", i+1, row.Labels)
		case row.Weight < 0 || !finite(float32(row.Weight)):
			return s, fmt.Errorf("held-out row %d has weight %v; it must be a number, 0 or more", i+1, row.Weight)
		}
		if slices.Sort(classes); len(classes) == 0 {
			t.negatives++
		}
		t.classes = append(t.classes, slices.Compact(classes))
		s.Scores, s.Weights = order.append(s.Scores, row.Scores), append(s.Weights, cmp.Or(row.Weight, 1))
	}
	s.Targets = t.targets()
	return s, nil
}
