package model

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// stratified returns the task's rows grouped by class, and shuffled within each.
// A row with several classes goes with the rarest. Rows taken at even steps
// from the result have each class in its proportion.
func (t *task) stratified(seed uint64) (order []int, stratum []int32) {
	stratum = make([]int32, len(t.classes))
	groups := make([][]int, t.strata())
	for _, i := range rand.New(rand.NewPCG(seed, foldStream)).Perm(len(t.classes)) {
		stratum[i] = t.rarest(t.classes[i])
		groups[stratum[i]] = append(groups[stratum[i]], i)
	}
	return slices.Concat(groups...), stratum
}

// strata counts the values of rarest.
func (t *task) strata() int { return len(t.counts) + min(t.negatives, 1) }

func (t *task) rarest(classes []int32) int32 {
	if len(classes) == 0 {
		return int32(len(t.counts))
	}
	return slices.MinFunc(classes, func(a, b int32) int { return cmp.Compare(t.counts[a], t.counts[b]) })
}

// foldStream keeps the folds apart from other uses of the seed.
const foldStream = 0x666f6c6473

// split divides rows of a task in two. Both parts are ascending.
type split struct{ train, test []int }

func splitBy(held []bool) split {
	var s split
	for i, h := range held {
		if h {
			s.test = append(s.test, i)
		} else {
			s.train = append(s.train, i)
		}
	}
	return s
}

// folds cuts the rows into n parts, and returns the splits that test on each of
// the first used.
func (t *task) folds(n, used int, seed uint64) []split {
	if t.timeOrder {
		return t.timeFolds(n, used)
	}
	// A single group cannot be split, and training must still choose and calibrate.
	if groups := t.shuffledGroups(seed); len(groups) > 1 {
		return t.groupFolds(groups, n, used)
	}
	order, _ := t.stratified(seed)
	splits := make([]split, used)
	for fold := range splits {
		held := make([]bool, len(order))
		for i := fold; i < len(order); i += n {
			held[order[i]] = true
		}
		splits[fold] = splitBy(held)
	}
	return splits
}

// holdout returns a split that tests on a share of the rows and leaves every
// class at least one row to train on.
func (t *task) holdout(share float64, seed uint64) split {
	if t.timeOrder {
		return t.timeHoldout(share)
	} else if t.groups != nil {
		return t.groupHoldout(share, seed)
	}
	order, stratum := t.stratified(seed)
	left := make([]int, t.strata())
	for _, class := range stratum {
		left[class]++
	}
	held, taken := make([]bool, len(order)), 0
	for seen, i := range order {
		if float64(taken)+0.5 <= float64(share*float64(seen+1)) && left[stratum[i]] > 1 {
			held[i] = true
			left[stratum[i]]--
			taken++
		}
	}
	return splitBy(held)
}
