package online

import (
	"slices"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/minfeat/minfeat/internal/kernel/adagrad"
	"github.com/minfeat/minfeat/internal/kernel/pages"
)

// slabShift gives a slab 1,024 lines. A table grows by slabs, so it is never
// copied whole.
const slabShift = 10

// table has a line for each column that is in use: the evidence, which the
// outputs share, and then their weights.
type table struct {
	slots   []int32 // by column: its line, from 1, or 0
	slabs   [][]float32
	lines   int
	stride  int
	bytes   int64
	refused bool
}

func newTable(columns, outputs int, bytes int64) *table {
	return &table{slots: pages.MakeHot[int32](columns), stride: 1 + outputs, bytes: bytes}
}

// capacity returns the most lines.
func (t *table) capacity() int {
	return max(1, int(t.bytes/int64(4*t.stride)>>slabShift)) << slabShift
}

func (t *table) line(slot int32) []float32 {
	i := int(slot - 1)
	return t.slabs[i>>slabShift][i&(1<<slabShift-1)*t.stride:][:t.stride]
}

// claim returns the slot of a column, which is 0 if it has none and there is no room.
func (t *table) claim(column int32) int32 {
	if slot := t.slots[column]; slot != 0 || t.refused {
		return slot
	}
	if t.lines == len(t.slabs)<<slabShift {
		if t.lines >= t.capacity() {
			t.refused = true
			return 0
		}
		t.slabs = append(t.slabs, make([]float32, t.stride<<slabShift))
	}
	t.lines++
	t.slots[column] = int32(t.lines)
	return t.slots[column]
}

func (t *table) clear() {
	for _, slab := range t.slabs {
		clear(slab)
	}
}

// widen makes room for more outputs, and for an eighth on top, since they tend to
// come one by one. The columns that came last make way if memory is short.
func (t *table) widen(outputs int) {
	old := t.stride
	if outputs < old {
		return
	}
	t.stride = 1 + outputs + outputs/8
	if most := t.capacity(); t.lines > most {
		t.lines = most
		t.refused = true
		t.slabs = slices.Delete(t.slabs, most>>slabShift, len(t.slabs))
		for j, slot := range t.slots {
			if int(slot) > most {
				t.slots[j] = 0
			}
		}
	}
	for s, slab := range t.slabs {
		t.slabs[s] = make([]float32, t.stride<<slabShift)
		for i := range 1 << slabShift {
			copy(t.slabs[s][i*t.stride:], slab[i*old:][:old])
		}
	}
}

// entry is a column of the row at hand.
type entry struct {
	slot         int32
	square, rate float32
}

// step is how far an output moves for the row at hand.
type step struct {
	output int32
	move   float32
}

const (
	// vectorOutputs is the number of outputs from which BLAS is worth its call.
	vectorOutputs = 16
	// leastGradient spares the weights of the many classes that a row is far from.
	leastGradient = 1.0 / 1024
)

// stepMany is stepOne for each output against the rest.
func (l *Learner) stepMany(row *Row, learn bool) (loss float64) {
	unit, reach := l.sumMany(row.Columns, learn)
	var gains float32
	partial := len(row.Positive) > 0 && row.Positive[len(row.Positive)-1] < 0
	l.steps = l.steps[:0]
	for k, sum := range l.sums {
		bias, target := &l.bias[k], float32(-1)
		if slices.Contains(row.Positive, int32(k)) {
			target = 1
		}
		l.sums[k] = float32(sum*unit) + bias.Weight
		if partial && slices.Contains(row.Positive, ^int32(k)) {
			continue
		}
		g, lost := l.step(l.sums[k], target, row.Weight, l.C*(reach+bias.Rate()))
		loss += lost
		if g == 0 || !learn {
			continue
		}
		move, gain := l.C*g, l.Decay*l.C*g*g/row.Weight
		bias.Update(bias.Rate(), move, gain)
		if g*target*(1+float32(l.C*reach*row.Weight)) > leastGradient*row.Weight {
			l.steps = append(l.steps, step{int32(1 + k), move * unit})
			gains += gain
		}
	}
	if len(l.steps) == 0 {
		return loss
	}
	gains *= unit * unit
	for _, e := range l.found {
		line := l.many.line(e.slot)
		for _, s := range l.steps {
			line[s.output] += float32(s.move * e.rate)
		}
		line[0] += float32(gains * adagrad.Min(e.square, rootFrom*e.rate))
	}
	return loss
}

// sumMany adds the row's weights up in l.sums, and lists in l.found the columns
// that have any. It works in stages, so that the cache misses of each overlap.
func (l *Learner) sumMany(columns []int32, claim bool) (unit, reach float32) {
	t, sums := l.many, l.sums
	found := slices.Grow(l.found[:0], len(columns))[:len(columns)]
	for k, j := range columns {
		found[k] = entry{slot: t.slots[j], square: 1}
		if l.Scales != nil {
			found[k].square = l.Scales[j] * l.Scales[j]
		}
	}
	var squares float32
	l.found = found[:0]
	for k, e := range found {
		squares += e.square
		if e.slot == 0 && claim {
			e.slot = t.claim(columns[k])
		}
		if e.slot != 0 {
			e.rate = e.square / (1 + t.line(e.slot)[0])
			l.found = append(l.found, e)
			reach += e.rate
		}
	}
	clear(sums)
	for _, e := range l.found {
		weights := t.line(e.slot)[1:][:len(sums)]
		if len(sums) >= vectorOutputs {
			gonum.Implementation{}.Saxpy(len(sums), 1, weights, 1, sums, 1)
			continue
		}
		for k, w := range weights {
			sums[k] += w
		}
	}
	unit = rowFactor(squares)
	return unit, reach * unit * unit
}
