package predict

import (
	"fmt"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
)

// startSample draws the rows that will tell the drift, if the input and the model allow that.
func (j *job) startSample() {
	if j.src.Raw != nil && j.layout.Model.HasSummary() {
		j.sample = j.src.Raw.Draw(drift.SampleRows, nil)
	}
}

// findDrift never returns nil, so that JSON has a list.
func (j *job) findDrift() ([]model.Drift, error) {
	if j.sample == nil {
		return []model.Drift{}, nil
	}
	return j.layout.Model.Drift(j.sample)
}

// errNoLabels explains why a job that has scored no row has nothing to show.
func (j *job) errNoLabels() error {
	if j.needsLabels() || j.src.Raw == nil {
		return fmt.Errorf("%s: no row has a label to score against; name the label column with --label, or drop --score", j.src.Name)
	}
	return fmt.Errorf("%s: no row has a label to score against, and %w", j.src.Name, predictor.ErrNoSummary)
}

// A stream's first window of rows is short, so that a fault that is there from the start is
// named soon. Later ones double up to longestWindow, where a check costs next to nothing a row.
const firstWindow, longestWindow = 200, 12_800

// watch warns of the drift of a stream, once for each column and cause.
type watch struct {
	*command
	input        string
	monitor      *predictor.Monitor // nil if the model has no summary
	rows, window int
	warned       map[model.Drift]bool
}

func (c *command) newWatch(input string) *watch {
	monitor, _ := c.layout.Model.NewMonitor() // without a summary there is nothing to watch
	return &watch{command: c, input: input, monitor: monitor, window: firstWindow, warned: map[model.Drift]bool{}}
}

func (w *watch) add(row *datasets.Row) error {
	if w.monitor == nil {
		return nil
	}
	if err := w.monitor.AddRow(row); err != nil {
		return err
	}
	if w.rows++; w.rows == w.window {
		w.endWindow()
	}
	return nil
}

// endWindow checks the rows since the last check.
func (w *watch) endWindow() {
	// A parent that never reads standard error would block the stream once that pipe is full.
	const mostWarnings = 30
	if w.rows == 0 {
		return
	}
	var fresh []model.Drift
	for _, found := range w.monitor.Drift() {
		if key := (model.Drift{Column: found.Column, Cause: found.Cause}); !w.warned[key] && len(w.warned) < mostWarnings {
			w.warned[key] = true
			fresh = append(fresh, found)
		}
	}
	w.WarnOfDrift(w.input, fresh)
	w.monitor.Reset()
	w.rows, w.window = 0, min(2*w.window, longestWindow)
}
