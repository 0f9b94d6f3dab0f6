// Package pick takes some members of a slice.
package pick

// At returns the members of all at the given indices, or nil if all is nil.
func At[T any](all []T, indices []int) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

// Evenly returns up to n evenly spaced members of all.
func Evenly[T any](all []T, n int) []T {
	if len(all) <= n {
		return all
	}
	return At(all, Indices(len(all), n))
}

// Indices returns up to n evenly spaced numbers from 0 to below end.
func Indices(end, n int) []int {
	indices := make([]int, min(n, end))
	for i := range indices {
		indices[i] = int(int64(i) * int64(end) / int64(len(indices)))
	}
	return indices
}
