package predictor

import (
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Breakdown is a Baseline, and what each of a row's Columns adds to it; see [answer.Breakdown].
type Breakdown = answer.Breakdown

// Contributions splits the score of a label, or of the likeliest label if label is "", among
// [Predictor.Columns], as "predict --contributions" does. For a regression, label must be "", and
// the parts are in the units of the prediction. They add up from the baseline, which is the
// mean over the training rows, to the Score of the [Prediction].
func (p *Predictor) Contributions(in Input, label string) (Breakdown, error) {
	return askOf(p, in, label, p.model().Contributions)
}

// ExplainColumns explains a row as "predict --explain" does. For a table it is
// [Predictor.Contributions] in words: the Bias is the baseline, and each token is a column with
// its cell, or with the strongest words of a long text. For any other model it is [Predictor.Explain].
func (p *Predictor) ExplainColumns(in Input, label string) (Explanation, error) {
	return askOf(p, in, label, p.model().ExplainColumns)
}

// askOf reads a row, and asks a question about one of its labels.
func askOf[T any](p *Predictor, in Input, label string, ask func(*raw.Row, string) (T, error)) (T, error) {
	s := p.model().Scorer()
	defer s.Release()
	b := buffers.Get().(*buffer)
	defer buffers.Put(b)
	row, err := p.read(s, b, in)
	if err != nil {
		var none T
		return none, err
	}
	return ask(row, label)
}
