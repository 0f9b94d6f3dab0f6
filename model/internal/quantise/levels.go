package quantise

import "math"

// levels groups columns of about the same frequency and scale. A column's level
// is all that a file says of its scale and its step.
type levels struct {
	level []int32 // by column
	// By level.
	scales    []float32
	unitSteps []float64 // at a coarseness of 1
	shares    []float64 // of the rows, that a column is in

	rowLength float64 // that of a typical row, before it is scaled to 1
	unseen    float64 // the columns that a new row has and the table lacks
}

// leastCount stands for the count of a column that none of the rows has.
const leastCount = 0.5

// mean is a running mean, which is exact if all values are equal.
type mean struct{ value, n float64 }

func (m *mean) add(x float64) {
	m.n++
	m.value += (x - m.value) / m.n
}

func newLevels(p *Problem) levels {
	scales, total := p.Table.Scales, float64(max(p.Total, 1))
	l := levels{level: make([]int32, len(scales))}
	// Counts are told apart by factors of two. That leaves idf nothing more to
	// say, but other scales are told apart within a band, by factors of √2.
	var bands [64]mean
	for i, count := range p.Counts {
		l.level[i] = int32(math.Log2(max(float64(count)+0.5, 1)))
		bands[l.level[i]].add(math.Abs(float64(scales[i])))
	}
	numbers := map[[2]int32]int32{}
	var meanScales, meanShares []mean
	for i, band := range l.level {
		scale, key := math.Abs(float64(scales[i])), [2]int32{band, 0}
		if usual := bands[band].value; scale < 0.84*usual || scale > 1.19*usual {
			key[1] = int32(math.Round(2 * math.Log2(max(scale/usual, 0.25))))
		}
		level, found := numbers[key]
		if !found {
			level, numbers[key] = int32(len(numbers)), int32(len(numbers))
			meanScales, meanShares = append(meanScales, mean{}), append(meanShares, mean{})
		}
		share := max(float64(p.Counts[i]), leastCount) / total
		meanScales[level].add(scale)
		meanShares[level].add(share)
		l.level[i], l.rowLength = level, l.rowLength+share*scale*scale
		if math.Round(float64(p.Counts[i])) == 1 {
			l.unseen += share // the estimate of Good and Turing
		}
	}
	l.rowLength = math.Sqrt(l.rowLength)
	for level, share := range meanShares {
		l.scales, l.shares = append(l.scales, float32(meanScales[level].value)), append(l.shares, share.value)
		l.unitSteps = append(l.unitSteps, 1/math.Sqrt(share.value))
	}
	return l
}

func (l *levels) steps(coarseness float64) []float32 {
	steps := make([]float32, len(l.unitSteps))
	for level, unit := range l.unitSteps {
		steps[level] = float32(min(coarseness*unit, math.MaxFloat32))
	}
	return steps
}

// storeScales takes the columns that are stored for their weights, and adds those
// whose scale matters as much. It returns a default scale for all the others, which
// leaves rows as long as they were on average.
func (l *levels) storeScales(stored []bool, steps []float32, oldDefault float32) float32 {
	left := make([]float64, len(l.scales)) // by level, the columns not stored
	for i, level := range l.level {
		if !stored[i] {
			left[level]++
		}
	}
	square := func(x float32) float64 { return float64(x) * float64(x) }
	defaultSquare := func() float64 {
		sum, columns := 0.0, l.unseen+math.SmallestNonzeroFloat64
		for level, n := range left {
			sum += n * l.shares[level] * (square(l.scales[level]) - square(oldDefault))
			columns += n * l.shares[level]
		}
		return max(square(oldDefault)+sum/columns, 0)
	}
	// A wrong scale changes a score of 1 as much as a wrong weight of this size.
	first, matters := defaultSquare(), make([]bool, len(left))
	for level, scale := range l.scales {
		if math.Abs(square(scale)-first) > 2*l.rowLength*deadZone*float64(steps[level]) {
			matters[level], left[level] = true, 0
		}
	}
	for i, level := range l.level {
		stored[i] = stored[i] || matters[level]
	}
	return float32(math.Sqrt(defaultSquare()))
}
