package drift

import (
	"iter"

	"github.com/minfeat/minfeat/datasets/raw"
)

const (
	// Unlike rows that make up learnedShare of all have taught the model a new state of a column.
	learnedShare = 0.1
	// mostRows bounds the rows that a merged column claims, since merging loses some precision.
	mostRows = 4096
)

// Update returns the summary of s's rows together with later ones, of which it gets a
// sample. Those have the given weight: their share of all rows.
//
// A mixture of unlike rows, such as feet and metres, would be like neither. So a column
// that has drifted keeps both states, and later rows may be like either.
func (s *Summary) Update(columns []raw.Column, sample iter.Seq[*raw.Row], weight float64) *Summary {
	updated := new(Summary)
	for i, seen := range observe(columns, sample) {
		column := seen.summarize()
		if i < len(s.Columns) {
			column = s.Columns[i].update(column, seen, weight)
		}
		updated.Columns = append(updated.Columns, column)
	}
	return updated.Within(mostBytes)
}

func (c *Column) update(later Column, seen *observed, weight float64) Column {
	latest := *c
	latest.Earlier, latest.Unlike = nil, 0
	like, drift := c.closest(seen)
	// A column that is newly filled is no fault, and so no drift, but it is another state.
	if drift != nil || collapsed(later.filledShare(), like.filledShare()) {
		unchanged := *c
		if unchanged.Unlike = float32(min(mix(c.Unlike, 1, weight), 1)); unchanged.Unlike < learnedShare {
			return unchanged
		}
		later.Earlier = &latest
		return later
	}
	// A small batch repeats few of its terms, and so understates how many a list can know.
	if like.Terms != nil && later.Terms != nil {
		known, _ := like.Terms.match(seen.terms.halves[:]...)
		later.Terms.Known = max(later.Terms.Known, roundShare(known))
	}
	merged := Column{
		Rows:    min(like.Rows+later.Rows, mostRows),
		Missing: roundShare(mix(like.Missing, later.Missing, weight)),
		Numbers: mergeNumbers(like.Numbers, later.Numbers, weight),
		Lengths: mergeNumbers(like.Lengths, later.Lengths, weight),
		Terms:   mergeTerms(like.Terms, later.Terms, weight, mostTerms(seen.Kind)),
		Mean:    mergeMeans(like.Mean, later.Mean, weight),
		Unlike:  float32(mix(c.Unlike, 0, weight)),
		Earlier: c.Earlier,
	}
	if like == c.Earlier {
		merged.Earlier = &latest
	}
	return merged
}
