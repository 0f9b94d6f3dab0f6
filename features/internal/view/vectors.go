package view

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// Up to manyNumbers numbers are a table's columns, each with its keys and its term in
	// the trend. More are a vector.
	manyNumbers = 128
	// Under fewestMembers numbers in a sparse column are not taken for a vector.
	fewestMembers = 8
	// From screenedNumbers on, those that say nothing may drown the others.
	screenedNumbers = 12
	// The most members of a vector that grids may also cut one by one.
	memberAxes = 24
	// directions is the number that a vector gets, or twice that if it can have no score.
	// It leans towards half of them.
	directions = 2048
	// denseWork bounds the products of one pass over a vector's rows, for all outputs.
	denseWork = 4e8
)

// Dimensions returns the number of members of a sparse column that is a vector, and 0 for
// any other. A vector has numbered entries, and nearly every row has nearly all.
func Dimensions(rows []*raw.Row, column int) (dims int) {
	var entries, cells, ones int
	for _, row := range rows[:min(len(rows), profileRows)] {
		field := &row.Fields[column]
		for i := range field.Entries {
			e := &field.Entries[i]
			if len(e.Name) > 0 || e.Index >= spec.MaxDimensions {
				return 0
			}
			dims = max(dims, int(e.Index)+1)
			if e.Value == 1 {
				ones++
			}
		}
		entries += len(field.Entries)
		cells += min(len(field.Entries), 1)
	}
	if dims < fewestMembers || 4*entries < 3*dims*cells || 2*ones > entries {
		return 0
	}
	return dims
}

// offerVector offers a sparse column as a vector, if it is one. It reports whether that
// takes the place of the column's own keys.
func (c *chooser) offerVector(column int) bool {
	dims := Dimensions(c.Rows, column)
	if dims == 0 || c.limits.FixedValues || c.limits.FixedCells {
		return false
	}
	v := c.standardised([]int{column}, dims)
	if dims <= manyNumbers {
		// The trend serves a short vector as well, unless several classes compete for each row.
		if c.canScore(&v) && c.problem.Exclusive() {
			v.Directions = 0
			c.offer(v)
		}
		return false
	}
	c.offer(v)
	c.roles[column] = Replaced
	if c.limits.Axes {
		c.cutStrongestMembers(&v)
	}
	return true
}

// cutStrongestMembers gives axes to the members of a vector that stand out. If many do,
// the signal is spread, as in an embedding, and no single one matters.
func (c *chooser) cutStrongestMembers(v *spec.View) {
	rows := c.vectors(v)
	evidence := c.evidence(len(v.Center), &c.problem, func(row, member int) float64 { return float64(rows[row][member]) })
	telling := strongest(evidence, linear.Chance(len(evidence), &c.Targets))
	if len(telling) > memberAxes {
		return
	}
	for _, member := range telling {
		c.Axes = append(c.Axes, spec.Axis{Column: v.Columns[0], Index: uint64(member)})
	}
}

// standardised returns the vector of some columns, with each member at mean 0 and variance 1.
func (c *chooser) standardised(columns []int, dims int) spec.View {
	counts, means, squares := make([]float64, dims), make([]float64, dims), make([]float64, dims)
	add := func(member int, value float64) { // Welford's method
		if finite(value) {
			counts[member]++
			step := value - means[member]
			means[member] += step / counts[member]
			squares[member] += float64(step * (value - means[member]))
		}
	}
	values := make([]float64, dims)
	for _, row := range c.Rows[:min(len(c.Rows), profileRows)] {
		entries := row.Fields[columns[0]].Entries
		switch {
		case c.kindOf(columns[0]) == raw.Number:
			for member, column := range columns {
				values[member] = row.Fields[column].Number
			}
		case len(entries) == 0:
			continue
		default:
			clear(values)
			for i := range entries {
				values[entries[i].Index] = entries[i].Value
			}
		}
		for member, value := range values {
			add(member, value)
		}
	}
	v := spec.View{Kind: spec.Vector, Columns: columns, Center: make([]float32, dims), Scale: make([]float32, dims), Directions: directions}
	var spread float64
	for member := range dims {
		spread += squares[member] / max(counts[member], 1) / float64(dims)
	}
	for member := range dims {
		variance := squares[member] / counts[member]
		if c.kindOf(columns[0]) == raw.Sparse && variance < spread/1e8 {
			continue // a dead member of an embedding has only rounding errors
		}
		center, scale := float32(means[member]), float32(1/math.Sqrt(variance))
		if finite(float64(center)) && finite(float64(scale)) {
			v.Center[member], v.Scale[member] = center, scale
		}
	}
	return v
}

func (c *chooser) vectors(v *spec.View) [][]float32 {
	rows := make([][]float32, len(c.Rows))
	parallel.Spans(len(rows), 256, c.problem.Threads, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			rows[i] = c.featurizer.AppendVector(nil, v, c.Rows[i])
		}
	})
	return rows
}

