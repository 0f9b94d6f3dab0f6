// Package bridge is what the C library and the WebAssembly module share: models under
// numbered handles, and calls that take and give JSON. Every function is safe for
// concurrent use, keeps no reference to its arguments, and turns a panic into an error.
package bridge

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
	"github.com/minfeat/minfeat/predictor"
)

// Handle names a loaded model. It is never 0 and never used twice, so a stale handle
// cannot reach another model.
type Handle uint64

type model struct {
	*predictor.Predictor
	// recent saves reading the options again for a caller that always gives the same.
	recent atomic.Pointer[request]
}

var (
	models     sync.Map // from Handle to *model
	lastHandle atomic.Uint64
)

// guard, when deferred, makes an error of a panic, which would end the caller's process.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v", cause)
	}
}

// Load reads the bytes of a model's file.
func Load(file []byte, limits predictor.Limits) (_ Handle, err error) {
	defer guard(&err)
	p, err := predictor.Read(bytes.NewReader(file), limits)
	if err != nil {
		return 0, err
	}
	h := Handle(lastHandle.Add(1))
	models.Store(h, &model{Predictor: p})
	return h, nil
}

// Free forgets a model. Calls that are under way still finish.
func (h Handle) Free() error {
	if _, found := models.LoadAndDelete(h); !found {
		return h.unknown()
	}
	return nil
}

func (h Handle) model() (*model, error) {
	m, found := models.Load(h)
	if !found {
		return nil, h.unknown()
	}
	return m.(*model), nil
}

func (h Handle) unknown() error {
	return fmt.Errorf("no model has the handle %d: it was freed, or never loaded", h)
}

// AppendDescription appends an object that says what the model reads and predicts.
func (h Handle) AppendDescription(dst []byte) (_ []byte, err error) {
	defer guard(&err)
	m, err := h.model()
	if err != nil {
		return nil, err
	}
	return value.AppendJSON(dst, struct {
		Task       raw.Task     `json:"task"`
		Columns    []raw.Column `json:"columns"`
		Labels     []string     `json:"labels"`
		MultiLabel bool         `json:"multi_label"`
	}{m.Task(), append([]raw.Column{}, m.Columns()...), append([]string{}, m.Labels()...), m.MultiLabel()})
}

// AppendAnswer appends the object of "predict --stream --json" for a row, which is a JSON
// string or object. The options are a JSON object, or empty.
func (h Handle) AppendAnswer(dst, row, options []byte) (_ []byte, err error) {
	defer guard(&err)
	m, err := h.model()
	if err != nil {
		return nil, err
	}
	r := m.recent.Load()
	if r == nil || r.source != string(options) {
		if r, err = newRequest(m.Predictor, options); err != nil {
			return nil, err
		}
		m.recent.Store(r)
	}
	in, err := readRow(row)
	if err != nil {
		return nil, err
	}
	answer, err := r.predictor.AppendJSON(dst, in, r.options)
	if err != nil {
		return nil, withKeys(err)
	}
	return answer, nil
}

const jsonSpace = " \t\r\n"

func readRow(row []byte) (predictor.Input, error) {
	row = bytes.Trim(row, jsonSpace)
	switch {
	case bytes.HasPrefix(row, []byte("{")):
		return predictor.JSON(row), nil
	case bytes.HasPrefix(row, []byte(`"`)):
		text, err := unquote(row)
		return predictor.Text(text), err
	}
	return predictor.Input{}, fmt.Errorf("a row must be a JSON object, or a text as a JSON string, and not %s", value.Excerpt(row))
}

// unquote reads a JSON string, given with its opening quote.
func unquote(quoted []byte) (string, error) {
	if !utf8.Valid(quoted) {
		return "", errors.New("the JSON is not UTF-8")
	}
	// Package json would take as long as the prediction, and few texts need it.
	inside, closed := bytes.CutSuffix(quoted[1:], []byte(`"`))
	if closed && isPlain(inside) {
		return string(inside), nil
	}
	var text string
	if err := json.Unmarshal(quoted, &text); err != nil {
		return "", fmt.Errorf("the row is not one JSON string: %w", err)
	}
	return text, nil
}

// isPlain reports whether the inside of a JSON string means itself.
func isPlain(inside []byte) bool {
	for _, c := range inside {
		if c < ' ' || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}
