package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

var (
	errSplitFromFiles = errors.New("groups and time order need all rows in memory; split the data yourself, and score with --test")
	errFoldsInTime    = errors.New("cross-validation would train on later rows to score earlier ones; with --time-order, use --holdout")
)

// arrange tells t which of its rows belong together. The data has so many rows, labelled or not.
func (t *task) arrange(opt Options, rows int) error {
	switch {
	case opt.Groups != nil && opt.TimeOrder:
		return errors.New("rows are split by group or by time, not by both; leave out --group or --time-order")
	case opt.Groups != nil && len(opt.Groups) != rows:
		return fmt.Errorf("%d rows have groups for %d", rows, len(opt.Groups))
	}
	t.groups, t.timeOrder = pick(opt.Groups, t.positions), opt.TimeOrder
	return nil
}

// group is rows of a task that stay together, and the class that most of them have.
type group struct {
	rows    []int
	stratum int32
}

// shuffledGroups returns the task's groups in random order.
func (t *task) shuffledGroups(seed uint64) (groups []group) {
	index := map[string]int{}
	for i, name := range t.groups {
		g, known := index[name]
		if !known || name == "" {
			g, index[name], groups = len(groups), len(groups), append(groups, group{})
		}
		groups[g].rows = append(groups[g].rows, i)
	}
	counts := make([]int, t.strata())
	for i := range groups {
		g := &groups[i]
		for _, row := range g.rows {
			class := t.rarest(t.classes[row])
			if counts[class]++; counts[class] > counts[g.stratum] {
				g.stratum = class
			}
		}
		for _, row := range g.rows {
			counts[t.rarest(t.classes[row])] = 0
		}
	}
	rand.New(rand.NewPCG(seed, foldStream)).Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
	return groups
}

// groupFolds is folds with each group in one part. Fewer groups than n make fewer
// parts. The largest groups are dealt first, each to the part that has least of its
// class, so that the small ones can even out what is left.
func (t *task) groupFolds(groups []group, n, used int) []split {
	n = min(n, len(groups))
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(len(b.rows), len(a.rows)) })
	partOf, sizes, byClass := make([]int, len(t.classes)), make([]int, n), make([]int, n*t.strata())
	for _, g := range groups {
		// The last parts are filled first, so that a search on one part does not get the one huge group.
		own, part := byClass[int(g.stratum)*n:][:n], n-1
		for p := n - 2; p >= 0; p-- {
			if cmp.Or(cmp.Compare(own[p], own[part]), cmp.Compare(sizes[p], sizes[part])) < 0 {
				part = p
			}
		}
		own[part], sizes[part] = own[part]+len(g.rows), sizes[part]+len(g.rows)
		for _, row := range g.rows {
			partOf[row] = part
		}
	}
	splits := make([]split, min(used, n))
	for fold := range splits {
		splits[fold] = t.splitWhere(func(row int) bool { return partOf[row] == fold })
	}
	return splits
}

// groupHoldout is holdout with each group on one side.
func (t *task) groupHoldout(share float64, seed uint64) split {
	groups := t.shuffledGroups(seed)
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(a.stratum, b.stratum) })
	left := make([]int, t.strata()) // groups to train on, by class
	for _, g := range groups {
		left[g.stratum]++
	}
	// The classes of a regression are only ranges, which need no group of their own.
	spare := func(g group) bool { return t.units != nil || left[g.stratum] > 1 }
	held, seen, taken := make([]bool, len(t.classes)), 0, 0
	for _, g := range groups {
		size := len(g.rows)
		if seen += size; float64(2*taken+size) <= float64(2*share*float64(seen)) && spare(g) && taken+size < len(held) {
			left[g.stratum], taken = left[g.stratum]-1, taken+size
			for _, row := range g.rows {
				held[row] = true
			}
		}
	}
	return splitBy(held)
}

// timeFolds is folds whose parts are stretches of the rows, the latest first.
func (t *task) timeFolds(n, used int) []split {
	splits, rows := make([]split, used), int64(len(t.classes))
	for fold := range splits {
		splits[fold] = t.splitWhere(func(row int) bool { return (rows-1-int64(row))*int64(n)/rows == int64(fold) })
	}
	return splits
}

// timeHoldout is holdout with the last rows.
func (t *task) timeHoldout(share float64) split {
	first := max(len(t.classes)-int(math.Round(share*float64(len(t.classes)))), 1)
	return t.splitWhere(func(row int) bool { return row >= first })
}

func (t *task) splitWhere(held func(row int) bool) split {
	marks := make([]bool, len(t.classes))
	for row := range marks {
		marks[row] = held(row)
	}
	return splitBy(marks)
}

// checkFolds returns an error if the task's arrangement rules out cross-validation.
func (t *task) checkFolds(folds int) error {
	if t.timeOrder {
		return errFoldsInTime
	}
	if groups := len(t.shuffledGroups(0)); t.groups != nil && groups < folds {
		return fmt.Errorf("%d folds need as many groups, and the rows are in %d; lower --cv, or name another column with --group", folds, groups)
	}
	return nil
}
