package svm

import (
	"math"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// group is the solution so far of up to rowops.Lanes classes, which are solved
// side by side: class first+l has lane l.
type group struct {
	first, classes int
	width          int           // lanes, of which those past classes are idle
	alpha          []float32     // the dual variables, width for each row
	table          *rowops.Table // nil if it was not kept
	bias           [rowops.Lanes]float64
	// centre and share are those of the damping; centre is nil if there was none.
	centre *rowops.Table
	share  float64
	twin   *rowops.Table // the second shard's table, if there is one
	c      float64       // Options.C
	// primal has a bit for each lane that Newton's method solved. There the
	// table is the solution; elsewhere it follows from alpha and the centre.
	primal uint32
}

// newGroups spreads the classes evenly over groups of at most lanes.
func newGroups(classes, lanes int) []*group {
	groups := make([]*group, (classes+lanes-1)/lanes)
	for k := range groups {
		first, end := k*classes/len(groups), (k+1)*classes/len(groups)
		width := rowops.Width((classes + len(groups) - 1) / len(groups))
		groups[k] = &group{first: first, classes: end - first, width: width}
	}
	return groups
}

// lanes has a bit for each lane in use.
func (g *group) lanes() uint32 { return 1<<g.classes - 1 }

// bit returns the bit of a class's lane, or 0 if the class is in another group.
func (g *group) bit(class int32) uint16 {
	if lane := uint(int(class) - g.first); lane < uint(g.classes) {
		return 1 << lane
	}
	return 0
}

func (g *group) duals(e *example) []float32 {
	return g.alpha[int(e.row)*g.width:][:g.width]
}

// sign is the row's label in a lane: 1 or -1.
func (e *example) sign(lane int) float64 {
	return float64(int(e.positive>>lane&1)*2 - 1)
}

// isUnknown reports whether the row takes no part in a lane.
func (e *example) isUnknown(lane int) bool { return e.unknown>>lane&1 != 0 }

// upper is the largest value that a dual variable of the row may take.
func (e *example) upper(loss Loss) float32 {
	if (loss == SquaredHinge || loss == Squared) && e.cost > 0 {
		return math.MaxFloat32
	}
	return e.cost
}

// clamp limits the size of a dual variable of the row. Only those of a
// regression are ever negative.
func (e *example) clamp(alpha float32, opt *Options) float32 {
	upper := float32(float64(e.upper(opt.Loss)) * opt.tilt(float64(alpha)))
	return min(max(alpha, -upper), upper)
}

// label gives a row that has no labels yet its side and target in the lanes of g.
// It is row e.row of targets, or else has the given labels.
func (g *group) label(e *example, labels []int32, targets []float64) {
	if targets != nil {
		e.positive, e.target = 1, float32(targets[e.row])
		return
	}
	e.target = 1
	for _, class := range labels {
		if class >= 0 {
			e.positive |= g.bit(class)
		} else {
			e.unknown |= g.bit(^class)
		}
	}
}

// resume brings the dual variables within the bounds that the rows now have,
// and the table in line with them. If blank is set, the table is all zeros.
func (g *group) resume(rows []example, opt *Options, blank bool) {
	var step rowops.Vector
	for k := range rows {
		e := &rows[k]
		alpha, moved := g.duals(e), false
		for lane, was := range alpha[:g.classes] {
			step[lane] = 0
			if g.primal>>lane&1 != 0 {
				continue
			}
			alpha[lane] = e.clamp(was, opt)
			if blank {
				was = 0
			}
			step[lane] = (alpha[lane] - was) * float32(e.sign(lane)) * e.scale
			moved = moved || step[lane] != 0
		}
		if moved {
			g.table.Add(e.cells, &step, cellsAt(rows, k+1).Cold())
			if g.centre != nil { // so that no trace of a held-out row stays behind
				g.centre.Add(e.cells, &step, nil)
			}
		}
	}
}

// score sets dst to the score of rows[k] in each lane in use.
func (g *group) score(dst []float32, rows []example, k int) {
	var sums rowops.Vector
	e := &rows[k]
	g.table.Sum(&sums, e.cells, cellsAt(rows, k+1).Cold(), cellsAt(rows, k+2))
	for lane := range g.classes {
		dst[lane] = float32(sums[lane]*e.scale) + float32(g.bias[lane])
	}
}

// addLosses adds each lane's weighted loss on the rows to dst.
func (g *group) addLosses(dst []float64, rows []example, opt *Options) {
	var scores rowops.Vector
	for k := range rows {
		e := &rows[k]
		g.score(scores[:], rows, k)
		for lane := range g.classes {
			if e.isUnknown(lane) {
				continue
			}
			dst[lane] += float64(e.cost) * opt.value(e.sign(lane)*float64(scores[lane]), float64(e.target))
		}
	}
}

// addPenalties adds half of each lane's squared weights to dst.
func (g *group) addPenalties(dst []float64, gain []float32, bias float64) {
	for j, d := range gain {
		for lane, v := range g.table.Cell(j)[:g.classes] {
			dst[lane] += float64(v) * float64(v) / float64(d) / 2
		}
	}
	for lane, b := range g.bias[:g.classes] {
		if bias > 0 {
			dst[lane] += b * b / (bias * bias) / 2
		}
	}
}

// cellsAt returns the cells of rows[k], or none past the end.
func cellsAt(rows []example, k int) rowops.Row {
	if k < len(rows) {
		return rows[k].cells
	}
	return rowops.Row{}
}
