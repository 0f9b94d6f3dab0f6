package features

import (
	"cmp"
	"fmt"
)

// Batch is a run of featurized rows: a piece of a stream or a whole data set.
// Each slice is as long as Rows, or nil where the data has no such thing.
type Batch struct {
	// Rows holds each row's columns in ascending order, bin·2^b + code.
	Rows [][]int32
	// Labels holds each row's labels: none where the label is unknown.
	Labels [][]string
	// Negative and Unknown hold those fields of each [datasets.Row].
	Negative []bool
	Unknown  [][]string
	// IDs holds each row's identifier.
	IDs []string
	// Weights holds each row's weight in training.
	Weights []float64
	// Skipped marks the places of malformed input rows, which have no columns
	// and no labels. They are kept so that predictions line up with the input.
	Skipped []bool
	// Settings are those that the rows were made with, or nil if that is not
	// known. They must not be changed.
	Settings *Settings

	// mixed is set once rows of other settings have been appended.
	mixed error
}

// Check returns an error that wraps a [*MismatchError] if any of b's rows is known
// to have been made with other settings than s. Its columns would mean nothing.
func (b *Batch) Check(s Settings) error {
	if b.mixed != nil {
		return fmt.Errorf("the batch joins rows of two featurizers: %w", b.mixed)
	}
	if b.Settings != nil {
		if err := b.Settings.Diff(s); err != nil {
			return fmt.Errorf("the batch was made by another featurizer: %w", err)
		}
	}
	return nil
}

// Lacks returns the Negative and the Unknown of row i.
func (b *Batch) Lacks(i int) (negative bool, unknown []string) {
	if b.Unknown != nil {
		unknown = b.Unknown[i]
	}
	return b.Negative != nil && b.Negative[i], unknown
}

// Append adds the rows of other to b. The two then share their columns and labels.
func (b *Batch) Append(other *Batch) {
	n, m := len(b.Rows), len(other.Rows)
	b.mixed = cmp.Or(b.mixed, other.mixed)
	if b.Settings == nil {
		b.Settings = other.Settings
	} else if other.Settings != nil && other.Settings != b.Settings && m > 0 {
		b.mixed = cmp.Or(b.mixed, b.Settings.Diff(*other.Settings))
	}
	b.Rows = append(b.Rows, other.Rows...)
	b.Labels = appendOptional(b.Labels, n, other.Labels, m, nil)
	b.Negative = appendOptional(b.Negative, n, other.Negative, m, false)
	b.Unknown = appendOptional(b.Unknown, n, other.Unknown, m, nil)
	b.IDs = appendOptional(b.IDs, n, other.IDs, m, "")
	b.Weights = appendOptional(b.Weights, n, other.Weights, m, 1)
	b.Skipped = appendOptional(b.Skipped, n, other.Skipped, m, false)
}

// appendOptional joins slices of n and m members, either of which may be nil.
func appendOptional[T any](dst []T, n int, src []T, m int, absent T) []T {
	if dst == nil && src == nil {
		return nil
	}
	for len(dst) < n {
		dst = append(dst, absent)
	}
	dst = append(dst, src...)
	for len(dst) < n+m {
		dst = append(dst, absent)
	}
	return dst
}

// Select returns a batch of the rows at the given positions, which shares their
// columns and labels with b.
func (b *Batch) Select(positions []int) *Batch {
	return &Batch{
		Rows: pick(b.Rows, positions), Labels: pick(b.Labels, positions), IDs: pick(b.IDs, positions),
		Negative: pick(b.Negative, positions), Unknown: pick(b.Unknown, positions),
		Weights: pick(b.Weights, positions), Skipped: pick(b.Skipped, positions), Settings: b.Settings, mixed: b.mixed,
	}
}

func pick[T any](all []T, positions []int) []T {
	if all == nil {
		return nil
	}
	out := make([]T, len(positions))
	for i, p := range positions {
		out[i] = all[p]
	}
	return out
}
