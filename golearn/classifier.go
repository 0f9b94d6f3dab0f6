package golearn

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model"
)

// Classifier is a [base.Classifier] that hashes a grid's rows and learns a
// linear model of them. The zero value is ready for Fit or Load. Its methods may
// run concurrently, except for those that replace the model: Fit, Load and
// LoadWithPrefix. If one of them fails, the model stays as it was.
type Classifier struct {
	// Options are those of training.
	Options model.Options
	// Features fixes settings that would otherwise be chosen from the data.
	Features features.Options
	// Kinds says how to read attributes, by name: as [datasets.Text],
	// [datasets.Category], [datasets.Number] or [datasets.Sequence]. Codes that
	// golearn has read as floats, for one, are better taken as categories. Names
	// that a grid lacks are passed over, since ensembles hide attributes.
	Kinds map[string]datasets.Kind

	model *model.Model
}

var _ base.Classifier = (*Classifier)(nil)

var errNoModel = errors.New("there is no model yet; call Fit or Load first")

// Data returns the training set that Fit would make of a grid. Rows whose class
// is NaN or the empty string are unlabelled.
func (c *Classifier) Data(grid base.FixedDataGrid) (*model.Data, error) { return c.data(grid, "") }

func (c *Classifier) data(grid base.FixedDataGrid, task datasets.Task) (*model.Data, error) {
	t, err := newTable(grid)
	if err != nil {
		return nil, err
	}
	schema, rows, err := t.labelledRows(c.Kinds)
	if err != nil {
		return nil, err
	}
	schema.Task = task
	return model.FromRows(schema, rows, c.Features)
}

// Fit trains a new model on a grid, and keeps nothing of an earlier one.
func (c *Classifier) Fit(grid base.FixedDataGrid) error {
	d, err := c.Data(grid)
	if err != nil {
		return err
	}
	return c.keep(model.Fit(context.Background(), d, c.Options))
}

func (c *Classifier) keep(m *model.Model, err error) error {
	if err != nil {
		return err
	}
	if m.Task() == datasets.Regression {
		return errors.New("the model predicts a number; load it into a Regressor")
	}
	c.model = m
	return nil
}

// Model returns the model, or nil before Fit or Load. Its Training method tells
// whether the solver converged.
func (c *Classifier) Model() *model.Model { return c.model }

// Predictions returns the likeliest label of each row with its probability.
func (c *Classifier) Predictions(grid base.FixedDataGrid) ([]model.Prediction, error) {
	if c.model == nil {
		return nil, errNoModel
	}
	t, err := newTable(grid)
	if err != nil {
		return nil, err
	}
	rows, err := t.rowsOf(c.model.Settings().Schema)
	if err != nil {
		return nil, err
	}
	predictions, errs := make([]model.Prediction, len(rows)), make([]error, len(rows))
	parallel.Spans(len(rows), 64, c.Options.Threads, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			predictions[i], errs[i] = c.model.Predict(&rows[i])
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return predictions, nil
}

// Predict returns a grid of the likeliest class of each row. Its one attribute is
// a copy of the class attribute of the grid given or, without one, categorical.
func (c *Classifier) Predict(grid base.FixedDataGrid) (base.FixedDataGrid, error) {
	predictions, err := c.Predictions(grid)
	if err != nil {
		return nil, err
	}
	var class base.Attribute = &base.CategoricalAttribute{Name: c.model.Settings().Schema.Label}
	if own := grid.AllClassAttributes(); len(own) > 0 {
		class = own[0]
	}
	return predictionGrid(class, predictions)
}

// String describes the classifier in one line.
func (c *Classifier) String() string {
	if c.model == nil {
		return "minfeat (not fitted)"
	}
	t := c.model.Training()
	return fmt.Sprintf("minfeat (%d classes, %s, C=%g, %v)", len(t.Classes), t.Loss, t.C, c.model.Settings())
}

// Save writes the model to a file, which appears whole or not at all.
func (c *Classifier) Save(path string) error {
	if c.model == nil {
		return errNoModel
	}
	return c.model.Save(path)
}

// Load reads a model file. It leaves the exported fields, which serve Fit, as they are.
func (c *Classifier) Load(path string) error { return c.keep(model.Load(path)) }

// GetMetadata names the classifier in the file of an ensemble.
func (c *Classifier) GetMetadata() base.ClassifierMetadataV1 {
	return base.ClassifierMetadataV1{FormatVersion: 1, ClassifierName: "minfeat", ClassifierVersion: "1"}
}

// modelKey names the entry of an ensemble's file that holds the model file.
const modelKey = "MINFEAT_MODEL"

// SaveWithPrefix writes the model into the file of an ensemble.
func (c *Classifier) SaveWithPrefix(w *base.ClassifierSerializer, prefix string) error {
	if c.model == nil {
		return errNoModel
	}
	var file bytes.Buffer
	if err := c.model.Write(&file); err != nil {
		return err
	}
	return w.WriteBytesForKey(w.Prefix(prefix, modelKey), file.Bytes())
}

// LoadWithPrefix reads a model that SaveWithPrefix wrote.
func (c *Classifier) LoadWithPrefix(r *base.ClassifierDeserializer, prefix string) error {
	file, err := r.GetBytesForKey(r.Prefix(prefix, modelKey))
	if err != nil {
		return err
	}
	return c.keep(model.Read(bytes.NewReader(file), c.Options.Limits))
}
