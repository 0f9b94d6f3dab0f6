package linear

import "github.com/minfeat/minfeat/internal/step/jsonrow"

// Handle is a model with the reader of its JSON objects. Package predictor defines
// its public type as this one, which has no exported field. So package model can
// make a predictor by a conversion, and no public function takes a private type.
type Handle struct {
	model   *Model
	objects *jsonrow.Reader
}

// Handle returns a new handle of m.
func (m *Model) Handle() *Handle {
	return &Handle{model: m, objects: jsonrow.NewReader(&m.Settings().Schema)}
}

// Model returns the model.
func (h *Handle) Model() *Model { return h.model }

// Objects returns the reader of JSON objects.
func (h *Handle) Objects() *jsonrow.Reader { return h.objects }
