package model

import (
	"io"
	"math"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/linear/save"
)

// Save writes m to a file, which appears whole or not at all.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes m as an Arrow file. Equal models give equal bytes.
func (m *Model) Write(w io.Writer) error { return save.Write(w, m.core, m.training) }

// Load reads a model from a file, within the default limits.
func Load(path string) (*Model, error) {
	var training Training
	core, err := linear.Load(path, &training)
	if err != nil {
		return nil, err
	}
	return newModel(core, training), nil
}

// Read reads a model. One that is cut or changed gives an error, and so does one
// that needs something which this version lacks.
func Read(r io.Reader, limits Limits) (*Model, error) {
	var training Training
	core, err := linear.Read(r, limits.core(), &training)
	if err != nil {
		return nil, err
	}
	return newModel(core, training), nil
}

// ReadHeader returns how a model reads rows and how it was trained, without
// reading its weights. It refuses the same headers as [Read].
//
// r may also hold the header alone, as JSON, be it a model's or a feature file's.
func ReadHeader(r io.Reader) (features.Settings, Training, error) {
	var training Training
	settings, err := linear.ReadHeader(r, &training)
	return settings, training, err
}

// Size is what a model takes, in bytes.
type Size struct {
	// File is the length of what [Model.Write] writes, which [Limits.Bytes] bounds.
	File int64 `json:"file"`
	// Memory is what loading and using the model take.
	Memory int64 `json:"memory"`
}

// Size returns what m takes. It fails only if m cannot be saved.
func (m *Model) Size() (Size, error) {
	header, table := m.core.Header(m.training), m.core.Table()
	file, err := save.FileBytes(header, table)
	memory := m.core.Footprint(header, table).Total()
	return Size{File: file, Memory: int64(math.Ceil(memory))}, err
}
