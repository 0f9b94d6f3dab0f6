package model

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// header is the part of a model file that is not a table. docs/formats.md describes both.
type header struct {
	features.Settings
	Labels     []string  `json:"labels"`
	MultiLabel bool      `json:"multi_label"`
	Bias       []float32 `json:"bias"`
	// DefaultScale is the scale of the columns that the table lacks.
	DefaultScale float32        `json:"default_scale"`
	Calibration  calibrate.Link `json:"calibration"`
	Training     Training       `json:"training"`
}

// Save writes m to a file, which appears whole or not at all.
func (m *Model) Save(path string) error {
	f, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if err := m.Write(f); err != nil {
		return err
	}
	return f.Commit()
}

// Write writes m as an Arrow file. Equal models give equal bytes.
func (m *Model) Write(w io.Writer) error {
	sparse := m.weights.Sparse()
	head, err := json.Marshal(header{m.Settings(), m.labels, m.multiLabel, sparse.Bias, m.scaling.unseen, m.link, m.training})
	if err != nil {
		return err
	}
	f := &modelfile.File{
		Header: head, NumColumns: sparse.Columns, NumClasses: len(sparse.Bias),
		Starts: []int64{0}, Classes: sparse.Classes, Weights: sparse.Values,
	}
	// The table has the columns with a weight or with a scale of their own.
	used := 0
	for j := range int32(sparse.Columns) {
		scale, weighted := m.scaling.unseen, used < len(sparse.Used) && sparse.Used[used] == j
		if m.scaling.columns != nil {
			scale = m.scaling.columns[j]
		}
		if weighted {
			used++
		}
		if weighted || scale != m.scaling.unseen {
			f.Columns, f.Scales, f.Starts = append(f.Columns, j), append(f.Scales, scale), append(f.Starts, sparse.Starts[used])
		}
	}
	return modelfile.Write(w, f)
}

// Load reads a model from a file, within the default limits.
func Load(path string) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read from
	m, err := Read(bufio.NewReader(f), Limits{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Read reads a model. One that is cut or changed gives an error.
func Read(r io.Reader, limits Limits) (*Model, error) {
	f, err := modelfile.Read(r, modelfile.Limits{MaxBytes: limits.withDefaults().Bytes})
	if errors.Is(err, modelfile.ErrTooLarge) {
		return nil, fmt.Errorf("%w; raise --max-model-size", err)
	} else if err != nil {
		return nil, err
	}
	var h header
	if err := json.Unmarshal(f.Header, &h); err != nil {
		return nil, fmt.Errorf("the model's header is damaged: %w", err)
	}
	if err := cmp.Or(h.check(f), limits.checkColumns(f.NumColumns)); err != nil {
		return nil, err
	}
	m := &Model{labels: h.Labels, multiLabel: h.MultiLabel, scaling: h.scaling(f), link: h.Calibration, training: h.Training}
	if m.featurizer, err = features.New(h.Settings); err != nil {
		return nil, err
	}
	sparse := svm.Sparse{Columns: f.NumColumns, Bias: h.Bias, Starts: []int64{0}, Classes: f.Classes, Values: f.Weights}
	for i, j := range f.Columns {
		if f.Starts[i+1] > f.Starts[i] {
			sparse.Used, sparse.Starts = append(sparse.Used, j), append(sparse.Starts, f.Starts[i+1])
		}
	}
	if m.weights, err = svm.NewWeights(sparse); err != nil {
		return nil, err
	}
	return m, nil
}

func (h *header) check(f *modelfile.File) error {
	if err := cmp.Or(h.Validate(), h.Calibration.Validate()); err != nil {
		return err
	}
	n := outputs(len(h.Labels), h.MultiLabel)
	if len(h.Labels) < 2 || f.NumClasses != n || len(h.Bias) != n || f.NumColumns != h.Columns() || h.Calibration.Softmax != (n > 1 && !h.MultiLabel) {
		return fmt.Errorf("the model's header (%d labels, %d biases, %d columns) does not fit its table (%d classes, %d columns)",
			len(h.Labels), len(h.Bias), h.Columns(), f.NumClasses, f.NumColumns)
	}
	return nil
}

func (h *header) scaling(f *modelfile.File) scaling {
	s := scaling{unseen: h.DefaultScale}
	if s.unseen == 1 && !slices.ContainsFunc(f.Scales, func(scale float32) bool { return scale != 1 }) {
		return s
	}
	s = allUnseen(f.NumColumns, s.unseen)
	for i, j := range f.Columns {
		s.columns[j] = f.Scales[i]
	}
	return s
}
