package grid

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A table gets up to mostContrasts, of pairs that correlate by leastCorrelation or more.
	mostContrasts, leastCorrelation = 6, 0.5
	// They are sought among the first contrastedAxes numbers with over fineLevels values, on contrastRows rows.
	contrastedAxes, fineLevels, contrastRows = 64, 12, 2000
)

// Contrasts returns the differences of the numbers that correlate most, such as a house's
// rooms and bedrooms. The rows lie along a diagonal of such a pair, and the side that a row
// is on takes a staircase of cuts to tell. Along the difference it takes one.
func Contrasts(axes []*Axis, usable func(axis int) bool) (contrasts [][]Term) {
	var terms []Term
	for j, a := range axes {
		if a.Values == nil || a.width <= fineLevels || !usable(j) || len(terms) == contrastedAxes {
			continue
		}
		if term, ok := standardise(a); ok {
			term.Axis, term.Weight = j, rounded(term.Weight, 6)
			terms = append(terms, term)
		}
	}
	type pair struct {
		a, b        Term
		correlation float64
	}
	var pairs []pair
	for i, b := range terms {
		for _, a := range terms[:i] {
			if r := correlation(axes, a, b); math.Abs(r) >= leastCorrelation {
				pairs = append(pairs, pair{a, b, r})
			}
		}
	}
	slices.SortStableFunc(pairs, func(p, q pair) int { return cmp.Compare(math.Abs(q.correlation), math.Abs(p.correlation)) })
	for _, p := range pairs[:min(len(pairs), mostContrasts)] {
		p.b.Weight = math.Copysign(p.b.Weight, -p.correlation)
		contrasts = append(contrasts, []Term{p.a, p.b})
	}
	return contrasts
}

// correlation takes two terms of unit variance.
func correlation(axes []*Axis, a, b Term) float64 {
	rows := min(len(axes[a.Axis].Values), contrastRows)
	var sumA, sumB, products float64
	for i := range rows {
		x, y := a.Of(axes[a.Axis].Values[i]), b.Of(axes[b.Axis].Values[i])
		sumA += x
		sumB += y
		products += float64(x * y)
	}
	return (products - sumA*sumB/float64(rows)) / float64(rows)
}
