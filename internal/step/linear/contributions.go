package linear

import (
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/shares"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Contributions splits a row's score for a label, or for the likeliest label if label is "",
// among its columns. The method of that name in package model describes how.
func (m *Model) Contributions(row *raw.Row, label string) (answer.Breakdown, error) {
	_, breakdown, err := m.breakDown(row, label)
	return breakdown, err
}

func (m *Model) breakDown(row *raw.Row, label string) (answer.Prediction, answer.Breakdown, error) {
	sharer := shares.Get(m.Featurizer, m.Record.Means.background())
	defer sharer.Release()
	features, err := sharer.Trace(row)
	if err != nil {
		return answer.Prediction{}, answer.Breakdown{}, err
	}
	f, err := m.focusOn(features, label)
	if err != nil {
		return answer.Prediction{}, answer.Breakdown{}, err
	}
	parts := make([]float64, len(row.Fields))
	if len(parts) > 1 {
		copy(parts, sharer.Share(row, m.Weights, f.output))
		m.centre(parts, sharer, features, f)
	}
	mean := m.meanScore(f.output)
	m.addRest(parts, float64(f.score)-float64(mean))
	baseline, factor := m.reported(f, mean)
	for i := range parts {
		parts[i] *= factor
	}
	baseline = shorten(baseline, m.unit())
	makeExact(parts, baseline, f.Score)
	return f.Prediction, answer.Breakdown{Baseline: baseline, Columns: parts}, nil
}

// focus is the one score of a row that is to be explained.
type focus struct {
	answer.Prediction
	output int
	score  float32 // of the output
	sign   float64 // −1 for the first of two classes, whose score is the output's negated
}

// focusOn scores a featurized row for a label, or for the likeliest label if label is "".
func (m *Model) focusOn(features []int32, label string) (focus, error) {
	s := m.Scorer()
	defer s.Release()
	s.Score(features)
	class := int(s.Best())
	if label != "" {
		class = slices.Index(m.Labels, label)
		if class < 0 {
			return focus{}, fmt.Errorf("the model has no class %q", label)
		}
	}
	f := focus{Prediction: s.Prediction(int32(class)), output: class, sign: 1}
	if m.TwoClasses() {
		f.output, f.sign = 0, float64(2*class-1)
	}
	f.score = s.Outputs()[f.output]
	return f, nil
}

// Outputs returns the score of each of the model's outputs. That of two classes is the second's.
func (s *Scorer) Outputs() []float32 {
	if s.model.TwoClasses() {
		return s.scores[1:]
	}
	return s.scores
}

// reported returns what a start of f's output comes to in the units of f's Score, and
// the factor that takes the way from there to f into those units. One factor for all
// parts of the way is how they share a log link's curve, or the cut at a bound.
func (m *Model) reported(f focus, start float32) (origin, factor float64) {
	if m.Units == nil {
		return f.sign * float64(start), f.sign
	}
	// Over a shorter way, the rounding of the two predictions would decide the slope.
	const shortest = 1.0 / 1024
	origin = m.Units.Label(start)
	if way := float64(f.score) - float64(start); math.Abs(way) >= shortest {
		return origin, (f.Score - origin) / way
	}
	low, high := start-shortest, start+shortest
	return origin, (m.Units.Label(high) - m.Units.Label(low)) / (2 * shortest)
}

// unit returns about how much a Score changes with 1 of an output.
func (m *Model) unit() float64 {
	if m.Units == nil {
		return 1
	}
	return m.Units.Label(1) - m.Units.Label(0)
}

// bias returns the score of an output for a row without features.
func (m *Model) bias(output int) float32 {
	if m.TwoClasses() {
		return m.Weights.Bias(0) + m.Shift()
	}
	return m.Weights.Bias(output)
}

// meanScore returns the score of an output that contributions start from.
func (m *Model) meanScore(output int) float32 {
	switch {
	case m.Record.Means != nil:
		return m.Record.Means.Scores[output]
	case m.Units != nil:
		return 0 // the labels were centred
	}
	return m.bias(output)
}

// centre turns each column's sum of weights into its part of the way from the mean score.
//
// A score is its bias plus a sum of weights times the row's scale, and a column moves both: by its
// weights, and by the length that its keys give the row. The change of each factor counts times
// the middle value of the other, which is its Shapley value.
func (m *Model) centre(parts []float64, sharer *shares.Sharer, features []int32, f focus) {
	means, scale := m.Record.Means, float64(m.Scaling.RowScale(features))
	if means == nil || means.Square == 0 || len(means.Plain) == 0 || len(means.Squares) == 0 {
		for column := range parts {
			parts[column] *= scale
		}
		return
	}
	meanScale, bias := 1/math.Sqrt(float64(means.Square)), m.bias(f.output)
	middleScale := (scale + meanScale) / 2
	middleSum := (float64(f.score-bias)/scale + float64(means.Scores[f.output]-bias)/meanScale) / 2
	// The scale is 1/√square, and this is the slope of its secant.
	perSquare := -middleSum * (scale * meanScale) * (scale * meanScale) / (scale + meanScale)
	for column := range parts {
		weights := parts[column] - float64(means.Plain[f.output*len(parts)+column])
		parts[column] = middleScale*weights - perSquare*float64(means.Squares[column])
	}
	sharer.EachPlain(func(plain []int32, columns []int) {
		each := perSquare * m.Scaling.Square(plain) / float64(len(columns))
		for _, column := range columns {
			parts[column] += each
		}
	})
}

// addRest adds to parts what they lack of a total. The rest belongs to no one column: it
// comes of rare cells of grids, of keys that lost their bins, and of columns that depend on
// each other. It is shared by the squares of the columns' usual sizes, or else of their
// parts, so that idle columns get next to none.
func (m *Model) addRest(parts []float64, total float64) {
	sizes := parts
	if means := m.Record.Means; means != nil && len(means.Sizes) > 0 {
		sizes = means.Sizes
	}
	rest, squares := total, 0.0
	for column := range parts {
		if !isFinite(parts[column]) { // a number of the row is beyond all measure
			parts[column] = 0
		}
		rest -= parts[column]
		squares += sizes[column] * sizes[column]
	}
	for column, size := range sizes {
		if squares > 0 && isFinite(squares) {
			parts[column] += rest * (size * size / squares)
		} else {
			parts[column] += rest / float64(len(parts))
		}
	}
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