// canScore reports whether a vector can have a score, and its fit would not take too long.
func (c *chooser) canScore(v *spec.View) bool {
	work := float64(len(c.Rows)) * float64(len(v.Center)) * float64(len(c.Targets.Values))
	return c.AllOutputs && c.limits.Axes && work <= denseWork
}

// fitVector returns nil if the vector can have no score.
func (c *chooser) fitVector(ctx context.Context, v *spec.View) (*linear.Fit, error) {
	if !c.canScore(v) {
		return nil, nil
	}
	return c.problem.Dense(ctx, c.vectors(v))
}

// evidence returns how plainly the targets of a problem follow each of some numbers.
func (c *chooser) evidence(numbers int, p *linear.Problem, value func(row, number int) float64) []float64 {
	all := make([]float64, numbers)
	parallel.Spans(numbers, 16, p.Threads, func(_, lo, hi int) {
		// Neighbouring numbers are read together, since they share lines of the cache.
		values := make([][]float64, hi-lo)
		for k := range values {
			values[k] = make([]float64, len(c.Rows))
		}
		for row := range c.Rows {
			for k := range values {
				values[k][row] = value(row, lo+k)
			}
		}
		for k := range values {
			all[lo+k] = linear.Evidence(values[k], &p.Targets)
		}
	})
	return all
}

// strongest returns the positions whose evidence reaches a bar, the strongest first.
func strongest(evidence []float64, bar float64) []int {
	var positions []int
	for i, e := range evidence {
		if e >= bar {
			positions = append(positions, i)
		}
	}
	slices.SortStableFunc(positions, func(a, b int) int { return cmp.Compare(evidence[b], evidence[a]) })
	return positions
}

// offerNumbers decides what becomes of the number columns. If a few of them predict
// better than all together, the others fall silent. If very many do, they are a vector.
func (c *chooser) offerNumbers(ctx context.Context) error {
	var numbers []int
	for column := range c.roles {
		if c.kindOf(column) == raw.Number {
			numbers = append(numbers, column)
		}
	}
	// With this many rows for each number, noise costs too little to look for it.
	const ample = 100
	wide := len(numbers) > manyNumbers
	if len(numbers) < screenedNumbers || len(numbers) > spec.MaxDimensions || c.limits.FixedCells || !wide && len(c.Rows) > ample*len(numbers) {
		c.cells = append(c.cells, numbers...)
		return nil
	}
	telling := c.tellingColumns(numbers, &c.problem)
	mostlySilent := 2*len(telling) < len(numbers)
	if !mostlySilent && !wide {
		c.cells = append(c.cells, numbers...)
		return nil
	}
	all := &offer{view: c.standardised(numbers, len(numbers))}
	var err error
	all.fit, err = c.fitVector(ctx, &all.view)
	if err != nil {
		return err
	}
	if mostlySilent && len(telling) > 0 {
		var few *linear.Fit
		few, telling, err = c.fitTelling(ctx, numbers, telling)
		if err != nil {
			return err
		}
		// The few were picked with a look at the held-out rows, so they must win clearly.
		const clearly = 0.95
		if all.fit == nil && wide || all.fit != nil && few != nil && few.Loss < clearly*all.fit.Loss {
			c.setRoles(numbers, Silent)
			c.setRoles(telling, Usual)
			c.cells = append(c.cells, telling...)
			return nil
		}
	}
	if !wide || all.fit == nil {
		c.cells = append(c.cells, numbers...)
		return nil
	}
	c.setRoles(numbers, Silent)
	c.setRoles(telling, Scored)
	c.cells = append(c.cells, telling[:min(len(telling), memberAxes)]...)
	c.offers = append(c.offers, all)
	return nil
}

func (c *chooser) setRoles(columns []int, role Role) {
	for _, column := range columns {
		c.roles[column] = role
	}
}

// tellingColumns returns the number columns that the targets of a problem follow, the strongest first.
func (c *chooser) tellingColumns(numbers []int, p *linear.Problem) []int {
	evidence := c.evidence(len(numbers), p, func(row, number int) float64 { return c.Rows[row].Fields[numbers[number]].Number })
	telling := strongest(evidence, linear.Chance(len(numbers), &p.Targets))
	for i, number := range telling {
		telling[i] = numbers[number]
	}
	return telling
}

// fitTelling fits the telling columns, and adds those that tell what the fit misses: weak
// columns show only once strong ones are accounted for (Fan and Lv, 2008).
func (c *chooser) fitTelling(ctx context.Context, numbers, telling []int) (*linear.Fit, []int, error) {
	const rounds = 4
	for round := 1; ; round++ {
		v := c.standardised(telling, len(telling))
		fit, err := c.fitVector(ctx, &v)
		if fit == nil || err != nil || round == rounds {
			return fit, telling, err
		}
		more := c.tellingColumns(numbers, c.problem.Residuals(fit))
		more = slices.DeleteFunc(more, func(column int) bool { return slices.Contains(telling, column) })
		if len(more) == 0 {
			return fit, telling, nil
		}
		telling = append(telling, more...)
	}
}
