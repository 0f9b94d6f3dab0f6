// Package reply makes all that is said of one row, lists it as columns, and spells it
// as JSON. The predict command and package predictor both use it, so they answer alike.
package reply

import (
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Layout says what is said of each row.
type Layout struct {
	// ID names the input's column of ids, if it has one.
	ID string
	// Kept names the input's columns that are copied.
	Kept []string
	// Top is the number of labels that are ranked, or 0.
	Top           int
	Probabilities bool
	// Explain and Contributions need raw rows.
	Explain, Contributions bool
	// Interval is the coverage of a regression's intervals, or 0.
	Interval float64
	// Truth adds each row's own label, its probability, and the row's place in the input.
	Truth bool
	// Doubts adds to a JSON object what makes its row look unlike the model's.
	Doubts bool
}

// Answer is all that is said of one row. Only what the layout asks for is read.
type Answer struct {
	// Skipped keeps the place of a line that has no row. Fault may say why.
	Skipped bool
	Fault   error

	ID   string
	Kept []string
	// Prediction is the first of Labels. If there are none it is the likeliest label,
	// and for a regression its Score is the predicted number.
	answer.Prediction
	// Labels are those that the model gives the row, likeliest first.
	Labels        []string
	Top           []answer.Prediction
	Probabilities []float64 // in the order of the model's labels
	Explanation   answer.Explanation
	Breakdown     answer.Breakdown
	Low, High     float64 // the ends of the interval

	// UnknownKeys are keys of the row's object that the model does not read. NoColumns
	// says that the row has no value in any column that it does.
	UnknownKeys []string
	NoColumns   bool

	Row              int      // from 0
	Truth            []string // of a classification
	TruthProbability float64
	Target           float64 // of a regression
}

// Maker answers rows on one goroutine. Its zero value needs a Model, and
// a Layout that [Layout.Check] accepts.
type Maker struct {
	Model  *linear.Model
	Layout *Layout

	answer   Answer
	features []int32
}

// Raw returns the answer for a raw row, which is valid until the next call.
func (m *Maker) Raw(row *raw.Row) (a *Answer, err error) {
	if m.features, err = m.Model.Featurizer.AppendColumns(m.features[:0], row); err != nil {
		return nil, err
	}
	if a, err = m.Features(row.ID, m.features); err != nil {
		return nil, err
	}
	a.Kept = row.Kept
	a.NoColumns = m.Layout.Doubts && isEmpty(row, m.Model.Settings().Schema.Columns)
	if m.Layout.Contributions {
		a.Breakdown, err = m.Model.Contributions(row, a.Label)
	}
	if m.Layout.Explain && err == nil {
		a.Explanation, err = m.Model.ExplainColumns(row, a.Label)
	}
	return a, err
}

// Features returns all of the answer that a row's features tell. It is valid until the next call.
func (m *Maker) Features(id string, features []int32) (*Answer, error) {
	if err := linear.CheckColumns(features, m.Model.Weights.Columns()); err != nil {
		return nil, err
	}
	s := m.Model.Scorer()
	defer s.Release()
	s.Score(features)

	a := &m.answer
	a.ID = id
	a.Labels = a.Labels[:0]
	first := s.Best()
	for i, class := range s.Decide() {
		if i == 0 {
			first = class
		}
		if len(m.Model.Labels) > 0 {
			a.Labels = append(a.Labels, m.Model.Labels[class])
		}
	}
	a.Prediction = s.Prediction(first)
	if m.Layout.Interval != 0 {
		a.Low, a.High = s.Interval(features, m.Layout.Interval)
	}
	if m.Layout.Top > 0 {
		a.Top = s.AppendTop(a.Top[:0], m.Layout.Top)
	}
	if m.Layout.Probabilities {
		a.Probabilities = s.AppendProbabilities(a.Probabilities[:0])
	}
	return a, nil
}

func isEmpty(row *raw.Row, columns []raw.Column) bool {
	for i, column := range columns {
		field := &row.Fields[i]
		hasNumber := (column.Kind == raw.Number || column.Kind == raw.Time) && !math.IsNaN(field.Number)
		if hasNumber || len(field.Text) > 0 || len(field.Entries) > 0 {
			return false
		}
	}
	return true
}
