// Package online fits linear models to binary rows, one row at a time.
//
// Each column has a step size of its own, C/(1+p). The evidence p grows with the
// squared gradients that the column has met, as in AdaGrad (Duchi, Hazan and
// Singer, 2011). At first it is their sum, which for a likelihood estimates the
// precision of a weight whose prior variance is C: rare columns then get about the
// weights that an L2 penalty would give them. Later it follows the root of the
// sum, so that common columns, which are correlated, keep moving. A step is implicit
// (Kulis and Bartlett, 2010), so no C and no row weight makes it overshoot.
//
// Rows have unit length after their columns are scaled, as in package svm.
package online

import (
	"math"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/svm"
)

// rootFrom is the evidence from which it grows as a root.
const rootFrom = 64

// Row is one example.
type Row struct {
	Columns []int32 // in range
	// Positive lists the outputs that should be positive, and then ^output for each
	// that may be either. A regression has Target.
	Positive []int32
	Target   float32
	Weight   float32 // above 0
}

// Recipe is how a learner learns.
type Recipe struct {
	Loss svm.Loss
	// C is the first step size, and Decay multiplies the squared gradients.
	C, Decay float32
	Epsilon  float32   // of svm.EpsilonInsensitive
	Scales   []float32 // by column; nil for ones
}

// cell is a weight, with the column's scale folded in, and its evidence.
type cell struct{ weight, evidence float32 }

// Learner is a model in the making. It is not safe for concurrent use.
type Learner struct {
	Recipe
	columns int
	bytes   int64
	bias    []cell // by output
	one     []cell // by column, for one output
	many    *table // for several

	rates, sums []float32
	found       []entry
	steps       []step
}

// New returns a learner, which needs [Learner.Reset] before use. With one output
// it takes 8 bytes a column. With more it takes 4, and up to the given bytes for
// the weights of as many columns as fit, in the order in which they turn up.
func New(columns, outputs int, bytes int64) *Learner {
	l := &Learner{columns: columns, bytes: bytes}
	l.setOutputs(outputs)
	return l
}

func (l *Learner) setOutputs(outputs int) {
	l.bias = append(l.bias, make([]cell, outputs-len(l.bias))...)
	l.sums = make([]float32, outputs)
	switch {
	case outputs == 1:
		l.one = pages.MakeHot[cell](l.columns)
	case l.many == nil:
		l.many = newTable(l.columns, outputs, l.bytes)
	default:
		l.many.widen(outputs)
	}
}

// Outputs returns the number of scores that a row gets.
func (l *Learner) Outputs() int { return len(l.bias) }

// Reset forgets all that was learned, but not which columns have weights.
func (l *Learner) Reset(r Recipe) {
	l.Recipe = r
	clear(l.bias)
	clear(l.one)
	if l.many != nil {
		l.many.clear()
	}
}

// SetBaseRate gives an output the bias that suits the share of rows for which it is
// positive. From 0, the first rows would push the weights of every rare class.
func (l *Learner) SetBaseRate(output int, share float64) {
	bias := 2*share - 1
	if l.Loss == svm.Logistic {
		bias = math.Log(share / (1 - share))
	}
	l.bias[output].weight = float32(bias)
}

// Reserve gives a column its place, ahead of those that turn up later.
func (l *Learner) Reserve(column int32) {
	if l.many != nil {
		l.many.claim(column)
	}
}

// Full reports whether a column has been left without weights, for lack of memory.
func (l *Learner) Full() bool { return l.many != nil && l.many.refused }

// Learn takes a step for each row in turn, and returns the sum of the rows'
// weighted losses before their steps. If scores is not nil, it gets the scores
// that go with those, row after row.
func (l *Learner) Learn(rows []Row, scores []float32) (loss float64) {
	return l.run(rows, scores, true)
}

// Score is Learn without the steps.
func (l *Learner) Score(rows []Row, scores []float32) (loss float64) {
	return l.run(rows, scores, false)
}

