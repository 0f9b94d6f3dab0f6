package exact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/search"
)

// budget is one round of a search. It bounds estimated work and not time, so that the
// result is the same on every machine.
type budget struct {
	size        int // the rows of a sample, or all
	parts, used int // the folds
	tolerance   float64
	path        search.Path
	// byLogLoss has the path follow the log loss alone, since accuracy is too noisy for such near models.
	byLogLoss bool
	// axes lists what is varied beside C, unless it is nil.
	axes func(*tuner) []axis
	// margins is the margins for chance by which a candidate without grids must beat the first.
	margins float64
	// keepsSettings spares choosing the settings anew, and keepsFit lets the last fit go
	// on from the round's, whatever the candidate.
	keepsSettings, keepsFit bool
	// share is the part of the remaining time that the round takes, and firstShare the
	// part of that for its first candidate.
	share, firstShare float64
}

// The path of C stays within these bounds.
const lowestC, highestC = 1.0 / 256, 256

// budgets returns the rounds of the search, of which there are none if nothing is to be chosen.
func (j *job) budgets() []budget {
	const fewestRows, fewestPerClass = 50, 2
	r := j.recipe
	fewest := max(fewestRows, fewestPerClass*j.table.Classes())
	open := r.C == 0 || r.Weighting == "" || j.isTable() || j.table.Rival.Units != nil
	if !r.Tune && (!r.Auto || !open || j.table.Len() < fewest) {
		return nil
	}
	if room, _ := j.rows.Room(); room < min(j.table.Len(), 2*textValidationRows) {
		r.Notef("memory has no room for a sample of the rows, so validation chooses no more than C")
		return j.pathOnAllRows(roughTolerance)
	}
	if !r.Tune && j.shortlisted && !j.isTable() {
		return j.manyClassBudgets()
	}
	if !r.Tune && j.isLargeText() {
		return j.largeTextBudgets()
	}
	return []budget{j.usualBudget()}
}

// isTable reports whether grids could be made of the rows.
func (j *job) isTable() bool {
	raw := j.data().Raw
	if j.tabular == nil {
		j.tabular = new(raw != nil && rows.Tabular(j.rows.Settings().Schema, raw))
	}
	return *j.tabular
}

// What tuning spends. A unit of work is one entry of a row in the fits of one fold,
// for the first class.
const (
	workBudget = 1.2e9
	// leastCandidates is how many of the first candidate's size are tried whatever the
	// budget, and foldedCandidates how many it must allow before another fold is worth its cost.
	leastCandidates, foldedCandidates = 4, 12
	// A candidate's rows may take entryBudget entries, or growth times the first's.
	entryBudget, growth = 40e6, 2
	usualParts          = 5
)

