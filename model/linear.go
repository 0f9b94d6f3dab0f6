package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/target"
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
	// Under LogLink it predicts the exponential of that, less LabelShift. LabelMin and
	// LabelMax, unless they are nil, then bound the prediction of either link.
	LabelLink  Link     `json:"label_link,omitempty"`
	LabelShift float64  `json:"label_shift,omitempty"`
	LabelMin   *float64 `json:"label_min,omitempty"`
	LabelMax   *float64 `json:"label_max,omitempty"`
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
	if err := l.Settings.Validate(); err != nil {
		return nil, err
	}
	labels, order, err := l.target()
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(limits.core().CheckColumns(l.Settings.Columns()), l.check(labels.Outputs())); err != nil {
		return nil, err
	}
	if err := limits.core().CheckFootprint(l.size()); err != nil {
		return nil, err
	}
	core := &linear.Model{Labels: labels.Labels.Names, Scaling: l.scaling()}
	if core.Weights, err = svm.NewWeights(l.sparse(order)); err != nil {
		return nil, err
	}
	heldOut, err := l.heldOut(order, labels)
	if err != nil {
		return nil, err
	}
	core.Link, _ = learner.Calibrate(labels, svm.Hinge, heldOut)
	core.Rule = linear.Rule{Thresholds: core.Link.Thresholds(), Abstains: l.Abstains && labels.MultiLabel}
	result := &learner.Result{Target: labels, Settings: l.Settings, Model: core}
	return deliver(context.Background(), result, &recipe.Recipe{Limits: limits.core()}, l.Training, nil)
}

// target returns what l predicts, and how its scores map to those of a model.
func (l *Linear) target() (*target.Summary, reordering, error) {
	schema := l.Settings.Schema
	t := target.NewSummary(schema, new(recipe.Recipe))
	var given []string
	for _, label := range l.Labels {
		given = append(given, t.Labels.Canonical(label))
	}
	sorted := slices.Compact(slices.SortedFunc(slices.Values(given), linear.CompareLabels))
	t.Labels = &linear.LabelSet{Names: sorted} // an index would take memory before the limits are checked
	t.Counts = make([]int, len(sorted))
	var err error
	switch {
	case t.Regression && (len(given) > 0 || len(l.HeldOut) > 0 || t.MultiLabel):
		err = errors.New("a regression has no labels to list, and no held-out rows")
	case t.Regression:
		t.Units = l.units()
		err = t.Units.Validate()
	case l.LabelCenter != 0 || l.LabelScale != 0 || l.LabelShift != 0 || !l.units().Plain():
		err = errors.New("label_center, label_scale and the like are for a regression, and the settings are for classes")
	case len(given) < 2 || slices.Contains(given, "") || len(sorted) < len(given):
		err = fmt.Errorf("the labels are %.50q; there must be two or more, all different and none empty", l.Labels)
	}
	if err != nil {
		return nil, reordering{}, err
	}
	return t, newReordering(given, t), nil
}

// units returns those of a regression.
func (l *Linear) units() *linear.Units {
	given := linear.Units{Min: l.LabelMin, Max: l.LabelMax}
	units := &linear.Units{Center: l.LabelCenter, Scale: cmp.Or(l.LabelScale, 1), Shift: l.LabelShift}
	units.SetBounds(given.Bounds())
	if l.LabelLink != IdentityLink {
		units.Link = string(l.LabelLink)
	}
	return units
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

func newReordering(given []string, t *target.Summary) reordering {
	r := reordering{from: make([]int, t.Outputs()), sign: 1}
	if t.Outputs() > 1 {
		for class, label := range t.Labels.Names {
			r.from[class] = slices.Index(given, label)
		}
	} else if !t.Regression && given[0] != t.Labels.Names[0] {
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

// heldOut returns the held-out rows with their scores.
func (l *Linear) heldOut(order reordering, t *target.Summary) (calibrate.Sample, error) {
	s := calibrate.Sample{Outputs: t.Outputs()}
	for i, row := range l.HeldOut {
		var classes []int32
		for _, label := range row.Labels {
			classes = append(classes, int32(t.Find(label)))
		}
		switch {
		case len(row.Scores) != s.Outputs || slices.ContainsFunc(row.Scores, func(v float32) bool { return !finite(v) }):
			return s, fmt.Errorf("held-out row %d has the scores %v, and needs %d finite ones", i+1, row.Scores, s.Outputs)
		case slices.Contains(classes, -1) || len(classes) != 1 && !t.MultiLabel:
			return s, fmt.Errorf("held-out row %d has the labels %.50q, which the model cannot give", i+1, row.Labels)
		case row.Weight < 0 || !finite(float32(row.Weight)):
			return s, fmt.Errorf("held-out row %d has weight %v; it must be a number, 0 or more", i+1, row.Weight)
		}
		slices.Sort(classes)
		s.Targets = append(s.Targets, t.Targets(slices.Compact(classes), nil))
		s.Scores = order.append(s.Scores, row.Scores)
		s.Weights = append(s.Weights, cmp.Or(row.Weight, 1))
	}
	return s, nil
}

// Linear returns the model's weights and column scales, in the form that
// [Import] takes. The result has no HeldOut rows, so it lacks the calibration.
// It takes four bytes for each class and each column in use.
func (m *Model) Linear() Linear {
	sparse := m.core.Weights.Sparse()
	l := Linear{
		Settings: m.Settings(), Labels: m.Labels(), Columns: slices.Clone(sparse.Used), Bias: slices.Clone(sparse.Bias),
		Weights: make([][]float32, len(sparse.Bias)), DefaultScale: m.core.Scaling.Unseen, Training: m.training,
	}
	l.Training.Classes = maps.Clone(m.training.Classes)
	l.Training.ClassWeights = maps.Clone(m.training.ClassWeights)
	l.Training.WildLabels = slices.Clone(m.training.WildLabels)
	l.Training.Trials = slices.Clone(m.training.Trials)
	l.Settings.Schema.MultiLabel = m.core.MultiLabel
	l.Abstains = m.core.MultiLabel && m.core.Rule.Abstains
	if m.core.Units != nil {
		units := *m.core.Units
		units.SetBounds(units.Bounds()) // so that they are the caller's own
		l.LabelCenter, l.LabelScale = units.Center, units.Scale
		l.LabelLink, l.LabelShift = Link(units.Link), units.Shift
		l.LabelMin, l.LabelMax = units.Min, units.Max
	}
	if m.core.TwoClasses() {
		l.Bias[0] += m.core.Shift()
	}
	// A column without weights still counts in the length of a row.
	for j, scale := range m.core.Scaling.Columns {
		if scale != m.core.Scaling.Unseen {
			l.Columns = append(l.Columns, int32(j))
		}
	}
	slices.Sort(l.Columns)
	l.Columns = slices.Compact(l.Columns)
	for class := range l.Weights {
		l.Weights[class] = make([]float32, len(l.Columns))
	}
	used := 0
	for i, j := range l.Columns {
		scale := float32(1)
		if m.core.Scaling.Columns != nil {
			scale = m.core.Scaling.Columns[j]
			l.Scales = append(l.Scales, scale)
		}
		if used < len(sparse.Used) && sparse.Used[used] == j {
			for k := sparse.Starts[used]; k < sparse.Starts[used+1] && scale != 0; k++ {
				l.Weights[sparse.Classes[k]][i] = sparse.Values[k] / scale // the model keeps their product
			}
			used++
		}
	}
	return l
}
