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
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/adagrad"
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/svm"
)

// rootFrom is the evidence from which it grows as a root.
const rootFrom = adagrad.RootFrom

// Row is one example.
type Row struct {
	Columns []int32 // distinct, and in range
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
	Quantile float32   // likewise; see [svm.Options]
	Scales   []float32 // by column; nil for ones
}

// cell is a weight, with the column's scale folded in, and its evidence.
type cell = adagrad.Cell

// Learner is a model in the making. It is not safe for concurrent use.
type Learner struct {
	Recipe
	full    Recipe // as it was before any SetPace
	columns int
	bytes   int64
	bias    []cell // by output
	one     []cell // by column, for one output
	many    *table // for several

	row         adagrad.Row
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
	l.full = r
	clear(l.bias)
	clear(l.one)
	if l.many != nil {
		l.many.clear()
	}
}

// SetPace has further steps take a share, above 0, of their size. The evidence grows as before.
func (l *Learner) SetPace(share float32) {
	l.C = l.full.C * share
	l.Decay = l.full.Decay / share
}

// SetBaseRate gives an output the bias that suits the share of rows for which it is
// positive. From 0, the first rows would push the weights of every rare class.
func (l *Learner) SetBaseRate(output int, share float64) {
	bias := 2*share - 1
	if l.Loss == svm.Logistic {
		bias = math.Log(share / (1 - share))
	}
	l.bias[output].Weight = float32(bias)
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
	for i := range rows {
		if l.many != nil {
			loss += l.stepMany(&rows[i], learn)
		} else {
			l.fetchAhead(rows[i:])
			loss += l.stepOne(&rows[i], learn)
		}
		if scores != nil {
			copy(scores[i*len(l.sums):], l.sums)
		}
	}
	return loss
}

// fetchAhead asks for the memory of the rows that follow the first.
func (l *Learner) fetchAhead(rows []Row) {
	const ahead = 3 // rows, whose steps take about as long as a fetch
	l.row.Ahead = nil
	if len(rows) <= 2*ahead {
		return
	}
	prefetch.Start(rows[2*ahead].Columns)
	if l.Scales == nil {
		l.row.Ahead = rows[ahead].Columns
	} else {
		prefetch.Elements(l.one, rows[ahead].Columns)
	}
}

func (l *Learner) stepOne(row *Row, learn bool) float64 {
	cells, columns := l.one, row.Columns
	var rates []float32 // of scaled columns
	var sum, reach, squares float32
	if l.Scales == nil {
		sum, reach = l.row.Gather(cells, columns)
		squares = float32(len(columns))
	} else {
		l.rates = slices.Grow(l.rates[:0], len(columns))
		rates = l.rates[:len(columns)]
		for k, j := range columns {
			square := float32(l.Scales[j] * l.Scales[j])
			rates[k] = square / (1 + cells[j].Evidence)
			sum, reach, squares = sum+cells[j].Weight, reach+rates[k], squares+square
		}
	}
	unit, bias := rowFactor(squares), &l.bias[0]
	l.sums[0] = float32(sum*unit) + bias.Weight
	g, loss := l.step(l.sums[0], l.target(row), row.Weight, l.C*(float32(reach*unit*unit)+bias.Rate()))
	if g == 0 || !learn {
		return loss
	}
	move, gain := l.C*g, l.Decay*l.C*g*g/row.Weight
	bias.Update(bias.Rate(), move, gain)
	move, gain = move*unit, gain*unit*unit
	if l.Scales == nil {
		l.row.Scatter(cells, columns, move, gain)
		return loss
	}
	for k, j := range columns {
		cells[j].Weight += float32(move * rates[k])
		cells[j].Evidence += float32(gain * adagrad.Min(l.Scales[j]*l.Scales[j], rootFrom*rates[k]))
	}
	return loss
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
