package split

import (
	"cmp"
	"slices"
)

// group is rows that stay together, and the stratum that most of them have.
type group struct {
	rows    []int
	stratum int
}

// shuffledGroups returns the table's groups in random order.
func (s Splitter) shuffledGroups() []group {
	var groups []group
	index := map[int32]int{} // a sample of the rows lacks some numbers
	for row, number := range s.Table.Groups {
		if _, known := index[number]; !known {
			index[number] = len(groups)
			groups = append(groups, group{})
		}
		g := &groups[index[number]]
		g.rows = append(g.rows, row)
	}
	counts := make([]int, s.Table.Strata())
	for i := range groups {
		g := &groups[i]
		for _, row := range g.rows {
			stratum := s.Table.Stratum(row)
			counts[stratum]++
			if counts[stratum] > counts[g.stratum] {
				g.stratum = stratum
			}
		}
		for _, row := range g.rows {
			counts[s.Table.Stratum(row)] = 0
		}
	}
	NewRandom(s.Seed).Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
	return groups
}

// groupFolds is Folds with each group in one part. The largest groups are dealt first,
// each to the part that has least of its stratum, so that the small ones can even out
// what is left.
func (s Splitter) groupFolds(groups []group, parts, used int) []Split {
	parts = min(parts, len(groups))
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(len(b.rows), len(a.rows)) })
	members := make([][]int, parts)
	byStratum := make([]int, parts*s.Table.Strata())
	for _, g := range groups {
		sizes := byStratum[g.stratum*parts:][:parts]
		// The last parts are filled first, so that a search on one part does not get the one huge group.
		best := parts - 1
		for part := parts - 2; part >= 0; part-- {
			if cmp.Or(cmp.Compare(sizes[part], sizes[best]), cmp.Compare(len(members[part]), len(members[best]))) < 0 {
				best = part
			}
		}
		sizes[best] += len(g.rows)
		members[best] = append(members[best], g.rows...)
	}
	splits := make([]Split, min(used, parts))
	for fold := range splits {
		splits[fold] = s.testing(members[fold])
	}
	return splits
}

// groupHoldout is Holdout with each group on one side.
func (s Splitter) groupHoldout(share float64) Split {
	groups := s.shuffledGroups()
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(a.stratum, b.stratum) })
	left := make([]int, s.Table.Strata()) // groups to learn from
	for _, g := range groups {
		left[g.stratum]++
	}
	var test []int
	seen := 0
	for _, g := range groups {
		seen += len(g.rows)
		due := float64(2*len(test)+len(g.rows)) <= float64(2*share*float64(seen))
		// The strata of a regression are only ranges, which need no group of their own.
		spare := s.Table.Regression || left[g.stratum] > 1
		if due && spare && len(test)+len(g.rows) < s.Table.Len() {
			left[g.stratum]--
			test = append(test, g.rows...)
		}
	}
	return s.testing(test)
}
