package golearn

import (
	"context"
	"errors"

	"github.com/sjwhitworth/golearn/base"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// Regressor learns a grid's class attribute as a quantity. It has the fields of
// [Classifier], and the Fit and Predict of golearn's own linear regression. The
// zero value is ready for Fit or Load.
type Regressor Classifier

// Data returns the training set that Fit would make of a grid. Rows whose class
// is NaN or the empty string are unlabelled.
func (r *Regressor) Data(grid base.FixedDataGrid) (*model.Data, error) {
	return (*Classifier)(r).data(grid, datasets.Regression)
}

// Fit trains a new model on a grid, and keeps nothing of an earlier one.
func (r *Regressor) Fit(grid base.FixedDataGrid) error {
	d, err := r.Data(grid)
	if err != nil {
		return err
	}
	return r.keep(model.Fit(context.Background(), d, r.Options))
}

func (r *Regressor) keep(m *model.Model, err error) error {
	if err != nil {
		return err
	}
	if m.Task() != datasets.Regression {
		return errors.New("the model predicts classes; load it into a Classifier")
	}
	r.model = m
	return nil
}

// Model returns the model, or nil before Fit or Load.
func (r *Regressor) Model() *model.Model { return r.model }

// Predict returns a grid of the predicted number of each row. Its one attribute is
// a float, named as the class attribute of the grid given or else of training.
func (r *Regressor) Predict(grid base.FixedDataGrid) (base.FixedDataGrid, error) {
	predictions, err := (*Classifier)(r).Predictions(grid)
	if err != nil {
		return nil, err
	}
	class := base.NewFloatAttribute(r.model.Settings().Schema.Label)
	if own := grid.AllClassAttributes(); len(own) > 0 {
		class.Name = own[0].GetName()
	}
	numbers, spec, err := classGrid(class, len(predictions))
	if err != nil {
		return nil, err
	}
	for row, p := range predictions {
		numbers.Set(spec, row, base.PackFloatToBytes(p.Score))
	}
	return numbers, nil
}

// Save writes the model to a file, which appears whole or not at all.
func (r *Regressor) Save(path string) error { return (*Classifier)(r).Save(path) }

// Load reads the model file of a regression.
func (r *Regressor) Load(path string) error { return r.keep(model.Load(path)) }
