package svm

import "github.com/minfeat/minfeat/svm/scoring"

// Weights is a trained linear model: a weight for each column and class, with
// the Problem's ColumnScale folded in, and a bias for each class. It is
// immutable and safe for concurrent use. [scoring.Weights] lists its methods.
type Weights = scoring.Weights

// Sparse is a set of weights laid out for saving; see [scoring.Sparse].
type Sparse = scoring.Sparse

// NewWeights checks s and makes Weights of it. It keeps the slices of s, which
// must not change afterwards.
func NewWeights(s Sparse) (*Weights, error) { return scoring.NewWeights(s) }
