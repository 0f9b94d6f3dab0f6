package train

import "github.com/minfeat/minfeat/cmd/internal/answers"

// writePredictions writes what became of each scored row, in the order of the input.
func (j *job) writePredictions(out *answers.File) error {
	src, scored := j.train, j.trained
	if j.test != nil {
		src, scored = j.test, j.tested
	}
	layout := answers.Layout{Model: j.model}
	layout.Truth = true
	if scored.rows != nil || scored.ids != nil { // a holdout under --memory keeps neither
		layout.ID = src.Settings.Schema.ID
	}
	if err := out.Start(layout); err != nil {
		return err
	}
	encoder, labels := out.NewEncoder(), j.evaluation.Labels()
	var a answers.Answer
	for _, r := range j.evaluation.Results() {
		a = answers.Answer{ID: scored.id(r.Row), Row: r.Row, Target: r.Target, Labels: a.Labels[:0], Truth: a.Truth[:0]}
		a.Probability, a.Score = r.Probability, r.Score // stand if the row was given no label
		for i, p := range j.evaluation.Decision(r) {
			if a.Labels = append(a.Labels, p.Label); i == 0 {
				a.Prediction = p
			}
		}
		for _, class := range r.Truth {
			a.Truth = append(a.Truth, labels[class])
		}
		err := encoder.Add(&a)
		if err == nil && encoder.Full() {
			err = out.Write(encoder.Take())
		}
		if err != nil {
			return err
		}
	}
	if err := out.Write(encoder.Take()); err != nil {
		return err
	}
	return out.Finish(nil)
}

func (k *kept) id(row int) string {
	switch {
	case row < len(k.rows):
		return k.rows[row].ID
	case row < len(k.ids):
		return k.ids[row]
	}
	return ""
}
