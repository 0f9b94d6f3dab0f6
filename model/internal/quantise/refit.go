package quantise

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/internal/parallel"
)

// sample is a problem's rows by column, and its weights in the order of a sweep.
type sample struct {
	starts []int // column i is in the rows rows[starts[i]:starts[i+1]]
	rows   []int32
	// runs has the weights of each group of rowops.Lanes classes, rare columns
	// first. The frequent ones, whose steps are finest, then have the last word.
	runs [][]run
}

// run is the weights lo to hi of a table, which are of one column and one group.
type run struct{ column, lo, hi int32 }

func newSample(p *Problem) *sample {
	t := p.Table
	s := &sample{starts: make([]int, len(t.Columns)+2), runs: make([][]run, (t.NumClasses+rowops.Lanes-1)/rowops.Lanes)}
	number := make([]int32, t.NumColumns) // from 1; 0 if the table lacks the column
	for i, column := range t.Columns {
		number[column] = int32(i + 1)
	}
	// A counting sort, in which the columns that are lacking come first.
	for _, row := range p.Rows {
		for _, column := range row {
			s.starts[number[column]+1]++
		}
	}
	for i := 1; i < len(s.starts); i++ {
		s.starts[i] += s.starts[i-1]
	}
	s.rows = make([]int32, s.starts[len(s.starts)-1])
	for r, row := range p.Rows {
		for _, column := range row {
			next := &s.starts[number[column]]
			s.rows[*next] = int32(r)
			*next++
		}
	}
	// Within a band of counts the columns keep their order, which spares cache misses.
	var bands [33][]int32
	for i := range t.Columns {
		band := &bands[bits.Len(uint(len(s.rowsOf(i))))]
		*band = append(*band, int32(i))
	}
	for _, i := range slices.Concat(bands[:]...) {
		for lo, end := int32(t.Starts[i]), int32(t.Starts[i+1]); lo < end; {
			group, hi := t.Classes[lo]/rowops.Lanes, lo+1
			for hi < end && t.Classes[hi]/rowops.Lanes == group {
				hi++
			}
			s.runs[group], lo = append(s.runs[group], run{i, lo, hi}), hi
		}
	}
	return s
}

func (s *sample) rowsOf(column int) []int32 { return s.rows[s.starts[column]:s.starts[column+1]] }

// sweep is one pass of coordinate descent on the rounded weights. With δ for the
// error of a weight and x for a row at unit length, it lowers
//
//	Σ_rows (Σ trust·δ·x)² + Σ_rows Σ (1 − trust²)·(δ·x)² + damping·Σ δ².
//
// At full trust and no damping that is the squared error of the scores. But the
// original weights of rare columns fit the very rows at hand, and the others should
// not learn that. So the rarer a column, the more its error counts on its own.
type sweep struct {
	*quantiser
	weights, bias []float32
	steps         []float32 // by level
	factors       []float32 // by row: 1/length
	squares       []float32 // by row: the square of its factor
	curvature     []float32 // by column: the sum of its rows' squares
	damping       float32
}

// These were chosen by validation on training parts of texts and tables.
const (
	// dampingRows is the damping in units of the curvature that a row gives all
	// its columns together.
	dampingRows = 0.3
	// halfTrust is the number of rows at which a column is trusted by half.
	halfTrust = 5
)

func trustIn(rows int) float32 { return float32(rows) / float32(rows+halfTrust) }

// refit returns the candidate that one sweep makes of c.
func (q *quantiser) refit(ctx context.Context, c *candidate, coarseness float64) (*candidate, error) {
	s := &sweep{quantiser: q, weights: slices.Clone(c.weights), bias: slices.Clone(c.Bias), steps: q.steps(coarseness)}
	s.measureRows(c)
	parallel.Spans(len(q.sample.runs), 1, q.Threads, func(_, group, _ int) {
		if ctx.Err() == nil {
			s.refitGroup(group)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return q.pack(s.weights, s.bias, coarseness)
}

// measureRows gives the rows the lengths that they have under c's scales.
func (s *sweep) measureRows(c *candidate) {
	usual := float64(c.DefaultScale) * float64(c.DefaultScale)
	lengths := make([]float64, len(s.Rows))
	for i, level := range s.level {
		if scale := float64(s.scales[level]); c.stored[i] {
			rowops.Scatter(lengths, rowops.ColdRow(s.sample.rowsOf(i)), scale*scale-usual)
		}
	}
	s.factors, s.squares = make([]float32, len(s.Rows)), make([]float32, len(s.Rows))
	total := 0.0
	for r, row := range s.Rows {
		// A row of no length has no say. Rounding may leave it a trace of one.
		if square := lengths[r] + usual*float64(len(row)); square > 1e-12*s.rowLength*s.rowLength {
			s.factors[r], s.squares[r] = float32(1/math.Sqrt(square)), float32(1/square)
			total += float64(len(row)) / square
		}
	}
	s.damping = cmp.Or(float32(dampingRows*total/float64(len(s.Rows))), 1)
	s.curvature = make([]float32, len(s.level))
	for i := range s.curvature {
		s.curvature[i] = rowops.Gather32(s.squares, rowops.ColdRow(s.sample.rowsOf(i)))
	}
}

// refitGroup keeps each row's error times its factor in a table, whose cells are
// rows. So a sum over a column's rows is the gradient for all classes at once.
func (s *sweep) refitGroup(group int) {
	t, first := s.Table, int32(group*rowops.Lanes)
	bias := s.bias[first:min(int(first)+rowops.Lanes, t.NumClasses)]
	errs := rowops.NewTable(rowops.Width(len(bias)), len(s.Rows), s.squares)
	for r, factor := range s.factors {
		for lane, b := range bias {
			errs.Cell(r)[lane] = factor * (s.Scores[r*t.NumClasses+int(first)+lane] - b)
		}
	}
	for _, run := range s.sample.runs[group] {
		var change rowops.Vector
		rows := s.sample.rowsOf(int(run.column))
		trust := trustIn(len(rows))
		for k := run.lo; k < run.hi; k++ {
			change[t.Classes[k]-first] = float32(trust*(t.Weights[k]-s.weights[k])) - t.Weights[k]
		}
		errs.Add(rowops.ColdRow(rows), &change, nil)
	}
	for _, run := range s.sample.runs[group] {
		var gradient, change rowops.Vector
		rows, moved := rowops.ColdRow(s.sample.rowsOf(int(run.column))), false
		errs.Sum(&gradient, rows, nil, rowops.Row{})
		trust, curvature, step := trustIn(rows.Len()), s.curvature[run.column]+s.damping, s.steps[s.level[run.column]]
		pull := curvature - float32(trust*trust*s.curvature[run.column])
		for k := run.lo; k < run.hi; k++ {
			lane, was := t.Classes[k]-first, s.weights[k]
			s.weights[k] = roundTo(was+(float32(trust*gradient[lane])+float32(pull*(t.Weights[k]-was)))/curvature, step)
			change[lane], moved = trust*(was-s.weights[k]), moved || was != s.weights[k]
		}
		if moved {
			errs.Add(rows, &change, nil)
		}
	}
	for lane := range bias {
		if s.CommonBias != nil && bias[lane] == *s.CommonBias {
			continue
		}
		var err mean
		for r, factor := range s.factors {
			if factor > 0 {
				err.add(float64(errs.Cell(r)[lane] / factor))
			}
		}
		bias[lane] += float32(err.value)
	}
}
