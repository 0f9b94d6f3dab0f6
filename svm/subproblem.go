package svm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// subproblem learns one rare class after another. For a class with the rows S it minimises
//
//	½|w|² + Σ_{i∈S} C_i·loss(y_i·(w·x_i + b)) + restraint·Σ_j w_j²·Σ_{i∉S} C_i·x_ij²
//
// The last term stands in for the loss of all other rows, which are negative and lie near
// their margin: a weight costs more, the more of them have its column. It only lowers the
// gain of each cell, so the steps are those of ordinary dual coordinate descent. It also
// keeps the weights of frequent columns small, which lets pruning drop them.
//
// The bias b is fixed, and the same for all rare classes.
type subproblem struct {
	all       *shortlist
	opt       *Options
	restraint float32 // times 2C

	// The cells of the class's rows get slots from 0, so that its weights stay in the cache.
	slotOf []int32 // by cell, or -1
	cells  []int32 // by slot
	usage  []cellUsage
	mass   []float64
	gain   []float32
	table  *rowops.Table

	rows      []example // over slots
	positives int
	space     []int32
	alpha     []float32 // by example.row
	worth     []float32
	seed      rand.PCG
}

// These were chosen by validation on the training parts of texts.
const (
	// usualRestraint is about the share of the other rows that a weight would push over
	// their margin. The logistic loss multiplies it by logisticRestraint/classes.
	usualRestraint, logisticRestraint = 0.3, 12
	// Pruning drops from leastPrune to mostPrune of a class's squared weight. Between those, it
	// drops the weights whose worth is below worthShare of the squared weight for each own row.
	leastPrune, mostPrune, worthShare = 0.02, 0.15, 2e-4
	// A weight costs as much for being stored as for being in storedRows/√classes rows.
	storedRows = 4096
)

// rareBias returns the bias of the rare classes. For a hinge it is a little beyond the margin,
// so that a row which shares little with a class is of no concern to it. Most rows of several
// labels have a frequent one too, behind which so low a bias would always rank the rare.
func (s *shortlist) rareBias(loss Loss) float32 {
	switch {
	case loss == Logistic:
		return float32(-math.Log(float64(len(s.isFrequent))))
	case s.multiLabel:
		return -1.1
	}
	return -1.25
}

func newSubproblem(all *shortlist, opt *Options, restraint float64) *subproblem {
	if opt.Loss == Logistic {
		// Its curvature is a row's probability of the class.
		restraint *= logisticRestraint / float64(len(all.isFrequent))
	}
	return &subproblem{
		all: all, opt: opt, restraint: float32(2 * opt.C * restraint),
		slotOf: slices.Repeat([]int32{-1}, len(all.gain)), table: rowops.NewTable(1, 0, nil),
	}
}

// gather makes the subproblem that of some members, with all weights 0.
func (p *subproblem) gather(members []int32) {
	p.rows = p.rows[:0]
	p.positives = 0
	entries := 0
	for k, member := range members {
		i := max(member, ^member)
		e := p.all.rows[i]
		e.row = int32(k)
		e.cost = p.opt.cost(int(i))
		if member >= 0 {
			e.positive = 1
			p.positives++
		}
		p.rows = append(p.rows, e)
		entries += e.cells.Len()
	}
	p.number(entries)

	p.mass = zeros(p.mass, len(p.cells))
	for k, member := range members {
		e := &p.rows[k]
		rowops.Scatter(p.mass, e.cells, p.opt.weight(int(max(member, ^member)))*float64(e.scale*e.scale))
	}
	p.gain = zeros(p.gain, len(p.cells))
	p.usage = p.usage[:0]
	for _, cell := range p.cells { // a short loop, in which the cache misses overlap
		p.slotOf[cell] = -1
		p.usage = append(p.usage, p.all.usage[cell])
	}
	for slot, usage := range p.usage {
		outside := max(usage.mass-float32(p.mass[slot]), 0)
		p.gain[slot] = usage.gain / (1 + float32(p.restraint*usage.gain*outside))
	}
	for k := range p.rows {
		e := &p.rows[k]
		e.norm = rowops.Gather32(p.gain, e.cells) * e.scale * e.scale
	}
	p.table.Reset(p.gain)
	p.alpha = zeros(p.alpha, len(p.rows))
}

