package linear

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

	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/header"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/svm/scoring"
)

// Header is the part of a model file that is not a table. docs/formats.md describes both.
type Header struct {
	spec.Settings
	Labels     []string  `json:"labels,omitempty"`
	MultiLabel bool      `json:"multi_label"`
	Bias       []float32 `json:"bias"`
	// DefaultScale is the scale of the columns that the table lacks.
	DefaultScale float32 `json:"default_scale"`
	Calibration  Link    `json:"calibration,omitzero"`
	Units        *Units  `json:"units,omitempty"`
	Rule
	Training Training `json:"training" header:"informative"`
}

// FileVersion returns the lowest format version that can hold h.
func (h *Header) FileVersion() int {
	if h.Units != nil && !h.Units.Plain() {
		return 3
	}
	if h.Thresholds != nil || h.Abstains || h.Calibration.Curves != nil {
		return max(2, h.Version())
	}
	return h.Version()
}

// Header returns the header of m's file.
func (m *Model) Header(training any) *Header {
	return &Header{
		Settings: *m.Settings(), Labels: m.Labels, MultiLabel: m.MultiLabel, Bias: m.Weights.Sparse().Bias,
		DefaultScale: m.Scaling.Unseen, Calibration: m.Link, Units: m.Units, Rule: m.Rule,
		Training: Training{Method: training, Record: m.Record},
	}
}

// Table returns the table of m's file, which shares its weights.
func (m *Model) Table() *modelfile.File {
	sparse := m.Weights.Sparse()
	f := &modelfile.File{
		NumColumns: sparse.Columns, NumClasses: len(sparse.Bias), Columns: sparse.Used, Starts: sparse.Starts,
		Classes: sparse.Classes, Weights: sparse.Values, Evidence: m.Evidence, Packed: m.Packed,
	}
	if m.Scaling.Columns == nil {
		f.Scales = slices.Repeat([]float32{m.Scaling.Unseen}, len(f.Columns))
		return f
	}
	// The table has the columns with a weight or with a scale of their own. Which
	// those are cannot be predicted, so they are marked without a branch.
	marks := make([]uint64, len(m.Scaling.Columns)/64+1)
	usual := math.Float32bits(m.Scaling.Unseen)
	for j, scale := range m.Scaling.Columns {
		marks[j>>6] |= -uint64(math.Float32bits(scale)^usual) >> 63 << (j & 63)
	}
	for _, j := range sparse.Used {
		marks[j>>6] |= 1 << (j & 63)
	}
	n := 0
	for _, word := range marks {
		n += bits.OnesCount64(word)
	}
	f.Columns = pages.Make[int32](n)[:0]
	f.Scales = pages.Make[float32](n)
	f.Starts = pages.Make[int64](n + 1)
	for k, word := range marks {
		for ; word != 0; word &= word - 1 {
			f.Columns = append(f.Columns, int32(k<<6+bits.TrailingZeros64(word)))
		}
	}
	if m.Evidence != nil {
		f.Evidence = make([]uint8, n)
	}
	used := 0
	for i, j := range f.Columns {
		if used < len(sparse.Used) && sparse.Used[used] == j {
			if m.Evidence != nil {
				f.Evidence[i] = m.Evidence[used]
			}
			used++
		}
		f.Scales[i] = m.Scaling.Columns[j]
		f.Starts[i+1] = sparse.Starts[used]
	}
	return f
}

// Load is [Read] for a file, within the default limits.
func Load(path string, training any) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read from
	m, err := Read(bufio.NewReader(f), Limits{}, training)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Read reads a model, and decodes the record of its training into the value that
// training points to. A model that is cut or changed gives an error, and so does
// one that needs something which this version lacks.
func Read(r io.Reader, limits Limits, training any) (*Model, error) {
	const framing = 1 << 12 // what a file holds beside its header and its table
	// A given limit is on the whole file, and one more byte shows where that ends.
	// The default is on the table alone.
	in := &budgetReader{r, math.Inf(1)}
	whole := 2 * float64(DefaultBytes)
	if limits.Bytes != 0 {
		whole = float64(limits.Bytes) + 1
		in.left = min(whole, (whole+UsualBytes)/headerGrowth+framing)
	}
	forHeader := in.left
	h := Header{Training: Training{Method: training}}
	file, err := modelfile.NewReader(in, &h)
	if errors.Is(err, errTooLong) {
		return nil, errTooLong
	} else if err != nil {
		return nil, err
	}
	s := Footprint{Shape: file.Shape, Header: &h, Scaled: h.DefaultScale != 1, Packed: file.IsPacked()}
	const longestEscape = 6 // as of "<"
	s.headerBytes = longestEscape*file.HeaderBytes() + framing
	if err := h.check(s.Shape); err != nil {
		return nil, err
	}
	if err := h.Training.Record.check(&h); err != nil {
		return nil, err
	}
	if err := cmp.Or(limits.CheckColumns(s.NumColumns), limits.CheckFootprint(s)); err != nil {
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
	if !s.Scaled && slices.ContainsFunc(f.Scales, func(scale float32) bool { return scale != 1 }) {
		s.Scaled = true
		if err := limits.CheckFootprint(s); err != nil {
			return nil, err
		}
	}
	return h.Model(f, s.Scaled)
}

// ReadHeader is [Read] for the settings and the training record alone.
//
// r may also hold the header alone, as JSON, be it a model's or a feature file's.
func ReadHeader(r io.Reader, training any) (spec.Settings, error) {
	h := Header{Training: Training{Method: training}}
	in := bufio.NewReader(r)
	start, _ := in.Peek(in.Size()) // an error comes again with the next read
	if !bytes.HasPrefix(bytes.TrimSpace(start), []byte("{")) {
		file, err := modelfile.NewReader(in, &h)
		if err != nil {
			return spec.Settings{}, err
		}
		return h.Settings, h.check(file.Shape)
	}
	text, err := io.ReadAll(io.LimitReader(in, arrowmsg.MaxMetadata))
	if err == nil {
		err = header.Decode(text, header.Any, &h, new(modelfile.Shape), new(struct{ Layout string }))
	}
	return h.Settings, cmp.Or(err, h.Validate())
}

// Model joins a header and a table that have been checked, and takes over f's memory.
func (h *Header) Model(f *modelfile.File, scaled bool) (m *Model, err error) {
	m = &Model{Labels: h.Labels, MultiLabel: h.MultiLabel, Units: h.Units, Scaling: Scaling{Unseen: 1}, Link: h.Calibration, Rule: h.Rule}
	m.Record = h.Training.Record
	if scaled {
		m.Scaling = AllUnseen(f.NumColumns, h.DefaultScale)
		for i, j := range f.Columns {
			m.Scaling.Columns[j] = f.Scales[i]
		}
	}
	if m.Featurizer, err = hashing.New(h.Settings); err != nil {
		return nil, err
	}
	// The columns that have only a scale are dropped in place.
	sparse := scoring.Sparse{Columns: f.NumColumns, Bias: h.Bias, Used: f.Columns[:0], Starts: f.Starts[:1], Classes: f.Classes, Values: f.Weights}
	m.Evidence = f.Evidence[:0]
	m.Packed = f.Packed
	for i, j := range f.Columns {
		if end := f.Starts[i+1]; end > sparse.Starts[len(sparse.Used)] {
			sparse.Used = append(sparse.Used, j)
			sparse.Starts = append(sparse.Starts, end)
			if f.Evidence != nil {
				m.Evidence = append(m.Evidence, f.Evidence[i])
			}
		}
	}
	if m.Weights, err = scoring.NewWeights(sparse); err != nil {
		return nil, err
	}
	return m, nil
}
