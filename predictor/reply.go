package predictor

import (
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/reply"
)

// Options say what [Predictor.AppendJSON] adds to a prediction. Each is the flag of the
// predict command that has its name.
type Options struct {
	// Top is the number of labels to rank, or 0.
	Top           int
	Probabilities bool
	Explain       bool
}

// AppendJSON appends to dst the object with which "predict --stream --json" answers the
// row, without a line end. Its labels follow the thresholds of [Predictor.WithThresholds].
//
// The object has "unknown_keys" if the row has keys that the model does not read, and
// "no_columns" if it has no value in any column that the model does read.
func (p *Predictor) AppendJSON(dst []byte, in Input, opt Options) ([]byte, error) {
	s := p.model().Scorer()
	defer s.Release()
	b := buffers.Get().(*buffer)
	defer buffers.Put(b)

	b.layout = reply.Layout{Top: opt.Top, Probabilities: opt.Probabilities, Explain: opt.Explain, Doubts: true}
	isObject := in.form != textForm
	if isObject {
		b.layout.ID = p.model().Settings().Schema.ID
	}
	columns, err := b.layout.Columns(p.model(), true)
	if err != nil {
		return dst, err
	}
	row, err := p.read(s, b, in)
	if err != nil {
		return dst, err
	}
	b.maker.Model, b.maker.Layout = p.model(), &b.layout
	defer func() { b.maker.Model = nil }() // or the pool would keep the model from being freed
	a, err := b.maker.Raw(row)
	if err != nil {
		return dst, err
	}
	a.UnknownKeys = nil
	if isObject {
		a.ID = (*linear.Handle)(p).Objects().ID(&b.row)
		a.UnknownKeys = b.row.UnknownKeys()
	}
	object, err := reply.AppendJSON(dst, columns, a)
	if err != nil {
		return dst, err
	}
	return object, nil
}
