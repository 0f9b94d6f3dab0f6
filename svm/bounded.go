package svm

import "math"

// listedWeight is a weight that a stream keeps under StreamProblem.MaxWeights. Lists
// of them take memory by the weight, where keptWeights takes it by the cell too.
type listedWeight struct {
	cell  int32
	value float32
}

// listWeights returns, class by class, at most the given number of the weights that
// pruning leaves of g: the largest.
func listWeights(g *group, gain []float32, prune float64, most int) [][]listedWeight {
	const binShift = 19 // 16 bins to each power of two
	limits := pruneLimits(g, gain, prune)
	each := func(fn func(lane, bin int, w listedWeight)) {
		for j := range gain {
			for lane, v := range g.table.Cell(j)[:g.classes] {
				if v*v > limits[lane]*gain[j] {
					fn(lane, int(math.Float32bits(v*v/gain[j])>>binShift), listedWeight{int32(j), v})
				}
			}
		}
	}
	counts := make([][1 << (31 - binShift)]int32, g.classes)
	each(func(lane, bin int, _ listedWeight) { counts[lane][bin]++ })
	sizes, lowest := make([]int, g.classes), len(counts[0])
	for ; lowest > 0; lowest-- {
		for lane := range counts {
			most -= int(counts[lane][lowest-1])
		}
		if most < 0 {
			break
		}
		for lane := range counts {
			sizes[lane] += int(counts[lane][lowest-1])
		}
	}
	lists := make([][]listedWeight, g.classes)
	for lane, size := range sizes {
		lists[lane] = make([]listedWeight, 0, size)
	}
	each(func(lane, bin int, w listedWeight) {
		if bin >= lowest {
			lists[lane] = append(lists[lane], w)
		}
	})
	return lists
}

// list keeps g's share of the weights that are left. A stream's groups come one by
// one, in order.
func (c *collector) list(g *group) {
	share := int(int64(c.weightsLeft) * int64(g.classes) / int64(c.total-g.first))
	for _, list := range listWeights(g, c.columns.gain, c.prune, share) {
		c.lists, c.weightsLeft = append(c.lists, list), c.weightsLeft-len(list)
	}
}

// assembleLists is assemble for the lists of all classes, which it frees as it goes.
// Each of a stream's cells stands for one column.
func assembleLists(lists [][]listedWeight, m *columnMap) Sparse {
	next, used := make([]int32, len(m.gain)), 0 // by cell: its weights, and then where the next goes
	for _, list := range lists {
		for _, w := range list {
			if next[w.cell]++; next[w.cell] == 1 {
				used++
			}
		}
	}
	s, total := Sparse{Columns: m.columns, Used: make([]int32, 0, used), Starts: make([]int64, 1, used+1)}, int32(0)
	for j, cell := range m.place {
		if cell >= 0 && next[cell] > 0 {
			next[cell], total = total, total+next[cell]
			s.Used, s.Starts = append(s.Used, m.column(j)), append(s.Starts, int64(total))
		}
	}
	s.Classes, s.Values = make([]int32, total), make([]float32, total)
	for class, list := range lists {
		for _, w := range list {
			s.Classes[next[w.cell]], s.Values[next[w.cell]] = int32(class), w.value
			next[w.cell]++
		}
		lists[class] = nil
	}
	return s
}
