package predict

import (
	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/reply"
)

// worker answers rows on one goroutine.
type worker struct {
	*answers.Encoder
	maker *reply.Maker
}

func newWorker(out *answers.File, layout *answers.Layout) *worker {
	return &worker{Encoder: out.NewEncoder(), maker: layout.NewMaker()}
}

// skip keeps the place of a malformed row, so that later answers match their rows.
func (w *worker) skip(fault error) error { return w.Add(&answers.Answer{Skipped: true, Fault: fault}) }

// addRaw answers a row. unknownKeys are those of its object that the model does not read.
func (w *worker) addRaw(row *datasets.Row, unknownKeys ...string) error {
	if row.Skipped {
		return w.skip(nil)
	}
	a, err := w.maker.Raw(row)
	if err != nil {
		return err
	}
	a.UnknownKeys = unknownKeys
	return w.Add(a)
}

func (w *worker) addFeatures(id string, features []int32) error {
	a, err := w.maker.Features(id, features)
	if err != nil {
		return err
	}
	return w.Add(a)
}
