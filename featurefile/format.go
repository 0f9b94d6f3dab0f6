package featurefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowfile"
	fileheader "github.com/minfeat/minfeat/internal/format/header"
	"github.com/minfeat/minfeat/oneperm"
)

// Layout says how a file stores the features of a row.
type Layout string

// The layouts. Both read back as the same rows.
const (
	// Indices stores a row's columns as a list of int32. It is the default.
	Indices Layout = "indices"
	// Packed stores k·b bits a row, and k more where bins can be empty. It is
	// the smaller once rows fill more than about (b+1)/32 of their bins.
	Packed Layout = "packed"
)

// Validate returns an error unless l is one of the layouts.
func (l Layout) Validate() error {
	if l != Indices && l != Packed {
		return fmt.Errorf("layout %q is neither %q nor %q", l, Indices, Packed)
	}
	return nil
}

// The names of a file's columns.
const (
	labelColumn   = "label"
	indicesColumn = "indices"
	codesColumn   = "codes"
	bitmapColumn  = "bitmap"
	idColumn      = "id"
	weightColumn  = "weight"
	unknownColumn = "unknown"
)

// header is the JSON in a file's metadata.
type header struct {
	features.Settings
	NumColumns int    `json:"columns"`
	Layout     Layout `json:"layout"`
}

func decodeHeader(text string) (h header, err error) {
	if err := fileheader.Decode([]byte(text), fileheader.Features, &h); err != nil {
		return h, err
	}
	if err := h.validate(); err != nil {
		return h, fmt.Errorf("its settings cannot be used: %w", err)
	}
	return h, nil
}

func (h *header) validate() error {
	if err := validate(&h.Settings); err != nil {
		return err
	}
	if h.NumColumns != h.Columns() {
		return fmt.Errorf("k=%d and b=%d do not make %d columns", h.K, h.B, h.NumColumns)
	}
	return h.Layout.Validate()
}

func (h *header) hasBitmap() bool  { return h.Layout == Packed && h.Empty == oneperm.Zero }
func (h *header) hasIDs() bool     { return h.Schema.ID != "" }
func (h *header) hasUnknown() bool { return h.Schema.MultiLabel && h.Schema.UnknownLabels }
func (h *header) hasWeights() bool { return h.Schema.Weight != "" }

// fields returns the columns of a file, in their order.
func (h *header) fields() []arrow.Field {
	var fields []arrow.Field
	add := func(when bool, name string, t arrow.DataType) {
		if when {
			fields = append(fields, arrow.Field{Name: name, Type: t, Nullable: name == labelColumn})
		}
	}
	add(isRegression(&h.Settings), labelColumn, arrow.PrimitiveTypes.Float64)
	add(!isRegression(&h.Settings) && !h.Schema.MultiLabel, labelColumn, arrow.BinaryTypes.String)
	add(h.Schema.MultiLabel, labelColumn, arrow.ListOf(arrow.BinaryTypes.String))
	add(h.Layout == Indices, indicesColumn, arrow.ListOf(arrow.PrimitiveTypes.Int32))
	add(h.Layout == Packed, codesColumn, arrow.BinaryTypes.Binary)
	add(h.hasBitmap(), bitmapColumn, arrow.BinaryTypes.Binary)
	add(h.hasIDs(), idColumn, arrow.BinaryTypes.String)
	add(h.hasWeights(), weightColumn, arrow.PrimitiveTypes.Float64)
	add(h.hasUnknown(), unknownColumn, arrow.ListOf(arrow.BinaryTypes.String))
	return fields
}

// row is one row of a batch, with defaults for what the batch lacks.
type row struct {
	columns  []int32
	labels   []string
	negative bool
	unknown  []string
	id       string
	weight   float64
	target   float64 // the label of a regression, for a writer
}

func rowOf(b *features.Batch, i int) row {
	r := row{columns: b.Rows[i], weight: 1}
	if b.Labels != nil {
		r.labels = b.Labels[i]
	}
	r.negative, r.unknown = b.Lacks(i)
	if b.IDs != nil {
		r.id = b.IDs[i]
	}
	if b.Weights != nil {
		r.weight = b.Weights[i]
	}
	return r
}

// check holds a row to the same rules on its way in and on its way out.
func (r *row) check(s *features.Settings) error {
	switch {
	case !arrowfile.Ascending(r.columns, s.Columns()):
		return fmt.Errorf("its indices are not ascending numbers below %d (k=%d, b=%d)", s.Columns(), s.K, s.B)
	case len(r.labels) > 1 && !s.Schema.MultiLabel:
		return fmt.Errorf("it has %d labels, and the settings are for one label a row", len(r.labels))
	case (r.negative || len(r.unknown) > 0) && !s.Schema.MultiLabel:
		return errors.New("it is negative or has unknown labels, and the settings are for one label a row")
	case slices.ContainsFunc(r.unknown, func(label string) bool { return !utf8.ValidString(label) }):
		return fmt.Errorf("its unknown labels %.40q are not UTF-8", r.unknown)
	case !(r.weight >= 0) || math.IsInf(r.weight, 0):
		return fmt.Errorf("its weight is %v; it must be a number, 0 or more", r.weight)
	case !utf8.ValidString(r.id):
		return fmt.Errorf("its id %.40q is not UTF-8", r.id)
	}
	for _, label := range r.labels {
		if !utf8.ValidString(label) {
			return fmt.Errorf("its label %.40q is not UTF-8", label)
		}
	}
	return nil
}

// rowSource checks and counts the rows that a writer is given. Its first
// error is its answer to every later call.
type rowSource struct {
	settings *features.Settings
	count    int64
	err      error
}

var errClosed = errors.New("the writer is closed")

// each calls write for each row of b that is not skipped.
func (s *rowSource) each(b *features.Batch, write func(row) error) error {
	fits := func(n int, absent bool) bool { return absent || n == len(b.Rows) }
	if s.err == nil && (!fits(len(b.Labels), b.Labels == nil) || !fits(len(b.IDs), b.IDs == nil) ||
		!fits(len(b.Negative), b.Negative == nil) || !fits(len(b.Unknown), b.Unknown == nil) ||
		!fits(len(b.Weights), b.Weights == nil) || !fits(len(b.Skipped), b.Skipped == nil)) {
		s.err = fmt.Errorf("a batch of %d rows has a slice of another length", len(b.Rows))
	}
	if s.err == nil {
		s.err = b.Check(*s.settings)
	}
	for i := 0; i < len(b.Rows) && s.err == nil; i++ {
		s.count++
		if b.Skipped != nil && b.Skipped[i] {
			continue
		}
		r := rowOf(b, i)
		err := r.check(s.settings)
		if err == nil && isRegression(s.settings) && len(r.labels) > 0 {
			r.target, err = parseTarget(r.labels[0])
		}
		if err != nil {
			s.err = s.rowError(err)
		} else {
			s.err = write(r)
		}
	}
	return s.err
}

func (s *rowSource) rowError(err error) error { return fmt.Errorf("row %d: %w", s.count, err) }

// close calls finish unless an error came before.
func (s *rowSource) close(finish func() error) error {
	if s.err != nil {
		return s.err
	}
	if s.err = finish(); s.err != nil {
		return s.err
	}
	s.err = errClosed
	return nil
}
