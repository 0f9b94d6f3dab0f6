package model

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"os"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	fileheader "github.com/minfeat/minfeat/internal/format/header"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// header is the part of a model file that is not a table. docs/formats.md describes both.
type header struct {
	features.Settings
	Labels     []string  `json:"labels,omitempty"`
	MultiLabel bool      `json:"multi_label"`
	Bias       []float32 `json:"bias"`
	// DefaultScale is the scale of the columns that the table lacks.
	DefaultScale float32        `json:"default_scale"`
	Calibration  calibrate.Link `json:"calibration,omitzero"`
	Units        *units         `json:"units,omitempty"`
	rule
	Training Training `json:"training" header:"informative"`
}

// Save writes m to a file, which appears whole or not at all.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes m as an Arrow file. Equal models give equal bytes.
func (m *Model) Write(w io.Writer) error {
	h := m.header()
	return modelfile.Write(w, h.version(), h, m.table())
}

// version returns the lowest format version that can hold h.
func (h *header) version() int {
	if h.Thresholds != nil || h.Abstains || h.Calibration.Curves != nil {
		return 2
	}
	return h.Version()
}

func (m *Model) header() *header {
	return &header{
		Settings: m.Settings(), Labels: m.labels, MultiLabel: m.multiLabel, Bias: m.weights.Sparse().Bias,
		DefaultScale: m.scaling.unseen, Calibration: m.link, Units: m.units, rule: m.rule, Training: m.training,
	}
}

