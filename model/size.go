package model

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/oneperm"
)

// Size is what a model takes, in bytes.
type Size struct {
	// File is the length of what [Model.Write] writes, which [Limits.Bytes] bounds.
	File int64 `json:"file"`
	// Memory is what loading and using the model take.
	Memory int64 `json:"memory"`
}

// Size returns what m takes. It fails only if m cannot be saved.
func (m *Model) Size() (Size, error) {
	h, table := m.header(), m.table()
	file, err := modelfile.Size(h.version(), h, table)
	return Size{file, int64(math.Ceil(m.size(table).total()))}, err
}

// What the parts of a model take in memory, in bytes. A test holds their sum
// to what is really allocated.
const (
	storedColumnBytes = 16 // its number, its scale and the start of its weights
	storedWeightBytes = 8  // the weight and its class
	headerGrowth      = 8  // for each byte of JSON, once decoded and indexed
	alphabetBytes     = 4 << 10
	// The blank sketch, and one at work. Filling empty bins takes more of both.
	binBytes, filledBinBytes = 20, 32
	// directColumns is the most for which svm indexes weights by a plain array.
	directColumns = 1 << 22
)

// size is all that decides how much memory a model takes. Most of that can
// follow from the settings, so a small file may describe a large model.
type size struct {
	modelfile.Shape
	header *header
	scaled bool // some scale is not 1, so every column has one
	packed bool
}

func (m *Model) size(table *modelfile.File) size {
	return size{table.Shape(), m.header(), m.scaling.columns != nil, m.packed != nil}
}

// table returns the bytes of the stored weights and scales. Sizes are floats,
// since a file may claim counts that would overflow.
func (s size) table() float64 {
	return float64(s.Columns)*storedColumnBytes + float64(s.Weights)*storedWeightBytes
}

// total returns about the bytes that loading and using the model take, but for
// the hash tables, which are the same size for all.
func (s size) total() float64 {
	text, _ := json.Marshal(s.header) // a header that fails here fails to be saved too
	bytes := s.table() + s.index() + featurizerBytes(s.header.Settings) + headerGrowth*float64(len(text))
	if s.scaled {
		bytes += 4 * float64(s.NumColumns)
	}
	return bytes
}

// index returns a bound on the bytes of svm's index for scoring.
func (s size) index() float64 {
	slots, bytes := float64(s.NumColumns), 0.0
	if s.NumColumns > directColumns {
		slots, bytes = float64(s.Columns), float64(s.NumColumns)*3/16 // a bit set, with ranks
	}
	if s.NumClasses == 1 {
		return bytes + 4*slots
	}
	// A column with weights for over a third of the classes gets a cell for all.
	dense := min(s.Columns, s.Weights/int64(max(1, s.NumClasses/3)+1))
	lanes := s.NumClasses / rowops.Lanes * rowops.Lanes
	if rest := s.NumClasses - lanes; rest > 0 {
		lanes += rowops.Width(max(rest, 2))
	}
	return bytes + 8*slots + 4*float64(dense)*float64(lanes)
}

func featurizerBytes(s features.Settings) float64 {
	bytes := binBytes * float64(s.K)
	if s.Empty != oneperm.Zero {
		bytes = filledBinBytes * float64(s.K)
	}
	for _, c := range s.Schema.Columns {
		if c.Kind == datasets.Sequence {
			bytes += alphabetBytes
		}
	}
	return bytes
}

// A limit is on a model's file. So that a short file cannot claim any amount of
// memory, the limit also covers what its length does not account for.
const (
	// usualBytes is room for what default settings take: 12 bytes for each of 2^20 columns.
	usualBytes = 16 << 20
	// indexGrowth is the most that a table takes with its index, for each of its bytes.
	indexGrowth = 3
	// packingGrowth is the most that a shrunk table grows as it is unpacked. 20 is usual.
	packingGrowth = 64
)

// leastLimit returns the least limit that allows a model of this size, unless its file is longer.
func (s size) leastLimit() float64 {
	stored := s.table()
	if s.packed {
		stored /= packingGrowth
	}
	return max(stored, s.total()-indexGrowth*s.table()-usualBytes)
}

// checkSize refuses a model over l.Bytes before its memory is taken. The default
// limit is on the table alone, so that no model that once opened is refused. The
// limit on columns then bounds the rest.
func (l Limits) checkSize(s size) error {
	need := s.table()
	if l.Bytes != 0 {
		need = s.leastLimit()
	}
	if limit := l.withDefaults().Bytes; need > float64(limit) {
		return fmt.Errorf("the model is too large: it needs %.0f bytes of memory, which a limit of %d does not allow; raise --max-model-size, or train with a lower k or b", s.total(), limit)
	}
	return nil
}

// checkSettings refuses settings whose least model would be too large, so that
// no time is spent on training it.
func (l Limits) checkSettings(s features.Settings) error {
	return cmp.Or(l.checkColumns(s.Columns()), l.checkSize(size{Shape: modelfile.Shape{NumColumns: s.Columns(), NumClasses: 1}, header: &header{Settings: s}}))
}

// checkModel refuses a model that [Read] would refuse under the same limits.
func (l Limits) checkModel(m *Model) error {
	sparse := m.weights.Sparse()
	// The default needs no pass over all columns, unless the model is near it.
	if most := (size{Shape: modelfile.Shape{Columns: int64(sparse.Columns), Weights: int64(len(sparse.Values))}}); l.Bytes == 0 && most.table() <= float64(DefaultBytes) {
		return nil
	}
	h, table := m.header(), m.table()
	file, err := modelfile.Size(h.version(), h, table)
	if err == nil && l.Bytes != 0 && file > l.Bytes {
		err = fmt.Errorf("the model is too large: its file takes %d bytes, and the limit is %d; add --shrink, or raise --max-model-size", file, l.Bytes)
	}
	return cmp.Or(err, l.checkSize(m.size(table)))
}

var errTooLong = errors.New("the model is too large: its file is longer than the limit allows; raise --max-model-size")

// budgetReader fails once more is asked of it than is left. It stops a file
// that is longer than its header admits, which compression can make cheap.
type budgetReader struct {
	r    io.Reader
	left float64
}

func (b *budgetReader) Read(p []byte) (int, error) {
	if b.left <= 0 {
		return 0, errTooLong
	}
	n, err := b.r.Read(p[:int(min(float64(len(p)), b.left+1))])
	b.left -= float64(n)
	return n, err
}
