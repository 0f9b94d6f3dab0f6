package dedup

import (
	"cmp"
	"context"
	"slices"
)

// Duplicate is a row that repeats another. Rows are numbered from 0.
type Duplicate struct {
	Row int
	// Original is the row that it repeats: the most similar one of an Index, or else an
	// earlier one that is kept, which need not be the closest.
	Original int
	// Similarity is the exact Jaccard similarity of the two.
	Similarity float64
}

// Result is what a search found.
type Result struct {
	// Duplicates is in the order of the rows. Those with one Original are a cluster.
	Duplicates []Duplicate
	// Rows counts the rows that were searched, the skipped malformed ones too.
	Rows int
	// Empty counts the well-formed rows that have no keys.
	Empty int
	// Crowded counts the kept rows whose search was cut short by
	// [Options.MaxBucket]. Some of them may be duplicates.
	Crowded int
}

// Keep reports whether a row is not among the duplicates.
func (r Result) Keep(row int) bool {
	_, found := slices.BinarySearchFunc(r.Duplicates, row, func(d Duplicate, row int) int { return cmp.Compare(d.Row, row) })
	return !found
}

// extend adds the result for the rows that follow.
func (r *Result) extend(next Result) {
	for _, d := range next.Duplicates {
		d.Row += r.Rows
		r.Duplicates = append(r.Duplicates, d)
	}
	r.Rows, r.Empty, r.Crowded = r.Rows+next.Rows, r.Empty+next.Empty, r.Crowded+next.Crowded
}

// Find goes through the rows in order, and lists each that is similar to an
// earlier row that is kept. So every duplicate has a close relative among the kept
// rows, which joining chains of similar pairs would not ensure.
func Find(ctx context.Context, d *Data, o Options) (Result, error) {
	s, err := newStored(d.corpus().Schema().Columns, o)
	if err != nil {
		return Result{}, err
	}
	defer s.close()
	if err := s.load(ctx, d.corpus()); err != nil {
		return Result{}, err
	}
	l, err := newLists(s, false)
	if err != nil {
		return Result{}, err
	}
	defer d.corpus().Begin("comparing", l.progress(buildSteps+1))()
	return l.sweep(ctx)
}
