package svm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/svm/scoring"
)

// shortlist solves a problem under [Problem.Shortlist]. The frequent classes go to an
// ordinary Solver. Each rare class is a [subproblem] of its own rows, and of the rows
// that have it as a rival.
type shortlist struct {
	columnMap
	given  [][]int32 // the caller's rows
	labels [][]int32
	// multiLabel says that some row has several labels.
	multiLabel bool
	rows       []example // with cold cells only, and without cost and labels

	// frequent learns the classes of frequentClasses, and is nil if there are none.
	frequent        *Solver
	frequentClasses []int32
	isFrequent      []bool // by class

	// The rest follows from the weights of the rows, and is kept while those stay the same.
	rowWeights []float64
	usage      []cellUsage
	// members has the rows of each rare class's subproblem: its own, and then ^row for the others.
	members [][]int32
}

// cellUsage sums the rows that have a cell and are not held out.
type cellUsage struct {
	gain float32 // the cell's own, here so that one cache miss serves all
	rows float32
	mass float32 // Σ weight·scale²
}

// frequentShare is the share of the rows from which a class is learned against all rows.
// So many rows come near such a class that a shortlist would save little, and cost accuracy.
// A row's labels bound the number of these classes, however many there are in all.
const frequentShare = 1.0 / 256

// newShortlist prepares a valid problem.
func newShortlist(p Problem) (*shortlist, error) {
	if p.Targets != nil {
		return nil, errors.New("svm: both Shortlist and Targets are set")
	}
	s := &shortlist{columnMap: columnMap{columns: p.Columns, scale: p.ColumnScale}, given: p.Rows, labels: p.Labels}
	s.multiLabel = slices.ContainsFunc(p.Labels, func(labels []int32) bool { return len(labels) > 1 })
	counts, err := countColumns(&p)
	if err != nil {
		return nil, err
	}
	s.order(counts, 1, 0, p.Threads)
	if err := s.translate(&p); err != nil {
		return nil, err
	}
	return s, s.separateFrequent(p)
}

// translate turns the rows' columns into cells.
func (s *shortlist) translate(p *Problem) error {
	s.rows = make([]example, len(p.Rows))
	return tryEach(p.Threads, (len(p.Rows)+rowsPerTask-1)/rowsPerTask, func(_, task int) error {
		first := task * rowsPerTask
		rows := p.Rows[first:min(first+rowsPerTask, len(p.Rows))]
		space := make([]int32, 0, countEntries(rows))
		for k, row := range rows {
			start := len(space)
			for _, j := range row {
				if cell := s.place[j]; cell != dropped {
					space = append(space, cell)
				}
			}
			e := &s.rows[first+k]
			e.cells = rowops.ColdRow(space[start:])
			e.scale = p.rowScale(first + k)
			e.norm = rowops.Gather32(s.gain, e.cells) * e.scale * e.scale
			if err := checkNorm(first+k, e.norm); err != nil {
				return err
			}
			if p.UnitRows {
				e.normalize()
			}
		}
		return nil
	})
}

// separateFrequent gives the frequent classes of p a Solver of their own.
func (s *shortlist) separateFrequent(p Problem) (err error) {
	sizes := make([]int, p.Classes)
	for _, labels := range p.Labels {
		for _, class := range labels {
			if class >= 0 {
				sizes[class]++
			}
		}
	}
	s.isFrequent = make([]bool, p.Classes)
	numbers := make([]int32, p.Classes) // among the frequent
	for class, size := range sizes {
		if float64(size) > frequentShare*float64(len(p.Rows)) {
			s.isFrequent[class] = true
			numbers[class] = int32(len(s.frequentClasses))
			s.frequentClasses = append(s.frequentClasses, int32(class))
		}
	}
	if len(s.frequentClasses) == 0 {
		return nil
	}
	p.Shortlist = false
	p.Classes = len(s.frequentClasses)
	p.Labels = make([][]int32, len(p.Rows))
	for i, labels := range s.labels {
		for _, class := range labels {
			if class >= 0 && s.isFrequent[class] {
				p.Labels[i] = append(p.Labels[i], numbers[class])
			} else if class < 0 && s.isFrequent[^class] {
				p.Labels[i] = append(p.Labels[i], ^numbers[^class])
			}
		}
	}
	s.frequent, err = New(p)
	return err
}

