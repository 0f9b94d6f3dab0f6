// Package quantise fits a linear model into a given number of bytes.
//
// It rounds each weight to a multiple of a step, and small ones to zero, so as to
// change the scores least for the bytes that remain. An error in a weight counts
// in every row that has its column, so the step falls with the root of the
// column's frequency. One number, the coarseness, scales all steps, and is
// searched for.
//
// Given rows, the weights are also refitted: each in turn takes up what the
// rounding of the others has done to those rows' scores. That needs no labels and
// no loss, so it serves every task and learner alike, and the scores keep their
// calibration.
package quantise

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/format/modelfile"
)

// Model is the part of a linear model that changes.
type Model struct {
	Table        *modelfile.File
	Bias         []float32
	DefaultScale float32
}

// Problem is a model to shrink, and what is known of its rows.
type Problem struct {
	Model
	// Rows are like those that the model will score, and may be none. Scores has
	// the model's scores of each in turn.
	Rows   [][]int32
	Scores []float32
	// Counts says how many of Total rows have each of the table's columns. If it
	// is nil, they are counted in Rows.
	Counts []float32
	Total  int
	// CommonBias, unless it is nil, stays as it is: quick scoring needs many classes to share it.
	CommonBias *float32
	// Size returns the bytes that a result would take as a file.
	Size    func(Model) (int64, error)
	Threads int
}

// LeastSize returns the bytes of a result that has no weights.
func LeastSize(p Problem) (int64, error) {
	empty, err := newQuantiser(&p).round(math.Inf(1))
	return empty.size, err
}

const (
	// A result is near enough if it takes this share of the room for weights.
	nearEnough  = 0.96
	maxSearches = 30
	// A refit has gained most of what it can after minSweeps.
	minSweeps, maxSweeps = 3, 12
)

// Fit returns a model of at most limit bytes, whose Table has only Packed set. The
// threads do not change it.
func Fit(ctx context.Context, p Problem, limit int64) (Model, error) {
	q := newQuantiser(&p)
	empty, err := q.round(math.Inf(1))
	if err != nil {
		return Model{}, err
	}
	if empty.size > limit {
		return Model{}, fmt.Errorf("a model without weights takes %d bytes, and the limit is %d", empty.size, limit)
	}
	s := search{floor: empty.size, limit: limit}
	best, err := s.byRounding(ctx, q, empty)
	if err == nil && q.sample != nil && best.Table.Shape().Weights > 0 {
		best, err = s.byRefitting(ctx, q, best)
	}
	if err != nil {
		return Model{}, err
	}
	return best.Model, nil
}

// candidate is a model at some coarseness.
type candidate struct {
	Model
	coarseness float64
	size       int64
	weights    []float32 // one for each of the original's, 0 if pruned
	stored     []bool    // by the original's column
}

// search looks for the coarseness at which a model takes limit bytes, of which
// floor do not depend on the weights.
type search struct{ floor, limit int64 }

// excess is the logarithm of how much larger c's weights are than the aim.
func (s search) excess(c *candidate) float64 {
	const aim = (1 + nearEnough) / 2
	return math.Log(float64(max(c.size-s.floor, 0)+1) / (aim*float64(s.limit-s.floor) + 1))
}

func (s search) isNear(c *candidate) bool {
	return c.size <= s.limit && float64(c.size-s.floor) >= nearEnough*float64(s.limit-s.floor)
}

// byRounding returns the finest rounding that it finds to fit, or else fits. It
// keeps the answer between two logarithms of the coarseness, and interpolates.
func (s search) byRounding(ctx context.Context, q *quantiser, fits *candidate) (*candidate, error) {
	if q.largest == 0 {
		return fits, nil
	}
	fine, coarse := math.Log(q.finest()), math.Log(2*q.largest)
	over, under := math.Inf(1), math.Inf(-1) // the excess at each end
	at := math.Log(q.guess(s.limit - s.floor))
	for range maxSearches {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		at = min(max(at, fine), coarse)
		c, err := q.round(math.Exp(at))
		if err != nil {
			return nil, err
		}
		excess := s.excess(c)
		if c.size <= s.limit {
			fits, coarse, under = c, at, excess
		} else {
			fine, over = at, excess
		}
		if s.isNear(c) || coarse-fine < 1e-3 {
			break
		}
		if math.IsInf(over-under, 0) {
			at += 1.5 * excess
		} else {
			at = fine + (coarse-fine)*min(max(over/(over-under), 0.1), 0.9)
		}
	}
	return fits, nil
}

// byRefitting refits and rounds again and again, and corrects the coarseness as
// the refitted weights take more bytes or fewer.
func (s search) byRefitting(ctx context.Context, q *quantiser, fits *candidate) (*candidate, error) {
	// Rounding alone tells how strongly the size follows the coarseness.
	const probe = 0.25
	coarser, err := q.round(fits.coarseness * math.Exp(probe))
	if err != nil {
		return nil, err
	}
	slope := max((s.excess(fits)-s.excess(coarser))/probe, 0.2)
	c, coarseness := q.unrounded(fits), fits.coarseness
	for sweep := 1; sweep <= maxSweeps; sweep++ {
		if c, err = q.refit(ctx, c, coarseness); err != nil {
			return nil, err
		}
		if c.size <= s.limit && c.Table.Shape().Weights > 0 {
			fits = c
		}
		next := max(coarseness*math.Exp(min(max(s.excess(c)/slope, -0.5), 0.5)), q.finest())
		if !s.isNear(c) && next != coarseness {
			coarseness = next
		} else if sweep >= minSweeps {
			break
		}
	}
	return fits, nil
}

