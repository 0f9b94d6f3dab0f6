package linear

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/kernel/order"
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/svm/scoring"
)

// Model is a trained classifier or regression. It must not change once it is in
// use, and is then safe for concurrent use. A copy shares its parts.
type Model struct {
	// Featurizer converts to and from a *features.Featurizer.
	Featurizer *hashing.Featurizer
	Labels     []string
	MultiLabel bool
	Units      *Units // nil unless it is a regression, which has no labels and no link
	Scaling    Scaling
	Weights    *scoring.Weights
	Evidence   []uint8           // the streaming learner's, for each column with a weight; or nil
	Packed     *modelfile.Packed // what the weights and scales of a shrunk model are saved as; or nil
	Link       Link
	Rule       Rule
	Record     Record
}

// Settings returns the settings of the model's features, which must not be changed.
func (m *Model) Settings() *spec.Settings { return m.Featurizer.Settings() }

// Task tells whether the model predicts classes or a number.
func (m *Model) Task() raw.Task {
	if m.Units != nil {
		return raw.Regression
	}
	return raw.Classification
}

// Outputs returns the number of scores that a row gets. Two classes need one,
// which is positive for the second, and so does a regression, which has none.
func Outputs(classes int, multiLabel bool) int {
	if classes == 0 || classes == 2 && !multiLabel {
		return 1
	}
	return classes
}

// TwoClasses reports whether the model has one output for two classes.
func (m *Model) TwoClasses() bool { return m.Weights.Classes() < len(m.Labels) }

// Shift is added to the one score of a two-class model, so that the likelier
// class is the one whose score is positive.
func (m *Model) Shift() float32 { return float32(m.Link.Offset / m.Link.Slope) }

// Scaling is a weighting of the columns, fitted to some rows.
type Scaling struct {
	Columns []float32 // by column; nil for ones
	Unseen  float32   // the scale of the columns that none of those rows has
}

// AllUnseen returns a scaling in which every column has the scale unseen.
func AllUnseen(columns int, unseen float32) Scaling {
	s := Scaling{pages.MakeHot[float32](columns), unseen}
	for j := range s.Columns {
		s.Columns[j] = unseen
	}
	return s
}

// RowScale returns the factor that gives a row unit length. The caller must
// have checked or made its columns.
func (s Scaling) RowScale(row []int32) float32 {
	sum := float32(len(row))
	if s.Columns != nil {
		sum = rowops.Squares(s.Columns, row)
	}
	if sum == 0 {
		return 1
	}
	return float32(1 / math.Sqrt(float64(sum)))
}

// CheckColumns returns an error unless all of a row's columns are below the given number.
func CheckColumns(row []int32, columns int) error {
	if len(row) > 0 && row[0] >= 0 && int(row[len(row)-1]) < columns && order.Ascending(row) {
		return nil
	}
	for _, j := range row {
		if uint(j) >= uint(columns) {
			return fmt.Errorf("a row has column %d, and the settings give %d columns", j, columns)
		}
	}
	return nil
}

// CheckRows is CheckColumns for many rows.
func CheckRows(rows [][]int32, columns int) error {
	for i, row := range rows {
		if err := CheckColumns(row, columns); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return nil
}
