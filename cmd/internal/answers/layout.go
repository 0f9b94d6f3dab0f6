// Package answers writes predictions, a row for each row of the input, as CSV,
// JSON, Arrow or Parquet. One list of columns serves every format.
package answers

import (
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/reply"
	"github.com/minfeat/minfeat/model"
)

// Answer is all that is said of one row.
type Answer = reply.Answer

// Layout says what is written for each row, and by which model.
type Layout struct {
	reply.Layout
	Model *model.Model
}

func (l *Layout) core() *linear.Model { return (*linear.Handle)(l.Model.Predictor()).Model() }

// Check refuses what the model cannot say.
func (l *Layout) Check() error { return l.Layout.Check(l.core()) }

// NewMaker returns a maker of answers for one goroutine.
func (l *Layout) NewMaker() *reply.Maker { return &reply.Maker{Model: l.core(), Layout: &l.Layout} }