// quantiser holds what all candidates share.
type quantiser struct {
	*Problem
	sample *sample // nil without rows
	levels
	largest float64 // of all weights, in steps at a coarseness of 1
}

func newQuantiser(p *Problem) *quantiser {
	q := &quantiser{Problem: p}
	if len(p.Rows) > 0 {
		q.sample = newSample(p)
	}
	if p.Counts == nil {
		p.Counts, p.Total = make([]float32, len(p.Table.Columns)), len(p.Rows)
		for i := range p.Counts {
			if q.sample != nil {
				p.Counts[i] = float32(len(q.sample.rowsOf(i)))
			}
		}
	}
	q.levels = newLevels(p)
	for i, level := range q.level {
		for _, w := range p.Table.Weights[p.Table.Starts[i]:p.Table.Starts[i+1]] {
			q.largest = max(q.largest, math.Abs(float64(w))/q.unitSteps[level])
		}
	}
	return q
}

// finest returns the least coarseness, which leaves room for a refit to raise a weight.
func (q *quantiser) finest() float64 { return q.largest / (modelfile.MaxMultiple / 16) }

// guess returns a coarseness at which the weights take roughly the given bytes.
func (q *quantiser) guess(bytes int64) float64 {
	const sampled, bytesPerWeight = 4096, 1.5
	t := q.Table
	var sizes []float64
	for k := 0; k < len(t.Weights); k += len(t.Weights)/sampled + 1 {
		i, _ := slices.BinarySearch(t.Starts, int64(k+1))
		sizes = append(sizes, math.Abs(float64(t.Weights[k]))/q.unitSteps[q.level[i-1]])
	}
	slices.Sort(sizes)
	pruned := max(1-float64(bytes)/bytesPerWeight/float64(len(t.Weights)), 0.1)
	return sizes[min(int(pruned*float64(len(sizes))), len(sizes)-1)]
}

// deadZone is the least size of a weight, in steps, that is kept. It is above a
// half because a weight also costs the bytes that say where it is.
const deadZone = 1

// roundTo returns the multiple of step that stands for w.
func roundTo(w, step float32) float32 {
	n := w / step
	if !(n >= deadZone || n <= -deadZone) {
		return 0
	}
	return float32(min(max(math.Round(float64(n)), -modelfile.MaxMultiple), modelfile.MaxMultiple)) * step
}

// round returns the original weights, rounded.
func (q *quantiser) round(coarseness float64) (*candidate, error) {
	t, steps := q.Table, q.steps(coarseness)
	weights := make([]float32, len(t.Weights))
	for i, level := range q.level {
		for k := t.Starts[i]; k < t.Starts[i+1]; k++ {
			weights[k] = roundTo(t.Weights[k], steps[level])
		}
	}
	return q.pack(weights, q.Bias, coarseness)
}

// unrounded returns the original weights with the scales of c.
func (q *quantiser) unrounded(c *candidate) *candidate {
	start := *c
	start.weights = q.Table.Weights
	return &start
}

// pack makes a candidate of weights that have been rounded.
func (q *quantiser) pack(weights, bias []float32, coarseness float64) (c *candidate, err error) {
	t, steps := q.Table, q.steps(coarseness)
	c = &candidate{Model: Model{Bias: bias}, coarseness: coarseness, weights: weights, stored: make([]bool, len(t.Columns))}
	for i := range c.stored {
		c.stored[i] = slices.ContainsFunc(weights[t.Starts[i]:t.Starts[i+1]], func(w float32) bool { return w != 0 })
	}
	c.DefaultScale = q.storeScales(c.stored, steps, q.DefaultScale)
	// The file lists only the levels in use, numbered from 1 here.
	numbers := make([]int, len(steps))
	var usedScales, usedSteps []float32
	for i, level := range q.level {
		if c.stored[i] && numbers[level] == 0 {
			usedScales, usedSteps = append(usedScales, q.scales[level]), append(usedSteps, steps[level])
			numbers[level] = len(usedSteps)
		}
	}
	packer := modelfile.NewPacker(t.NumColumns, t.NumClasses, usedScales, usedSteps)
	for i, level := range q.level {
		if !c.stored[i] {
			continue
		}
		packer.Column(t.Columns[i], numbers[level]-1)
		for k := t.Starts[i]; k < t.Starts[i+1]; k++ {
			if weights[k] != 0 {
				packer.Weight(t.Classes[k], int32(math.Round(float64(weights[k]/steps[level]))))
			}
		}
	}
	c.Table = &modelfile.File{Packed: packer.Finish()}
	c.size, err = q.Size(c.Model)
	return c, err
}
