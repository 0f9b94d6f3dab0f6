package svm

import (
	"fmt"
	"slices"
)

// Sparse is a set of weights laid out for saving: a CSR matrix with a line for
// each column that has a weight. ColumnScale is folded into the values.
type Sparse struct {
	// Columns is the Problem's Columns.
	Columns int
	// Bias has the constant term of each class's score.
	Bias []float32
	// Used lists the columns that have a weight, in strictly ascending order.
	Used []int32
	// Starts has one more element than Used. The weights of column Used[u] are
	// Values[Starts[u]:Starts[u+1]].
	Starts []int64
	// Classes has the class of each value, strictly ascending within a column.
	Classes []int32
	Values  []float32
}

// Weights is a trained linear model. It is immutable and safe for concurrent use.
type Weights struct {
	s      Sparse
	starts []int64
}

// NewWeights checks s and builds Weights from it.
func NewWeights(s Sparse) (*Weights, error) {
	if err := checkShape(s.Columns, len(s.Bias)); err != nil {
		return nil, err
	}
	if len(s.Starts) != len(s.Used)+1 {
		return nil, fmt.Errorf("svm: %d starts for %d columns", len(s.Starts), len(s.Used))
	}
	w := &Weights{s: s, starts: make([]int64, s.Columns+1)}
	for u, j := range s.Used {
		w.starts[j+1] = s.Starts[u+1]
	}
	for j := range s.Columns {
		w.starts[j+1] = max(w.starts[j+1], w.starts[j])
	}
	return w, nil
}

// Sparse returns the weights for saving.
func (w *Weights) Sparse() Sparse { return w.s }

// Classes returns the number of scores that a row gets.
func (w *Weights) Classes() int { return len(w.s.Bias) }

// Columns returns the Problem's Columns.
func (w *Weights) Columns() int { return w.s.Columns }

// Len returns the number of weights that are not zero, biases aside.
func (w *Weights) Len() int { return len(w.s.Values) }

// Bias returns the constant term of a class's score.
func (w *Weights) Bias(class int) float32 { return w.s.Bias[class] }

// At returns the weight of a column for a class, with ColumnScale folded in.
func (w *Weights) At(column int32, class int) float32 {
	lo, hi := w.starts[column], w.starts[column+1]
	if k, ok := slices.BinarySearch(w.s.Classes[lo:hi], int32(class)); ok {
		return w.s.Values[lo+int64(k)]
	}
	return 0
}

// Scores sets dst[c] to Bias(c) + rowScale·Σ At(j, c) over the columns j of row.
func (w *Weights) Scores(dst []float32, row []int32, rowScale float32) {
	dst = dst[:w.Classes()]
	clear(dst)
	for _, j := range row {
		for k := w.starts[j]; k < w.starts[j+1]; k++ {
			dst[w.s.Classes[k]] += w.s.Values[k]
		}
	}
	for c := range dst {
		dst[c] = dst[c]*rowScale + w.s.Bias[c]
	}
}