func (m *Model) table() *modelfile.File {
	sparse := m.weights.Sparse()
	f := &modelfile.File{
		NumColumns: sparse.Columns, NumClasses: len(sparse.Bias), Columns: sparse.Used, Starts: sparse.Starts,
		Classes: sparse.Classes, Weights: sparse.Values, Evidence: m.evidence, Packed: m.packed,
	}
	if m.scaling.columns == nil {
		f.Scales = slices.Repeat([]float32{m.scaling.unseen}, len(f.Columns))
		return f
	}
	// The table has the columns with a weight or with a scale of their own. Which
	// those are cannot be predicted, so they are marked without a branch.
	marks, usual := make([]uint64, len(m.scaling.columns)/64+1), math.Float32bits(m.scaling.unseen)
	for j, scale := range m.scaling.columns {
		marks[j>>6] |= -uint64(math.Float32bits(scale)^usual) >> 63 << (j & 63)
	}
	for _, j := range sparse.Used {
		marks[j>>6] |= 1 << (j & 63)
	}
	n := 0
	for _, word := range marks {
		n += bits.OnesCount64(word)
	}
	f.Columns, f.Scales, f.Starts = pages.Make[int32](n)[:0], pages.Make[float32](n), pages.Make[int64](n+1)
	for k, word := range marks {
		for ; word != 0; word &= word - 1 {
			f.Columns = append(f.Columns, int32(k<<6+bits.TrailingZeros64(word)))
		}
	}
	if m.evidence != nil {
		f.Evidence = make([]uint8, n)
	}
	used := 0
	for i, j := range f.Columns {
		if used < len(sparse.Used) && sparse.Used[used] == j {
			if m.evidence != nil {
				f.Evidence[i] = m.evidence[used]
			}
			used++
		}
		f.Scales[i], f.Starts[i+1] = m.scaling.columns[j], sparse.Starts[used]
	}
	return f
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

// Read reads a model. One that is cut or changed gives an error, and so does one
// that needs something which this version lacks.
func Read(r io.Reader, limits Limits) (*Model, error) {
	const framing = 1 << 12 // what a file holds beside its header and its table
	// A given limit is on the whole file, and one more byte shows where that ends.
	// The default is on the table alone.
	in, whole := &budgetReader{r, math.Inf(1)}, 2*float64(DefaultBytes)
	if limits.Bytes != 0 {
		whole = float64(limits.Bytes) + 1
		in.left = min(whole, (whole+usualBytes)/headerGrowth+framing)
	}
	forHeader := in.left
	var h header
	file, err := modelfile.NewReader(in, &h)
	if errors.Is(err, errTooLong) {
		return nil, errTooLong
	} else if err != nil {
		return nil, err
	}
	s := size{file.Shape, &h, h.DefaultScale != 1, file.IsPacked()}
	if err := h.check(s.Shape); err != nil {
		return nil, err
	}
	if err := cmp.Or(limits.checkColumns(s.NumColumns), limits.checkSize(s)); err != nil {
		return nil, err
	}
	if limits.Bytes != 0 {
		whole -= forHeader - in.left
	}
	in.left = whole
	f, err := file.Table()
	if err != nil {
		return nil, err
	}
	if !s.scaled && slices.ContainsFunc(f.Scales, func(scale float32) bool { return scale != 1 }) {
		s.scaled = true
		if err := limits.checkSize(s); err != nil {
			return nil, err
		}
	}
	return h.model(f, s.scaled)
}

// ReadHeader returns how a model reads rows and how it was trained, without
// reading its weights. It refuses the same headers as [Read].
//
// r may also hold the header alone, as JSON, be it a model's or a feature file's.
func ReadHeader(r io.Reader) (features.Settings, Training, error) {
	var h header
	in := bufio.NewReader(r)
	start, _ := in.Peek(in.Size()) // an error comes again with the next read
	if !bytes.HasPrefix(bytes.TrimSpace(start), []byte("{")) {
		if _, err := modelfile.NewReader(in, &h); err != nil {
			return features.Settings{}, Training{}, err
		}
		return h.Settings, h.Training, h.Validate()
	}
	text, err := io.ReadAll(io.LimitReader(in, arrowmsg.MaxMetadata))
	if err == nil {
		err = fileheader.Decode(text, fileheader.Any, &h, new(modelfile.Shape), new(struct{ Layout string }))
	}
	return h.Settings, h.Training, cmp.Or(err, h.Validate())
}

func (h *header) check(s modelfile.Shape) error {
	checkOutput, labelsFit := h.Calibration.Validate, len(h.Labels) >= 2 && h.Units == nil
	if isRegression(h.Schema) {
		checkOutput, labelsFit = cmp.Or(h.Units, new(units)).validate, len(h.Labels) == 0 && !h.MultiLabel
	}
	if err := cmp.Or(h.Validate(), checkOutput(), h.checkRule(len(h.Labels))); err != nil {
		return err
	}
	n := outputs(len(h.Labels), h.MultiLabel)
	if !labelsFit || s.NumClasses != n || len(h.Bias) != n || s.NumColumns != h.Columns() || h.Calibration.Softmax != (n > 1 && !h.MultiLabel) {
		return fmt.Errorf("the model's header (%d labels, %d biases, %d columns) does not fit its table (%d classes, %d columns)",
			len(h.Labels), len(h.Bias), h.Columns(), s.NumClasses, s.NumColumns)
	}
	return nil
}

// model joins a header and a table that have been checked, and takes over f's memory.
func (h *header) model(f *modelfile.File, scaled bool) (m *Model, err error) {
	m = &Model{labels: h.Labels, multiLabel: h.MultiLabel, units: h.Units, scaling: scaling{unseen: 1}, link: h.Calibration, rule: h.rule, training: h.Training}
	if scaled {
		m.scaling = allUnseen(f.NumColumns, h.DefaultScale)
		for i, j := range f.Columns {
			m.scaling.columns[j] = f.Scales[i]
		}
	}
	if m.featurizer, err = features.New(h.Settings); err != nil {
		return nil, err
	}
	// The columns that have only a scale are dropped in place.
	sparse := svm.Sparse{Columns: f.NumColumns, Bias: h.Bias, Used: f.Columns[:0], Starts: f.Starts[:1], Classes: f.Classes, Values: f.Weights}
	m.evidence, m.packed = f.Evidence[:0], f.Packed
	for i, j := range f.Columns {
		if end := f.Starts[i+1]; end > sparse.Starts[len(sparse.Used)] {
			sparse.Used, sparse.Starts = append(sparse.Used, j), append(sparse.Starts, end)
			if f.Evidence != nil {
				m.evidence = append(m.evidence, f.Evidence[i])
			}
		}
	}
	if m.weights, err = svm.NewWeights(sparse); err != nil {
		return nil, err
	}
	return m, nil
}