// number gives each cell of the rows a slot, and rewrites the rows over slots.
func (p *subproblem) number(entries int) {
	space := slices.Grow(p.space[:0], entries)[:entries]
	p.space = space
	cells := slices.Grow(p.cells[:0], min(entries, len(p.slotOf))+1)
	cells = cells[:cap(cells)]
	slotOf, used := p.slotOf, int32(0)
	for k := range p.rows {
		row := p.rows[k].cells.Cold()
		prefetch.Start(cellsAt(p.rows, k+2).Cold())
		slots := space[:len(row)]
		for n, cell := range row {
			// Whether a cell is new cannot be predicted, so it is numbered without a branch.
			slot := slotOf[cell]
			isNew := slot >> 31 // all ones, or 0
			slot += isNew & (used + 1)
			slotOf[cell] = slot
			slots[n] = slot
			cells[used] = cell
			used -= isNew
		}
		p.rows[k].cells = rowops.ColdRow(slots)
		space = space[len(row):]
	}
	p.cells = cells[:used]
}

// zeros returns n zeros, in the memory of s if that has room.
func zeros[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// descend makes passes until the gap is within the tolerance, or the iterations are spent.
// As in [descent], the gap is estimated from each row just before its step.
func (p *subproblem) descend(ctx context.Context, class int, bias float32) (gap float64, passes int, err error) {
	p.seed.Seed(p.opt.Seed, uint64(class))
	rng := rand.New(&p.seed)
	rows := p.rows
	pass := rowops.Pass{Live: 1}
	pass.Bias[0] = bias
	var v rowops.Vector
	for {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		// The first pass has the class's own rows first, since no other has a loss before them.
		shuffled := rows
		if passes == 0 {
			shuffled = rows[p.positives:]
		}
		rng.Shuffle(len(shuffled), func(a, b int) { shuffled[a], shuffled[b] = shuffled[b], shuffled[a] })
		pass.Gap[0] = 0
		for k := range rows {
			e := &rows[k]
			p.table.Sum(&v, e.cells, nil, rowops.Row{})
			if moved, _ := stepRow(&pass, &v, p.alpha[e.row:][:1], e, p.opt.Loss, e.norm); moved != 0 {
				p.table.Add(e.cells, &v, nil)
			}
		}
		passes++
		gap = float64(pass.Gap[0]) / max(float64(pass.Mass[0])/2, math.SmallestNonzeroFloat32)
		if gap <= p.opt.Tolerance || passes >= p.opt.MaxIterations {
			return gap, passes, nil
		}
	}
}

// prune returns the weights that are worth their cost. A weight gains the objective in
// proportion to its square. It costs memory, and time in each row that has its column.
func (p *subproblem) prune() []listedWeight {
	const binShift = 21                       // four bins to each power of two
	var squares [1 << (31 - binShift)]float32 // by worth
	var total float32
	rowPrice := float32(math.Sqrt(float64(len(p.all.isFrequent))) / storedRows)
	p.worth = zeros(p.worth, len(p.cells))
	for slot, usage := range p.usage {
		v := p.table.Cell(slot)[0]
		if v == 0 {
			continue
		}
		square := v * v / p.gain[slot]
		p.worth[slot] = square / (1 + float32(usage.rows*rowPrice))
		squares[math.Float32bits(p.worth[slot])>>binShift] += square
		total += square
	}
	leastWorth := worthShare * total / float32(max(p.positives, 1))
	var limit, dropped float32
	for bin, square := range squares {
		limit = math.Float32frombits(uint32(bin) << binShift)
		dropped += square
		if dropped >= float32(p.opt.Prune)*total && (limit >= leastWorth || dropped >= mostPrune*total) {
			break
		}
	}
	kept := 0
	for _, worth := range p.worth {
		if worth > limit {
			kept++
		}
	}
	list := make([]listedWeight, 0, kept)
	for slot, worth := range p.worth {
		if worth > limit {
			list = append(list, listedWeight{p.cells[slot], p.table.Cell(slot)[0]})
		}
	}
	return list
}
