package features

import "github.com/minfeat/minfeat/features/spec"

// Scheme names the way in which this package turns rows into keys and keys into
// columns. Equal settings give equal features for as long as the name stands.
const Scheme = spec.Scheme

// Settings is all that decides a row's features; [spec.Settings] describes its
// fields. It is stored as JSON in every feature file and model. [Choose] makes
// one from a sample of the data.
type Settings = spec.Settings

// Bins holds the ascending edges that cut one quantity into bins; see [spec.Bins].
type Bins = spec.Bins

// Range is the n-gram lengths from Min to Max; see [spec.Range].
type Range = spec.Range

// Grid is a partition of the rows by a few cuts. A row gets one key for the cell
// that it falls in.
type Grid = spec.Grid

// Cut splits the rows along one axis; see [spec.Cut].
type Cut = spec.Cut

// Axis is something about a row that a [Grid] can cut; see [spec.Axis].
type Axis = spec.Axis

// Term is one summand of an axis that is a linear trend; see [spec.Term].
type Term = spec.Term

// Values is a treatment of the values of sparse entries.
type Values = spec.Values

// The treatments of values.
const (
	// Weighted gives an entry keys in proportion to its value: weighted MinHash.
	Weighted = spec.Weighted
	// Binned treats each entry as a number column.
	Binned = spec.Binned
	// Present gives every entry that is not zero one key.
	Present = spec.Present
)

// MismatchError names a setting in which two sets of features differ; see [spec.MismatchError].
type MismatchError = spec.MismatchError

// Token is the part of a raw row that a key stands for; see [spec.Token].
type Token = spec.Token
