package infer

import (
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/option"
)

// requestedComparisons returns the columns that the options say are to be compared.
func (s *Sample) requestedComparisons() (columns []int, err error) {
	for _, name := range s.Opt.Compare {
		i := s.ByName(name)
		if i < 0 {
			return nil, option.Errorf("%s %s: no such column among %s", optname.Compare, table.Excerpt(name), table.QuoteList(s.Names))
		}
		columns = append(columns, i)
	}
	return columns, nil
}

// keepPaired gives a kind to the columns that were left out as of no use alone, if they
// can be compared with another: a phone number that never repeats still tells whether two
// records are one person.
func (s *Sample) keepPaired(c *Choice, kinds map[int]table.Kind, requested []int, free func(int) bool) {
	keep := func(i int) {
		if kinds[i] != "" || !free(i) {
			return
		}
		if kinds[i], _ = s.GuessKind(i); kinds[i] == "" {
			kinds[i] = table.Category
		}
		c.LeftOut[i] = ""
	}
	for _, i := range requested {
		keep(i)
	}
	// The first rows alone must lead to the columns that they always have.
	if !s.Opt.Survey && requested == nil {
		return
	}
	pairs := spec.PairNames(s.Names)
	for _, p := range pairs {
		// Beside other pairs, two sides that are never equal may just be written in two ways.
		isField := len(pairs) > 1 && !strings.HasSuffix(p.Stem, "id") || s.sometimesEqual(p.Left, p.Right)
		if idNames[p.Stem] || !isField {
			continue
		}
		for _, i := range []int{p.Left, p.Right} {
			if slices.Contains([]string{uniqueID, rareTime}, c.LeftOut[i]) {
				keep(i)
			}
		}
	}
}

// sometimesEqual reports whether two columns have the same cell in a few of the rows.
func (s *Sample) sometimesEqual(a, b int) bool {
	const oneIn = 500
	left, right := s.profiles[a].hashes, s.profiles[b].hashes
	equal := 0
	for row := range min(len(left), len(right)) {
		if left[row] != 0 && left[row] == right[row] {
			equal++
		}
	}
	return oneIn*equal > len(left)
}
