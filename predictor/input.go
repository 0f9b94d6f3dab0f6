package predictor

import (
	"errors"
	"fmt"
	"sync"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/jsonrow"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Input is one row to answer. [Text], [Values] and [JSON] make one, without copying
// or reading their argument. The zero Input is a row in which everything is missing.
type Input struct {
	form   form
	text   string
	values map[string]any
	object []byte
}

type form uint8

const (
	valuesForm form = iota
	textForm
	jsonForm
)

// Text is a row that has a text in the model's first text or sequence column. Any
// other column is missing. A model that has no such column gives an error.
func Text(text string) Input { return Input{form: textForm, text: text} }

// JSON is a row as one JSON object in UTF-8.
func JSON(object []byte) Input { return Input{form: jsonForm, object: object} }

// Values is a row as a value for each column. It means what its encoding by
// [json.Marshal] means to [JSON], so a value may also be a [time.Time], a pointer or
// a struct. There are three differences:
//
//   - NaN and the infinities are missing.
//   - A []float64 or a []float32 is a vector, even if all its numbers are whole.
//   - A []byte is a string, and a string must be UTF-8.
//
// Reading allocates nothing for booleans, numbers, strings, times, vectors,
// []string, []int, []any and nested map[string]any.
func Values(values map[string]any) Input { return Input{values: values} }

// ValueError is a value that its column cannot take, such as a word or a list
// where the model reads a number.
type ValueError struct {
	// Column is the column's name, or the key for a Go value that JSON cannot hold.
	Column string
	// Problem says what is wrong, such as `"old" is not a number`.
	Problem string
}

// Error returns the column and the problem.
func (e *ValueError) Error() string {
	return fmt.Sprintf("column %s: %s", value.Excerpt(e.Column), e.Problem)
}

// buffer is the memory in which one input becomes a row.
type buffer struct {
	encoded []byte // the JSON of Values
	row     jsonrow.Buffer
	reply   replier
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// read returns the row of an input, in the memory of s or b.
func (p *Predictor) read(s *linear.Scorer, b *buffer, in Input) (*raw.Row, error) {
	switch in.form {
	case textForm:
		if !p.model().Settings().Schema.Has(raw.Text, raw.Sequence) {
			return nil, errors.New("the model has no column of text; give the row as Values or JSON")
		}
		return s.TextRow(in.text), nil
	case jsonForm:
		return p.readObject(b, in.object)
	}
	// Going through JSON leaves one set of rules for what a value means.
	encoded, err := appendObject(b.encoded[:0], in.values, 1)
	if err != nil {
		return nil, err
	}
	b.encoded = encoded
	return p.readObject(b, encoded)
}

func (p *Predictor) readObject(b *buffer, object []byte) (*raw.Row, error) {
	row, err := (*linear.Handle)(p).Objects().Read(&b.row, object)
	// The advice of such an error is about options that only a reader of files has.
	if bad, ok := errors.AsType[*cell.Error](err); ok {
		return nil, &ValueError{Column: bad.Column, Problem: bad.Problem}
	}
	return row, err
}