// What a search spends without tuning.
const (
	// autoWork is the work of one candidate. Larger data is sampled, down to fewestSampled rows.
	autoWork, fewestSampled = 3e6, 4500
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
func (j *job) classFactor() float64 {
	if j.shortlisted {
		return shortlistFactor
	}
	return 1 + float64(j.table.Outputs()-1)/8
}

// usualBudget walks a path of C for each candidate.
func (j *job) usualBudget() budget {
	tune, table := j.recipe.Tune, j.isTable()
	b := budget{size: j.searchedRows(), tolerance: roughTolerance, axes: (*tuner).usualAxes}
	b.parts, b.used = min(usualParts, b.size), 1
	switch {
	case tune:
		b.used = int(workBudget / (foldedCandidates * j.entriesPerRow() * float64(b.size) * j.classFactor()))
	case b.size < j.table.Len() && !table:
		b.parts = 3 // a small sample needs more of its rows to validate on
	case b.size >= 10*validationRows:
		b.parts = 10
	case table:
		b.used = min((b.parts*tableValidationRows+b.size-1)/b.size, max(tableFolds, tableValidationRows/b.size))
	default:
		b.used = (b.parts*validationRows + b.size - 1) / b.size
	}
	b.used = min(max(b.used, 1), b.parts)

	const steadyRows = 500 // in a fold, from which it places C within a step
	b.path = search.Path{Factor: 0.5, Lowest: lowestC, Highest: highestC, Patience: 1, Taken: leastGain}
	if b.size < b.parts*steadyRows {
		b.path.Patience = 2
	}
	switch {
	case tune:
		b.share, b.firstShare = 0.93, 0.1
		b.margins = j.tuningMargins()
	case table:
		b.share, b.firstShare, b.margins = 0.65, 0.15, 1
	default:
		b.share, b.firstShare, b.margins = 0.65, 0.45, 1
	}
	return b
}

// searchedRows returns the number of rows that the usual search takes.
func (j *job) searchedRows() int {
	size, work := j.table.Len(), j.entriesPerRow()*j.classFactor()
	sampled := size
	switch {
	case j.shortlisted: // a sample would have too few rows of each class
	case j.isTable():
		sampled = max(min(tableRows, int(tableEntries/j.entriesPerRow()), int(tableWork/work)), fewestSampled)
	case !j.recipe.Tune:
		sampled = max(int(autoWork/work), fewestSampled)
	}
	if 3*sampled >= 2*size { // too little would be saved
		sampled = size
	}
	room, _ := j.rows.Room()
	return min(sampled, room)
}

// Large text has textValidationRows in one fold, and four times as many to train on.
const (
	textValidationRows = 1200
	largeTextRows      = 5 * textValidationRows
)

func (j *job) isLargeText() bool {
	columns := j.rows.Settings().Schema.Columns
	isOther := func(c datasets.Column) bool { return c.Kind != datasets.Text }
	return j.table.Len() >= largeTextRows && len(columns) > 0 && !slices.ContainsFunc(columns, isOther) && !j.isTable()
}

// largeTextBudgets spend less, because the best C lies on a flat stretch and idf is seldom
// beaten. A sample decides the weighting at one C. Then the fit that calibration needs
// anyway takes a few long steps of C, and goes on with all rows.
func (j *job) largeTextBudgets() (budgets []budget) {
	const (
		// The gap is that of the pass before the last, and on text a pass cuts it to a seventh.
		tolerance   = 0.3
		sampleParts = 3
		// With more classes the sample has few rows of each, in which the rare columns that
		// idf favours are worth less than in all rows. A rival must then win by twice as much.
		sampleClasses = 12
	)
	if j.recipe.Weighting == "" {
		room, _ := j.rows.Room()
		b := budget{
			size: min(sampleParts*textValidationRows, room), parts: sampleParts, used: 1, tolerance: tolerance,
			axes: (*tuner).rivalWeighting, margins: 1, keepsSettings: true, share: 0.15, firstShare: 0.5,
		}
		if j.table.Outputs() > sampleClasses {
			b.margins = 2
		}
		budgets = append(budgets, b)
	}
	return append(budgets, j.pathOnAllRows(tolerance)...)
}

// pathOnAllRows returns the round that takes a few long steps of C, unless neither C nor the link is open.
func (j *job) pathOnAllRows(tolerance float64) []budget {
	if j.recipe.C != 0 && j.table.Rival.Units == nil {
		return nil
	}
	// Gains fall about as C grows, so a step is followed by another only if it was promising.
	path := search.Path{Factor: 4, Lowest: lowestC, Highest: highestC, Patience: 1, Taken: 0.01, Promising: 0.04, Flat: 0.01, Chance: j.chanceLoss()}
	return []budget{{
		size: j.table.Len(), parts: 10, used: 1, tolerance: tolerance, path: path, byLogLoss: true,
		keepsSettings: true, keepsFit: true, share: 0.7, firstShare: 1,
	}}
}

// partsFor returns the number of parts that a round cuts its rows into, given its first candidate.
func (j *job) partsFor(b budget, first candidate) int {
	if !b.keepsFit {
		return b.parts
	}
	parts := b.parts
	if first.Weighting == recipe.NaiveBayes {
		// Its scales never see the fold, since new ones would mean a new solver and a
		// cold start. So the fold is small: a tenth costs about 0.1 points of accuracy.
		parts *= 2
	}
	return j.partsWithinRoom(min(parts, max(b.size/textValidationRows, usualParts)))
}

// chanceLoss returns the loss of a model that knows nothing of the rows.
func (j *job) chanceLoss() float64 {
	switch {
	case j.table.Regression:
		return 1
	case j.table.MultiLabel:
		return math.Inf(1) // far above that of any model worth tuning
	}
	shares := j.table.ClassCosts().ByClass
	floats.Mul(shares, j.table.Masses)
	floats.Scale(1/floats.Sum(shares), shares)
	return stat.Entropy(shares)
}

// entriesUnder estimates the entries that some settings give the rows, from a sample of them.
func (t *tuner) entriesUnder(ctx context.Context, settings features.Settings) (float64, error) {
	const sampled = 200
	size := t.table.Len()
	if settings.Diff(t.rows.Settings()) == nil {
		return t.entriesPerRow() * float64(size), nil
	}
	f, err := features.New(settings)
	if err != nil {
		return 0, err
	}
	b, err := f.Transform(ctx, t.raw(pick.Indices(size, sampled)), t.recipe.Threads)
	if err != nil {
		return 0, err
	}
	entries := 0
	for _, row := range b.Rows {
		entries += len(row) + learner.RowOverhead
	}
	return float64(entries) * float64(size) / float64(len(b.Rows)), nil
}

// work returns what validating a candidate of so many entries takes.
func (t *tuner) work(entries float64) float64 {
	return entries * t.classFactor() * float64(len(t.folds))
}

// affords reports whether there is room for a candidate of so many entries.
func (t *tuner) affords(entries float64) bool {
	size := float64(t.table.Len())
	first := max(t.entriesPerRow()*size, t.firstEntries)
	if !t.recipe.Tune {
		return entries <= first+t.addedKeys()*size
	}
	all := max(workBudget, leastCandidates*first*t.classFactor())
	return t.spent+t.work(entries) <= all && entries <= max(entryBudget, growth*first)
}
