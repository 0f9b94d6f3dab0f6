package train

import (
	"iter"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// warnOfDrift names the columns in which a sample of an input is unlike the training rows
// of a model. The sample is nil if the input has only features.
func (j *job) warnOfDrift(m *model.Model, input string, sample iter.Seq[*datasets.Row]) error {
	if sample == nil || !m.HasSummary() {
		return nil
	}
	found, err := m.Drift(sample)
	j.WarnOfDrift(input, found)
	return err
}

// warnOfDisorder doubts --time-order if the rows have dates, and none of them rise.
func (j *job) warnOfDisorder(sample []datasets.Row) {
	if !j.opt.TimeOrder {
		return
	}
	schema := j.train.Settings.Schema
	clock, found := audit.FindClock(schema, sample)
	if !found || clock.Rises() {
		return
	}
	state := "are in no order"
	if clock.Falls() {
		state = "run backwards"
	}
	j.doubt("--time-order takes the last rows for the latest, but the dates of column %.50q %s; if those are the rows' times, sort by them, earliest first",
		schema.Columns[clock.Column].Name, state)
}
