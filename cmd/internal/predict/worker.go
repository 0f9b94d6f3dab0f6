package predict

import (
	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// worker answers rows on one goroutine.
type worker struct {
	*answers.Encoder
	layout *answers.Layout

	// Scratch for one row.
	answer   answers.Answer
	features []int32
	ranked   []model.Prediction
}

// skip keeps the place of a malformed row, so that later answers match their rows.
func (w *worker) skip(fault error) error { return w.Add(&answers.Answer{Skipped: true, Fault: fault}) }

func (w *worker) addRaw(row *datasets.Row) (err error) {
	if row.Skipped {
		return w.skip(nil)
	}
	m := w.layout.Model
	if w.features, err = m.Featurizer().AppendColumns(w.features[:0], row); err != nil {
		return err
	}
	a := &w.answer
	a.ID, a.Kept = row.ID, row.Kept
	if err := w.predict(w.features); err != nil {
		return err
	}
	if w.layout.Explain {
		if a.Explanation, err = m.ExplainWords(row, a.Label); err != nil {
			return err
		}
	}
	return w.Add(a)
}

func (w *worker) addFeatures(id string, features []int32) error {
	w.answer.ID = id
	if err := w.predict(features); err != nil {
		return err
	}
	return w.Add(&w.answer)
}

// predict fills in all of the answer that a row's features tell.
func (w *worker) predict(features []int32) (err error) {
	m, a := w.layout.Model, &w.answer
	const decision = 0
	if w.ranked, err = m.AppendTop(w.ranked[:0], features, decision); err != nil {
		return err
	}
	a.Labels = a.Labels[:0]
	for _, p := range w.ranked {
		a.Labels = append(a.Labels, p.Label)
	}
	// From here on, the features are known to be in range.
	if len(w.ranked) == 0 {
		w.ranked, _ = m.AppendTop(w.ranked, features, 1)
	}
	a.Prediction = w.ranked[0]
	if w.layout.Top > 0 {
		a.Top, _ = m.AppendTop(a.Top[:0], features, w.layout.Top)
	}
	if w.layout.Probabilities {
		a.Probabilities, _ = m.AppendProbabilities(a.Probabilities[:0], features)
	}
	return nil
}
