package grid

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// Groups are sought in tables of groupRows rows or more, and in samples of sampledGroupRows.
	groupRows, sampledGroupRows = 40_000, 5000
	// They are of the mostGrouped axes that gain most alone.
	mostGrouped = 40
	// A test of a group has testCells cells: 8 shares of each of two axes, or 4 of each of three.
	shares, testCells = 8, 64
	// screenWork bounds the rows times the groups of the first test, which all groups take.
	screenWork = 1 << 25
	// The screenedGroups that do best in it are tested on all rows.
	screenedGroups = 64
	// A group gets grids while they remove this share of the loss.
	leastGroupGain = 0.002
	// The grids of a group have up to focusDepth cuts, and are judged on up to focusWindow rows.
	focusDepth, focusWindow = 24, 1 << 14
	focusRate               = 0.3
)

// group is two or three axes that may act together.
type group struct {
	axes []int
	// gain is the loss that the group's next grids are expected to remove, as a share of all.
	gain float64
	// fresh says that the gain is for the present scores, or is that of the group's last grids.
	fresh, grown bool
}

// focuser finds the groups of axes that act together, and grows grids on those alone.
//
// A usual grid draws each axis by itself, so it meets three that say nothing apart only
// by luck, and seldom cuts one pair finely. Here every pair and triple is tested on the
// residuals of the single axes, as pairs are by Lou, Caruana, Gehrke and Hooker
// ("Accurate Intelligible Models with Pairwise Interactions", 2013).
type focuser struct {
	*booster
	search Search
	// coarse has, by axis, the share that each row is in. It is nil for an axis that is not grouped.
	coarse [][]uint8
	// whole is a grower only for its window, which has the residuals of all rows.
	whole *grower
}

// focus returns up to most grids, each on one group, and adds them to the scores.
func (b *booster) focus(ctx context.Context, s Search, most int) (grids [][]Cut) {
	f := &focuser{booster: b, search: s, coarse: make([][]uint8, len(b.axes))}
	grouped := f.groupedAxes()
	if len(grouped) < 2 || most < round {
		return nil
	}
	for _, axis := range grouped {
		f.coarse[axis] = b.axes[axis].coarsened(shares)
	}
	f.fitSingles(grouped)
	f.whole = newGrower(b.axes, len(b.Weights), len(b.Weights))
	f.whole.seed(s.Seed, 0)
	b.project(f.whole)
	groups := f.screen(grouped)
	growers := b.newGrowers(focusWindow)
	for len(grids)+round <= most && ctx.Err() == nil {
		best := slices.MaxFunc(groups, func(a, b *group) int { return cmp.Compare(a.gain, b.gain) })
		if best.gain < leastGroupGain {
			break
		}
		// Gains seldom rise as the fit goes on, so only the best needs a new test.
		if !best.fresh {
			best.gain = f.test(best.axes, len(b.Weights))
			best.fresh = true
			continue
		}
		odds := make([]float64, len(b.axes))
		for _, axis := range best.axes {
			odds[axis] = 1
		}
		before := b.loss()
		plan := roundPlan{odds: odds, depth: focusDepth, candidates: 2, rate: focusRate, seed: s.Seed + 2, focused: true}
		grids = append(grids, b.growRound(growers, plan, len(grids), s.Threads)...)
		best.gain = 1 - b.loss()/before
		best.grown = true
		b.project(f.whole)
		for _, g := range groups {
			g.fresh = g.grown
		}
	}
	return grids
}

// groupedAxes returns the numbers and the small categories that gain most alone.
func (f *focuser) groupedAxes() (grouped []int) {
	for j, a := range f.axes {
		if a.Values != nil || a.width <= shares {
			grouped = append(grouped, j)
		}
	}
	slices.SortStableFunc(grouped, func(a, b int) int { return cmp.Compare(f.prior[b], f.prior[a]) })
	return grouped[:min(len(grouped), mostGrouped)]
}

// coarsened returns for each row the one of some equal shares of the rows that its level is in.
// A category must have no more values than there are shares.
func (a *Axis) coarsened(count int) []uint8 {
	shareOf := make([]uint8, a.width)
	rows := make([]int, a.width)
	for _, level := range a.levels {
		rows[level]++
	}
	below := 0
	for level, n := range rows {
		shareOf[level] = uint8(level)
		if a.width > count {
			shareOf[level] = uint8(min((below+n/2)*count/len(a.levels), count-1))
		} else if 2*a.width <= count {
			shareOf[level] *= 2 // a triple merges neighbouring shares
		}
		below += n
	}
	coarse := make([]uint8, len(a.levels))
	for i, level := range a.levels {
		coarse[i] = shareOf[level]
	}
	return coarse
}

// fitSingles adds to the scores what some axes say alone, which a row's own keys will tell the solver.
func (f *focuser) fitSingles(axes []int) {
	const bins, sweeps, rate = 32, 2, 0.7
	cells := make([][]uint8, len(axes))
	for i, axis := range axes {
		cells[i] = f.axes[axis].coarsened(bins)
	}
	parallel.Spans(len(f.scores), 1, f.search.Threads, func(_, output, _ int) {
		cellOf := make([]uint16, len(f.Weights))
		for range sweeps {
			for _, ofAxis := range cells {
				for i, cell := range ofAxis {
					cellOf[i] = uint16(cell)
				}
				f.step(output, cellOf, make([]cellSum, bins), rate)
			}
		}
	})
}

// screen tests every pair and triple of some axes on a part of the rows, and returns the best.
func (f *focuser) screen(axes []int) (groups []*group) {
	for k, c := range axes {
		for j, b := range axes[:k] {
			groups = append(groups, &group{axes: []int{b, c}})
			for _, a := range axes[:j] {
				groups = append(groups, &group{axes: []int{a, b, c}})
			}
		}
	}
	testAll := func(rows int) {
		parallel.Spans(len(groups), 16, f.search.Threads, func(_, lo, hi int) {
			for _, g := range groups[lo:hi] {
				g.gain = f.test(g.axes, rows)
			}
		})
	}
	testAll(min(screenWork/len(groups), len(f.Weights)))
	// A triple that holds a good pair does well too, and must not crowd out the other groups.
	ofPair := map[[2]int]float64{}
	for _, g := range groups {
		if len(g.axes) == 2 {
			ofPair[[2]int(g.axes)] = g.gain
		} else {
			a, b, c := g.axes[0], g.axes[1], g.axes[2]
			g.gain -= max(ofPair[[2]int{a, b}], ofPair[[2]int{a, c}], ofPair[[2]int{b, c}], 0)
		}
	}
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Compare(b.gain, a.gain) })
	groups = groups[:min(len(groups), screenedGroups)]
	testAll(len(f.Weights))
	return groups
}

// test returns the share of the loss on the first rows that the coarse cells of a group remove.
func (f *focuser) test(axes []int, rows int) float64 {
	var cells [testCells]moments
	window := f.whole.window[:rows]
	a, b := f.coarse[axes[0]][:rows], f.coarse[axes[1]][:rows]
	if len(axes) == 2 {
		for i, m := range window {
			cells[(a[i]*shares+b[i])%testCells].Add(m)
		}
	} else {
		c := f.coarse[axes[2]][:rows]
		for i, m := range window {
			cells[(a[i]>>1<<4|b[i]>>1<<2|c[i]>>1)%testCells].Add(m)
		}
	}
	var all moments
	for _, m := range cells {
		all.Add(m)
	}
	if all.Q == 0 {
		return 0
	}
	return float64(totalGain(cells[:]) / all.Q)
}
