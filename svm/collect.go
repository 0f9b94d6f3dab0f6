package svm

import (
	"context"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/svm/scoring"
)

// outcome is how the solving of one group ended.
type outcome struct {
	iterations int
	newton     bool
	gaps       [rowops.Lanes]float64
	open       uint32 // a bit for each lane that the dual solver left above the tolerance
}

// collector builds a Result from groups as they are finished, so that their
// tables need not be held together. Different groups may come at once.
type collector struct {
	opt     *Options
	columns *columnMap
	total   int // classes
	prune   float64

	mu     sync.Mutex
	result Result
	bias   []float32
	kept   []*keptWeights
	done   int // classes

	// Where the weights are bounded, lists has those of each class, in place of kept.
	bounded     bool
	weightsLeft int
	lists       [][]listedWeight
}

// smallModel is the most weights that are not worth pruning. In so few, each
// one counts for more.
const smallModel = 1 << 18

func newCollector(opt *Options, columns *columnMap, rows, classes int) *collector {
	c := &collector{opt: opt, columns: columns, total: classes, bias: make([]float32, classes)}
	for i := range rows {
		if opt.cost(i) == 0 {
			c.result.HeldOut = append(c.result.HeldOut, i)
		}
	}
	c.result.Scores = make([]float32, len(c.result.HeldOut)*classes)
	if classes*len(columns.gain) > smallModel {
		c.prune = opt.Prune
	}
	if opt.Objective {
		c.result.Objectives = make([]float64, classes)
	}
	return c
}

// score records the scores that g gives to the held-out rows and, if the
// objectives are wanted, its losses on the others.
func (c *collector) score(ctx context.Context, g *group, rows rowSet, threads int) error {
	if len(c.result.HeldOut) == 0 && !c.opt.Objective {
		return nil
	}
	return rows.each(ctx, func(train, heldOut []example) {
		forRanges(threads, len(heldOut), rowsPerTask, func(_, lo, hi int) {
			for k := lo; k < hi; k++ {
				h, _ := slices.BinarySearch(c.result.HeldOut, int(heldOut[k].row))
				g.score(c.result.Scores[h*c.total+g.first:], heldOut, k)
			}
		})
		if c.opt.Objective {
			g.addLosses(c.result.Objectives[g.first:], train, c.opt)
		}
	})
}

// collect takes all else that the result needs of g.
func (c *collector) collect(g *group, o *outcome) {
	if c.opt.Objective {
		g.addPenalties(c.result.Objectives[g.first:], c.columns.gain, c.opt.Bias)
	}
	var kept *keptWeights
	if c.opt.Weights && c.total == 1 && c.prune == 0 {
		kept = &keptWeights{whole: g.table} // the only group's table outlasts the call
	} else if c.opt.Weights && c.bounded {
		c.list(g)
	} else if c.opt.Weights {
		kept = keepWeights(g, c.columns.gain, c.prune)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.kept = append(c.kept, kept)
	r := &c.result
	r.Iterations, r.Newton = max(r.Iterations, o.iterations), r.Newton || o.newton
	for lane := range g.classes {
		r.Gap = max(r.Gap, o.gaps[lane])
		c.bias[g.first+lane] = float32(g.bias[lane])
	}
	if c.done += g.classes; c.opt.Progress != nil {
		c.opt.Progress(c.done, c.total)
	}
}

func (c *collector) finish() (*Result, error) {
	r := c.result
	r.Converged = r.Gap <= c.opt.Tolerance
	if !c.opt.Weights {
		return &r, nil
	}
	if c.bounded {
		sparse := assembleLists(c.lists, c.columns)
		sparse.Bias = c.bias
		r.Weights = scoring.Unchecked(sparse)
		return &r, nil
	}
	slices.SortFunc(c.kept, func(a, b *keptWeights) int { return a.first - b.first })
	sparse, err := assemble(c.kept, c.columns, c.opt.Threads)
	if err != nil {
		return nil, err
	}
	sparse.Bias, c.kept = c.bias, nil
	r.Weights = scoring.Unchecked(sparse)
	return &r, nil
}
