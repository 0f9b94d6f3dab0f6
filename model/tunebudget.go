package model

import (
	"context"
	"slices"

	"github.com/minfeat/minfeat/features"
)

// The search is bounded by estimated work and not by time, so that its result
// is the same on every machine. A unit of work is one entry of a row in the fits
// of one fold, for the first class; see classFactor.
const (
	workBudget = 1.2e9
	// leastCandidates is how many of the first candidate's size are tried
	// whatever the budget, and foldedCandidates how many it must allow before
	// another fold is worth its cost.
	leastCandidates  = 4
	foldedCandidates = 12
	// A candidate's rows may take this many entries, or growth times the first's.
	entryBudget = 40e6
	growth      = 2
	tuningParts = 5
	// rowOverhead is the cost of visiting a row, in entries.
	rowOverhead = 50
)

// What Options.Auto spends.
const (
	// autoWork is the work of one candidate. Larger data is sampled, down to fewestRows.
	autoWork   = 3e6
	fewestRows = 4500
	// autoKeys is the most keys that a candidate may add to a row.
	autoKeys = 1000
	// A table is sampled down to tableRows, or to as many rows as have tableEntries
	// or take tableWork. That is more, since its sample also chooses the grids.
	tableRows, tableEntries, tableWork = 80_000, 20e6, 50e6
	// validationRows tell the candidates apart. Smaller data gives them in several
	// folds, of which a table has tableFolds, since each needs grids of its own.
	validationRows, tableValidationRows, tableFolds = 2400, 1000, 2
)

// classFactor is how much longer a fit takes than it would for two classes.
func (t *task) classFactor() float64 { return 1 + float64(t.outputs()-1)/8 }

func entries(rows [][]int32) float64 {
	n := 0
	for _, row := range rows {
		n += len(row) + rowOverhead
	}
	return float64(n)
}

// newTuner decides on which rows, and in which folds, to search.
func (j *job) newTuner() *tuner {
	t := &tuner{job: j, whole: j, metric: j.chooseMetric(), table: j.data.isTable()}
	perRow, rows := entries(j.rows)/float64(j.size), j.size
	switch {
	case t.table:
		rows = max(min(tableRows, int(tableEntries/perRow), int(tableWork/(perRow*j.classFactor()))), fewestRows)
	case !j.opt.Tune:
		rows = max(int(autoWork/(perRow*j.classFactor())), fewestRows)
	}
	if 3*rows < 2*j.size { // or too little would be saved
		t.job = j.sample(rows)
	}
	parts, used := min(tuningParts, t.size), 1
	switch {
	case j.opt.Tune:
		used = int(workBudget / (foldedCandidates * entries(t.rows) * j.classFactor()))
	case t.job != j && !t.table:
		parts = 3 // a small sample needs more of its rows to validate on
	case t.size >= 10*validationRows:
		parts = 10
	case t.table:
		used = min((parts*tableValidationRows+t.size-1)/t.size, max(tableFolds, tableValidationRows/t.size))
	default:
		used = (parts*validationRows + t.size - 1) / t.size
	}
	t.folds = t.task.folds(parts, min(max(used, 1), parts), j.opt.Seed)
	return t
}

// sample returns the job of about n of j's rows, with each class in its proportion.
func (j *job) sample(n int) *job {
	order, _ := j.stratified(j.opt.Seed + 1)
	places := spread(order, n)
	slices.Sort(places)
	positions, part := pick(j.positions, places), *j.task
	part.size, part.classes, part.weights, part.values = n, pick(j.classes, places), pick(j.weights, places), pick(j.values, places)
	part.groups, part.positions = pick(j.groups, places), make([]int, n)
	for i := range part.positions {
		part.positions[i] = i
	}
	data := &Data{settings: j.data.settings, batch: j.data.batch.Select(positions), raw: pick(j.data.raw, positions), fixed: j.data.fixed}
	return &job{task: &part, data: data, opt: j.opt, rows: data.batch.Rows, targets: pick(j.targets, places), costs: pick(j.costs, places)}
}

type cost struct{ entries, work float64 }

// cost estimates what validating some settings takes, from a sample of the rows.
func (t *tuner) cost(ctx context.Context, settings features.Settings) (cost, error) {
	const sampled = 200
	n := entries(t.rows)
	if settings.Diff(t.data.settings) != nil {
		f, err := features.New(settings)
		if err != nil {
			return cost{}, err
		}
		b, err := f.Transform(ctx, pick(t.data.raw, spread(t.positions, sampled)), t.opt.Threads)
		if err != nil {
			return cost{}, err
		}
		n = entries(b.Rows) * float64(len(t.rows)) / float64(len(b.Rows))
	}
	return cost{n, n * t.classFactor() * float64(len(t.folds))}, nil
}

// affords reports whether there is room for a candidate.
func (t *tuner) affords(c cost) bool {
	first := entries(t.rows)
	if !t.opt.Tune {
		return c.entries <= first+autoKeys*float64(t.size)
	}
	budget := max(workBudget, leastCandidates*first*t.classFactor())
	return t.spent+c.work <= budget && c.entries <= max(entryBudget, growth*first)
}
