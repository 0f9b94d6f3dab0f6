package rows

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/scaling"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

// Memory is labelled rows in memory.
type Memory struct {
	Data   *Data
	table  *target.Table
	rows   [][]int32 // the columns of each row of the table
	recipe *recipe.Recipe
}

// InMemory reads the labels of d.
func InMemory(ctx context.Context, d *Data, r *recipe.Recipe) (*Memory, error) {
	if err := r.Suits(d.Settings); err != nil {
		return nil, err
	}
	b, table, err := readLabels(ctx, d, r)
	if err != nil {
		return nil, err
	}
	if err := finish(table, r, len(b.Rows)); err != nil {
		return nil, err
	}
	return newMemory(d, table, r), linear.CheckRows(b.Rows, d.Settings.Columns())
}

// readLabels returns d's features, and the unfinished table of their labels.
func readLabels(ctx context.Context, d *Data, r *recipe.Recipe) (*features.Batch, *target.Table, error) {
	b, err := d.Features(ctx, r.Threads)
	if err != nil {
		return nil, nil, err
	}
	table := target.NewTable(d.Settings.Schema, r, len(b.Rows))
	for e := range feed.Examples(b, 0) {
		if _, err := table.Add(e); err != nil {
			return nil, nil, err
		}
	}
	return b, table, nil
}

func newMemory(d *Data, table *target.Table, r *recipe.Recipe) *Memory {
	return &Memory{Data: d, table: table, rows: pick.At(d.Batch.Rows, table.Positions(table.All())), recipe: r}
}

// Settings is that of [Stored].
func (m *Memory) Settings() features.Settings { return m.Data.Settings }

// Target is that of [Stored].
func (m *Memory) Target() *target.Table { return m.table }

// WithTarget is that of [Stored].
func (m *Memory) WithTarget(t *target.Table) Stored {
	other := *m
	other.table = t
	return &other
}

// Room is that of [Stored].
func (m *Memory) Room() (sampled, scored int) { return math.MaxInt32, math.MaxInt32 }

// Offers is that of [Stored].
func (m *Memory) Offers(recipe.Weighting) bool { return true }

// Entries is that of [Stored].
func (m *Memory) Entries() int64 { return CountEntries(m.rows) }

// Raw returns some of the rows as they were read, or nil if they came as features.
func (m *Memory) Raw(rows []int) []datasets.Row { return pick.At(m.Data.Raw, m.table.Positions(rows)) }

// Features returns some of the rows as the features of f.
func (m *Memory) Features(ctx context.Context, f *features.Featurizer, rows []int) (*features.Batch, error) {
	return m.Data.featuresAt(ctx, f, m.table.Positions(rows), m.recipe.Threads)
}

// Scaling is that of [Stored].
func (m *Memory) Scaling(_ context.Context, w recipe.Weighting, s split.Split) (linear.Scaling, error) {
	train := s.Train()
	classes := m.table.Lists(m.table.ClassesOf, train)
	return scaling.Fit(w, pick.At(m.rows, train), classes, m.table.Classes(), m.Settings().Columns(), m.recipe.Threads), nil
}

// Solver is that of [Stored].
func (m *Memory) Solver(_ context.Context, s linear.Scaling, shortlist bool) (*svm.Solver, error) {
	t := m.table
	return svm.New(svm.Problem{
		Rows: m.rows, Columns: m.Settings().Columns(), ColumnScale: s.Columns, UnitRows: true,
		Labels: t.Lists(t.TargetsOf, t.All()), Targets: t.Values, Classes: t.Outputs(), Shortlist: shortlist, Threads: m.recipe.Threads,
	})
}

// Sample is that of [Stored].
func (m *Memory) Sample(_ context.Context, rows []int) (*Memory, error) {
	return m.selection(rows), nil
}

func (m *Memory) selection(rows []int) *Memory {
	return newMemory(m.Data.selection(m.table.Positions(rows)), m.table.Select(rows), m.recipe)
}

// Under is that of [Stored].
func (m *Memory) Under(ctx context.Context, settings features.Settings) (Stored, error) {
	if settings.Diff(m.Settings()) == nil {
		return m, nil
	}
	d := &Data{Settings: settings, Raw: m.Data.Raw, Fixed: m.Data.Fixed}
	if _, err := d.Features(ctx, m.recipe.Threads); err != nil {
		return nil, err
	}
	return newMemory(d, m.table, m.recipe), nil
}

// counts returns the table of counts that the rows are, or nil. A caller's own groups
// and time order come first.
func (m *Memory) counts() *split.Counts {
	if !m.table.Weighted || m.table.Groups != nil || m.recipe.TimeOrder {
		return nil
	}
	var counts split.Counts
	for e := range feed.Examples(m.Data.Batch, 0) {
		if target.Usable(e) {
			counts.Add(e)
		}
	}
	if !counts.Found() {
		return nil
	}
	return &counts
}

// InPieces returns a table of counts cut into pieces that can be split, and other rows
// as they are. unit is what a learner should divide their costs by.
func (m *Memory) InPieces() (pieces *Memory, unit float64) {
	counts := m.counts()
	if counts == nil {
		return m, m.table.MeanCost()
	}
	var rows []int
	var groups []int32
	var weights []float64
	counts.Cut(m.recipe.Seed, func(row, piece int, weight float64) {
		rows = append(rows, row)
		groups = append(groups, int32(piece))
		weights = append(weights, weight)
	})
	pieces = m.selection(rows)
	pieces.table.Groups = groups
	pieces.table.Weights = weights
	return pieces, counts.CostUnit(m.table.Summary)
}

// Divide is that of [Set].
func (m *Memory) Divide(_ context.Context, plan split.Plan) (*Division, error) {
	splitter := split.New(m.table, m.recipe)
	// A score is of whole rows, so a table of counts is scored on inputs that the fit has not seen.
	if counts := m.counts(); counts != nil {
		byInput := splitter
		byInput.Table = new(*m.table)
		byInput.Table.Groups = counts.Inputs
		if _, err := byInput.Follow(plan); err == nil {
			splitter = byInput
		}
	}
	return divide(m, splitter, plan, m.sides)
}

func (m *Memory) sides(ctx context.Context, s split.Split) (Set, Tested, error) {
	positions := m.table.Positions(s.Train())
	d, err := m.Data.subset(positions)
	if err != nil {
		return nil, nil, err
	}
	d.Settings.Schema.MultiLabel = m.table.MultiLabel
	_, table, err := readLabels(ctx, d, m.recipe)
	if err != nil {
		return nil, nil, err
	}
	table.Unlabelled = m.table.Unlabelled // the split was of the usable rows
	if err := table.Finish(pick.At(m.recipe.Groups, positions)); err != nil {
		return nil, nil, err
	}
	tested := func(ctx context.Context, f *features.Featurizer, emit func(*Scored) error) error {
		b, err := m.Features(ctx, f, s.Test)
		if err != nil {
			return err
		}
		return emit(&Scored{Batch: *b, Positions: m.table.Positions(s.Test)})
	}
	return newMemory(d, table, m.recipe), tested, nil
}