func (s *shortlist) solve(ctx context.Context, opt Options) (*Result, error) {
	if opt.Objective || opt.Bias == 0 {
		return nil, errors.New("svm: a Shortlist needs a Bias, and has no Objective")
	}
	if err := s.prepare(ctx, opt); err != nil {
		return nil, err
	}
	opt.Prune = max(opt.Prune, leastPrune)
	fit, err := s.solveRare(ctx, &opt, s.members, usualRestraint)
	if err != nil {
		return nil, err
	}
	if err := s.solveFrequent(ctx, opt, fit); err != nil {
		return nil, err
	}
	result := &Result{Converged: fit.gap <= opt.Tolerance, Gap: fit.gap, Iterations: fit.iterations, Newton: fit.newton}
	for i := range s.rows {
		if opt.cost(i) == 0 {
			result.HeldOut = append(result.HeldOut, i)
		}
	}
	result.Weights, err = s.assemble(fit)
	return result, err
}

// classFits is the solutions of all classes, and the worst of their outcomes.
type classFits struct {
	lists      [][]listedWeight
	bias       []float32
	gap        float64
	iterations int
	newton     bool
}

// solveRare solves the subproblem of each rare class, given its members.
func (s *shortlist) solveRare(ctx context.Context, opt *Options, members [][]int32, restraint float64) (*classFits, error) {
	const classesPerTask = 16
	classes := len(members)
	bias := s.rareBias(opt.Loss)
	fit := &classFits{lists: make([][]listedWeight, classes), bias: slices.Repeat([]float32{bias}, classes)}
	workers := make([]*subproblem, opt.Threads)
	var mu sync.Mutex
	done := 0
	err := tryEach(opt.Threads, (classes+classesPerTask-1)/classesPerTask, func(worker, task int) error {
		if workers[worker] == nil {
			workers[worker] = newSubproblem(s, opt, restraint)
		}
		p := workers[worker]
		for class := task * classesPerTask; class < min((task+1)*classesPerTask, classes); class++ {
			if s.isFrequent[class] {
				continue
			}
			p.gather(members[class])
			gap, passes, err := p.descend(ctx, class, bias)
			if err != nil {
				return err
			}
			fit.lists[class] = p.prune()
			mu.Lock()
			fit.gap = max(fit.gap, gap)
			fit.iterations = max(fit.iterations, passes)
			done++
			if opt.Progress != nil {
				opt.Progress(done, classes)
			}
			mu.Unlock()
		}
		return nil
	})
	return fit, err
}

// solveFrequent adds the frequent classes to fit.
func (s *shortlist) solveFrequent(ctx context.Context, opt Options, fit *classFits) error {
	if s.frequent == nil {
		return nil
	}
	opt.Weights = true
	if report := opt.Progress; report != nil {
		classes := len(fit.lists)
		opt.Progress = func(done, total int) { report(classes-total+done, classes) }
	}
	result, err := s.frequent.Solve(ctx, opt)
	if err != nil {
		return err
	}
	fit.gap = max(fit.gap, result.Gap)
	fit.iterations = max(fit.iterations, result.Iterations)
	fit.newton = result.Newton
	w := result.Weights.Sparse()
	for k, class := range s.frequentClasses {
		fit.bias[class] = w.Bias[k]
	}
	for u, j := range w.Used {
		for k := w.Starts[u]; k < w.Starts[u+1]; k++ {
			list := &fit.lists[s.frequentClasses[w.Classes[k]]]
			*list = append(*list, listedWeight{s.place[j], w.Values[k]})
		}
	}
	return nil
}

// assemble lays the weights of fit out by the caller's columns, and uses fit up.
func (s *shortlist) assemble(fit *classFits) (*Weights, error) {
	total := int64(0)
	for _, list := range fit.lists {
		total += int64(len(list))
	}
	if total > scoring.MaxWeights {
		return nil, fmt.Errorf("svm: the model has %d weights, above the limit of %d; raise Prune", total, scoring.MaxWeights)
	}
	sparse := assembleLists(fit.lists, &s.columnMap)
	sparse.Bias = fit.bias
	return scoring.Unchecked(sparse), nil
}

// measureUsage sums the rows of each cell.
func (s *shortlist) measureUsage(opt *Options) {
	s.usage = make([]cellUsage, len(s.gain))
	for cell, gain := range s.gain {
		s.usage[cell].gain = gain
	}
	for i := range s.rows {
		if opt.cost(i) == 0 {
			continue
		}
		e := &s.rows[i]
		mass := float32(float32(opt.weight(i)) * e.scale * e.scale)
		for _, cell := range e.cells.Cold() {
			s.usage[cell].rows++
			s.usage[cell].mass += mass
		}
	}
}
