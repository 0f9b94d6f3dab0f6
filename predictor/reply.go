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
	Contributions bool
	// Interval is the coverage of "low" and "high", such as 0.9, or 0 for neither.
	Interval float64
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

	isObject := in.form != textForm
	if err := b.reply.prepare(request{p, opt, isObject}); err != nil {
		return dst, err
	}
	row, err := p.read(s, b, in)
	if err != nil {
		return dst, err
	}
	a, err := b.reply.maker.Raw(row)
	if err != nil {
		return dst, err
	}
	a.UnknownKeys = nil
	if isObject {
		a.ID = (*linear.Handle)(p).Objects().ID(&b.row)
		a.UnknownKeys = b.row.UnknownKeys()
	}
	object, err := reply.AppendJSON(dst, b.reply.columns, a)
	if err != nil {
		return dst, err
	}
	return object, nil
}

// request is all that the members of an answer depend on.
type request struct {
	predictor *Predictor
	options   Options
	isObject  bool // and so may have an id
}

// replier answers requests. It keeps the members of the last, since most are alike.
type replier struct {
	request request
	maker   reply.Maker
	columns []reply.Column
}

func (r *replier) prepare(asked request) error {
	if asked == r.request {
		return nil
	}
	m, opt := asked.predictor.model(), asked.options
	layout := &reply.Layout{
		Top: opt.Top, Probabilities: opt.Probabilities, Explain: opt.Explain, Contributions: opt.Contributions,
		Interval: opt.Interval, Doubts: true,
	}
	if asked.isObject {
		layout.ID = m.Settings().Schema.ID
	}
	columns, err := layout.Columns(m, true)
	if err == nil {
		*r = replier{request: asked, maker: reply.Maker{Model: m, Layout: layout}, columns: columns}
	}
	return err
}
