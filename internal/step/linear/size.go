package linear

import (
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/oneperm"
)

// What the parts of a model take in memory, in bytes. A test holds their sum
// to what is really allocated.
const (
	storedColumnBytes = 16 // its number, its scale and the start of its weights
	storedWeightBytes = 8  // the weight and its class
	headerGrowth      = 8  // for each byte of JSON, once decoded and indexed
	alphabetBytes     = 4 << 10
	// The blank sketch, and one at work. Filling empty bins takes more of both.
	binBytes, filledBinBytes = 20, 32
	// directColumns is the most for which scoring.Weights indexes weights by a plain array.
	// It also does for one class, if one in directShare of the columns has a weight.
	directColumns, directShare = 1 << 22, 8
)

// Footprint is all that decides how much memory a model takes. Most of that can
// follow from the settings, so a small file may describe a large model.
type Footprint struct {
	modelfile.Shape
	Header *Header
	Scaled bool // some scale is not 1, so every column has one
	Packed bool
	// headerBytes, unless it is 0, is a bound on the header's JSON, which spares encoding it.
	headerBytes int
}

// Footprint returns that of m, given the header and the table of its file.
func (m *Model) Footprint(h *Header, table *modelfile.File) Footprint {
	return Footprint{Shape: table.Shape(), Header: h, Scaled: m.Scaling.Columns != nil, Packed: m.Packed != nil}
}

// TableBytes returns the bytes of the stored weights and scales. Sizes are floats,
// since a file may claim counts that would overflow.
func (s Footprint) TableBytes() float64 {
	return float64(s.Columns)*storedColumnBytes + float64(s.Weights)*storedWeightBytes
}

// Total returns about the bytes that loading and using the model take, but for
// the hash tables, which are the same size for all.
func (s Footprint) Total() float64 {
	if s.headerBytes == 0 {
		s.headerBytes = int(jsonBytes(s.Header))
	}
	bytes := s.TableBytes() + s.index() + featurizerBytes(s.Header.Settings) + headerGrowth*float64(s.headerBytes)
	if s.Scaled {
		bytes += 4 * float64(s.NumColumns)
	}
	return bytes
}

// index returns a bound on the bytes of the weights' index for scoring.
func (s Footprint) index() float64 {
	slots, bytes := float64(s.NumColumns), 0.0
	if s.NumColumns > directColumns && (s.NumClasses > 1 || s.Columns < int64(s.NumColumns/directShare)) {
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

func featurizerBytes(s spec.Settings) float64 {
	bytes := binBytes * float64(s.K)
	if s.Empty != oneperm.Zero {
		bytes = filledBinBytes * float64(s.K)
	}
	for _, c := range s.Schema.Columns {
		if c.Kind == raw.Sequence {
			bytes += alphabetBytes
		}
	}
	return bytes
}

// A limit is on a model's file. So that a short file cannot claim any amount of
// memory, the limit also covers what its length does not account for.
const (
	// UsualBytes is room for what default settings take: 12 bytes for each of 2^20 columns.
	UsualBytes = 16 << 20
	// IndexGrowth is the most that a table takes with its index, for each of its bytes.
	IndexGrowth = 3
	// packingGrowth is the most that a shrunk table grows as it is unpacked. 20 is usual.
	packingGrowth = 64
)

// LeastLimit returns the least limit that allows a model of this size, unless its file is longer.
func (s Footprint) LeastLimit() float64 {
	stored := s.TableBytes()
	if s.Packed {
		stored /= packingGrowth
	}
	return max(stored, s.Total()-IndexGrowth*s.TableBytes()-UsualBytes)
}

// HeldBytes returns the memory of m before it has scored a row.
func (m *Model) HeldBytes() int64 {
	return int64(Footprint{Shape: m.shape()}.TableBytes()) + 4*int64(len(m.Scaling.Columns))
}

// IndexBytes returns a bound on the memory that scoring the first row adds.
func (m *Model) IndexBytes() int64 { return int64(Footprint{Shape: m.shape()}.index()) }

// shape returns the sizes of m's weights.
func (m *Model) shape() modelfile.Shape {
	s := m.Weights.Sparse()
	return modelfile.Shape{NumColumns: s.Columns, NumClasses: len(s.Bias), Columns: int64(len(s.Used)), Weights: int64(len(s.Values))}
}
