package model

import (
	"maps"
	"slices"
)

// Linear returns the model's weights and column scales, in the form that
// [Import] takes. The result has no HeldOut rows, so it lacks the calibration.
// It takes four bytes for each class and each column in use.
func (m *Model) Linear() Linear {
	sparse := m.core.Weights.Sparse()
	l := Linear{
		Settings: m.Settings(), Labels: m.Labels(), Columns: slices.Clone(sparse.Used), Bias: slices.Clone(sparse.Bias),
		Weights: make([][]float32, len(sparse.Bias)), DefaultScale: m.core.Scaling.Unseen, Training: m.training,
	}
	l.Training.Classes, l.Training.Trials = maps.Clone(m.training.Classes), slices.Clone(m.training.Trials)
	l.Settings.Schema.MultiLabel, l.Abstains = m.core.MultiLabel, m.core.MultiLabel && m.core.Rule.Abstains
	if m.core.Units != nil {
		l.LabelCenter, l.LabelScale = m.core.Units.Center, m.core.Units.Scale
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