func (l *Learner) run(rows []Row, scores []float32, learn bool) (loss float64) {
	const ahead = 2 // rows, whose steps take about as long as a fetch
	for i := range rows {
		if l.many != nil {
			loss += l.stepMany(&rows[i], learn)
		} else {
			if i+2*ahead < len(rows) {
				prefetch.Cells(l.one, rows[i+ahead].Columns, rows[i+2*ahead].Columns)
			}
			loss += l.stepOne(&rows[i], learn)
		}
		if scores != nil {
			copy(scores[i*len(l.sums):], l.sums)
		}
	}
	return loss
}

func (l *Learner) stepOne(row *Row, learn bool) float64 {
	cells, columns := l.one, row.Columns
	if cap(l.rates) < len(columns) {
		l.rates = make([]float32, 2*len(columns))
	}
	rates := l.rates[:len(columns)]
	var sum, reach, squares float32
	if l.Scales == nil {
		sum, reach = gather(cells, columns, rates)
		squares = float32(len(columns))
	} else {
		for k, j := range columns {
			square := float32(l.Scales[j] * l.Scales[j])
			rates[k] = square / (1 + cells[j].evidence)
			sum, reach, squares = sum+cells[j].weight, reach+rates[k], squares+square
		}
	}
	unit, bias := rowFactor(squares), &l.bias[0]
	l.sums[0] = float32(sum*unit) + bias.weight
	g, loss := l.step(l.sums[0], l.target(row), row.Weight, l.C*(float32(reach*unit*unit)+bias.rate()))
	if g == 0 || !learn {
		return loss
	}
	move, gain := l.C*g, l.Decay*l.C*g*g/row.Weight
	bias.update(bias.rate(), move, gain)
	move, gain = move*unit, gain*unit*unit
	if l.Scales == nil {
		scatter(cells, columns, rates, move, gain)
		return loss
	}
	for k, j := range columns {
		cells[j].weight += float32(move * rates[k])
		cells[j].evidence += float32(gain * branchlessMin(l.Scales[j]*l.Scales[j], rootFrom*rates[k]))
	}
	return loss
}

// gather returns the sums of the weights and of the rates at the columns, and keeps the rates.
func gather(cells []cell, columns []int32, rates []float32) (sum, reach float32) {
	rates = rates[:len(columns)]
	for k, j := range columns {
		c := &cells[j]
		rate := c.rate()
		rates[k], sum, reach = rate, sum+c.weight, reach+rate
	}
	return sum, reach
}

// scatter finds four cells before it changes any. Where speculative store bypass is
// off, as on many cloud hosts, a load waits for the address of every earlier store.
func scatter(cells []cell, columns []int32, rates []float32, move, gain float32) {
	for ; len(columns) >= 4 && len(rates) >= 4; columns, rates = columns[4:], rates[4:] {
		a, b, c, d := &cells[columns[0]], &cells[columns[1]], &cells[columns[2]], &cells[columns[3]]
		a.update(rates[0], move, gain)
		b.update(rates[1], move, gain)
		c.update(rates[2], move, gain)
		d.update(rates[3], move, gain)
	}
	for k, j := range columns {
		cells[j].update(rates[k], move, gain)
	}
}

func (c *cell) rate() float32 { return 1 / (1 + c.evidence) }

func (c *cell) update(rate, move, gain float32) {
	c.weight += float32(move * rate)
	c.evidence += float32(gain * branchlessMin(1, rootFrom*rate))
}

// branchlessMin is min for numbers that are not negative, which order as their bits do.
// It takes no care of NaN.
func branchlessMin(a, b float32) float32 {
	x, y := math.Float32bits(a), math.Float32bits(b)
	d := int32(x - y)
	return math.Float32frombits(y + uint32(d&(d>>31)))
}

// rowFactor returns the factor that gives a row unit length.
func rowFactor(squares float32) float32 {
	if squares == 0 {
		return 1
	}
	return 1 / float32(math.Sqrt(float64(squares)))
}

// target returns what the one output of a row should be: a number, or a sign.
func (l *Learner) target(row *Row) float32 {
	switch {
	case l.Loss == svm.Squared || l.Loss == svm.EpsilonInsensitive:
		return row.Target
	case len(row.Positive) > 0:
		return 1
	}
	return -1
}
