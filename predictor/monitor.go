package predictor

import (
	"errors"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/internal/step/draw"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Drift is a Column of new rows that is unlike that of training, with the Cause and its
// figures; see [answer.Drift].
type Drift = answer.Drift

// ErrNoSummary says that a model has no summary of its training rows. That is so if it was
// imported, made by an older release, or trained on feature files or on under 30 rows.
var ErrNoSummary = errors.New("the model has no summary of its training rows to compare with; train it again on raw rows")

// Monitor tells whether the rows that a service answers are still like those of training.
// It needs no labels. It keeps a random sample of 500 rows, in a few megabytes at most, and spends a
// few nanoseconds on any other row. It is safe for concurrent use.
type Monitor struct {
	predictor *Predictor
	window    atomic.Pointer[window]
}

// window is the rows since the last reset.
type window struct {
	rows   atomic.Int64
	sample *draw.Sample
}

// NewMonitor returns a monitor that has seen no rows, or [ErrNoSummary].
func (p *Predictor) NewMonitor() (*Monitor, error) {
	if p.model().Record.Summary == nil {
		return nil, ErrNoSummary
	}
	m := &Monitor{predictor: p}
	m.Reset()
	return m, nil
}

func (m *Monitor) columns() []raw.Column { return m.predictor.model().Settings().Schema.Columns }

// Reset forgets the rows so far. A service calls it now and then, since a long past would
// hide a recent change.
func (m *Monitor) Reset() { m.window.Store(&window{sample: draw.New(m.columns(), drift.SampleRows)}) }

// Add takes note of a row. Only a row that enters the sample is read, so the error of a
// malformed one, which [Predictor.Predict] always gives, may not come here.
func (m *Monitor) Add(in Input) error {
	w := m.window.Load()
	lot, place := w.next()
	if !w.sample.Wants(lot) {
		return nil
	}
	s := m.predictor.model().Scorer()
	defer s.Release()
	b := buffers.Get().(*buffer)
	defer buffers.Put(b)
	row, err := m.predictor.read(s, b, in)
	if err == nil {
		w.sample.Offer(lot, place, row)
	}
	return err
}

// AddRow is [Monitor.Add] for a raw row, which must have the model's columns unless it is Skipped.
func (m *Monitor) AddRow(row *raw.Row) error {
	if row.Skipped {
		return nil
	}
	if err := drift.CheckRow(m.columns(), row); err != nil {
		return err
	}
	w := m.window.Load()
	if lot, place := w.next(); w.sample.Wants(lot) {
		w.sample.Offer(lot, place, row)
	}
	return nil
}

func (w *window) next() (lot uint64, place draw.Place) {
	row := w.rows.Add(1)
	return splitmix.Mix(uint64(row)), draw.Place{Row: int(row)}
}

// Drift returns the columns in which the rows since the last reset are unlike those of
// training. It is empty for under 30 rows, and takes a millisecond or two.
func (m *Monitor) Drift() []Drift {
	return m.predictor.model().Record.Summary.Drift(m.columns(), m.window.Load().sample.Rows())
}
