package rows

import (
	"context"
	"errors"
	"slices"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/scaling"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

// plannedShare is the part of the memory that a fit from files plans with, or where that is
// less, unreservedShare of what the program itself leaves. The rest is for garbage.
const plannedShare, unreservedShare = 0.75, 0.85

// Files is labelled rows that stay in feature files, so that a fit keeps within the recipe's memory.
type Files struct {
	batches *Batches
	table   *target.Table
	entries int64
	beside  int64 // bytes that the whole holds, if this is a part
	recipe  *recipe.Recipe
}

// InFiles reads the labels of the batches.
func InFiles(ctx context.Context, batches *Batches, r *recipe.Recipe) (*Files, error) {
	if err := r.Suits(batches.Settings); err != nil {
		return nil, err
	}
	f := &Files{batches: batches, recipe: r}
	rows, columns := int64(batches.rows), int64(batches.Settings.Columns())
	if 8*(rows+columns) > r.Memory-r.Program {
		// How many columns are in use is not known yet, so this allows for all.
		const bytesPerRow, bytesPerColumn, blocks = 24, 21, 16 << 20
		return nil, f.errMemory(bytesPerRow*rows + bytesPerColumn*columns + blocks)
	}
	f.table = target.NewTable(batches.Settings.Schema, r, batches.rows)
	if err := f.readLabels(ctx, func(int) bool { return true }); err != nil {
		return nil, err
	}
	return f, finish(f.table, r, batches.rows)
}

// readLabels adds to the table the rows at the positions that keep accepts.
func (f *Files) readLabels(ctx context.Context, keep func(position int) bool) error {
	return f.batches.scan(ctx, f.recipe.Threads, func(b *features.Batch, first int) error {
		for e := range feed.Examples(b, first) {
			if !keep(e.Position) {
				continue
			}
			if slices.ContainsFunc(e.Labels, func(label string) bool { return !f.table.Regression && f.table.Labels.Find(label) < 0 }) {
				e.Labels = ownLabels(e.Labels)
			}
			usable, err := f.table.Add(e)
			if err != nil {
				return err
			}
			if usable {
				f.entries += int64(len(e.Columns))
			}
		}
		return nil
	})
}

func (f *Files) errMemory(planned int64) error {
	need := max(int64(float64(planned)/plannedShare), int64(float64(planned)/unreservedShare)+f.recipe.Program) + 100<<10
	return option.Errorf("training on these files needs about %s of memory, and may use %s; raise %s, or featurize with a lower k or b",
		linear.FormatBytes(need), linear.FormatBytes(f.recipe.Memory), recipe.MemoryOption)
}

func (f *Files) planned() int64 {
	r := f.recipe
	return int64(min(plannedShare*float64(r.Memory), unreservedShare*float64(max(r.Memory-r.Program, 0))))
}

// ownBytes is what a fit holds beside its solver: the table, each row's cost, and each column's scale.
func (f *Files) ownBytes() int64 {
	return f.beside + f.table.Bytes() + 8*int64(f.table.Len()) + 4*int64(f.Settings().Columns())
}

// Settings is that of [Stored].
func (f *Files) Settings() features.Settings { return f.batches.Settings }

// Target is that of [Stored].
func (f *Files) Target() *target.Table { return f.table }

// WithTarget is that of [Stored].
func (f *Files) WithTarget(t *target.Table) Stored {
	other := *f
	other.table = t
	other.beside += 8 * int64(len(f.table.Values))
	return &other
}

// Entries is that of [Stored].
func (f *Files) Entries() int64 { return f.entries }

// Under is that of [Stored].
func (f *Files) Under(_ context.Context, settings features.Settings) (Stored, error) {
	return f, settings.Diff(f.Settings())
}

// Room is that of [Stored].
func (f *Files) Room() (sampled, scored int) {
	const (
		// A solver in memory takes these for each column, for each entry beside its
		// weights, and for each row. At worst every entry has a column of its own.
		columnBytes, entryBytes, rowBytes = 20, 16, 200
		mostLanes                         = 16
		mostScores, fewestScored          = 50_000, 2000
	)
	outputs := int64(f.table.Outputs())
	perRow := f.entries/int64(f.table.Len())*(entryBytes+2*min(outputs, mostLanes)) + rowBytes + 16*outputs
	room := f.planned() - f.ownBytes() - columnBytes*int64(f.Settings().Columns())
	return int(max(room, 0) / perRow), max(fewestScored, mostScores/int(outputs))
}

// ForShortlist returns the rows in memory, where a shortlist needs them, if there is room.
// Otherwise it returns f, whose solver reads the files for each 16 classes.
func (f *Files) ForShortlist(ctx context.Context) (Stored, error) {
	// An entry is in the rows, in the solver's copies and, at worst, in the weights of two fits.
	const entryBytes, rowBytes, columnBytes = 32, 400, 64
	need := f.ownBytes() + entryBytes*f.entries + rowBytes*int64(f.table.Len()) + columnBytes*int64(f.Settings().Columns())
	switch {
	case need <= f.planned():
		return f.Sample(ctx, f.table.All())
	case f.table.NeedsShortlist():
		return nil, f.errMemory(need)
	}
	f.recipe.Notef("the rows do not fit in memory, so every class is learned from all of them; %s would be much quicker",
		linear.FormatBytes(int64(float64(need)/plannedShare)))
	return f, nil
}

// Offers is that of [Stored]. The ratios of many classes would need counts for each.
func (f *Files) Offers(w recipe.Weighting) bool {
	return w != recipe.NaiveBayes || f.table.Outputs() == 1
}

// rowsOf returns the range of the table's rows that lie in a batch.
func (f *Files) rowsOf(first, end int) (from, to int) {
	return f.table.RowsBefore(first), f.table.RowsBefore(end)
}

// Scaling is that of [Stored].
func (f *Files) Scaling(ctx context.Context, w recipe.Weighting, s split.Split) (linear.Scaling, error) {
	if w == recipe.Unweighted {
		return scaling.None, nil
	}
	counts := [][]int32{make([]int32, f.Settings().Columns())}
	if w == recipe.NaiveBayes {
		counts = append(counts, make([]int32, f.Settings().Columns()))
	}
	rows := 0
	err := f.batches.scan(ctx, f.recipe.Threads, func(b *features.Batch, first int) error {
		for row, end := f.rowsOf(first, first+len(b.Rows)); row < end; row++ {
			if !s.Trains(row) {
				continue
			}
			own := counts[0]
			if w == recipe.NaiveBayes {
				own = counts[f.table.ClassesOf(row)[0]]
			}
			scaling.Count(own, b.Rows[f.table.Position(row)-first])
			rows++
		}
		return nil
	})
	if w == recipe.NaiveBayes {
		return scaling.NaiveBayesOfTwo(counts[0], counts[1]), err
	}
	return scaling.IDF(counts[0], rows), err
}

// each calls visit with the given rows, which must ascend, a batch at a time.
func (f *Files) each(ctx context.Context, rows []int, visit func(*Scored) error) error {
	return f.batches.scan(ctx, f.recipe.Threads, func(b *features.Batch, first int) error {
		var positions, places []int
		for ; len(rows) > 0 && f.table.Position(rows[0]) < first+len(b.Rows); rows = rows[1:] {
			positions = append(positions, f.table.Position(rows[0]))
			places = append(places, f.table.Position(rows[0])-first)
		}
		return visit(&Scored{Batch: *b.Select(places), Positions: positions})
	})
}

// Sample is that of [Stored].
func (f *Files) Sample(ctx context.Context, rows []int) (*Memory, error) {
	sample := new(features.Batch)
	err := f.each(ctx, rows, func(s *Scored) error {
		for _, columns := range s.Rows {
			sample.Rows = append(sample.Rows, slices.Clone(columns))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return newMemory(&Data{Settings: f.Settings(), Batch: sample}, f.table.Select(rows), f.recipe), nil
}

// Divide is that of [Set].
func (f *Files) Divide(_ context.Context, plan split.Plan) (*Division, error) {
	return divide(f, split.New(f.table, f.recipe), plan, f.sides)
}

func (f *Files) sides(ctx context.Context, s split.Split) (Set, Tested, error) {
	batches := *f.batches
	batches.Settings.Schema.MultiLabel = f.table.MultiLabel
	part := &Files{batches: &batches, beside: f.table.Bytes() + 8*int64(len(s.Test)), recipe: f.recipe}
	part.table = target.NewTable(batches.Settings.Schema, f.recipe, f.table.Len()-len(s.Test))
	err := part.readLabels(ctx, func(position int) bool {
		row := f.table.RowsBefore(position)
		usable := row < f.table.Len() && f.table.Position(row) == position
		return !usable || s.Trains(row) // the part counts the rows without a label too
	})
	if err != nil {
		return nil, nil, err
	}
	tested := func(ctx context.Context, _ *features.Featurizer, emit func(*Scored) error) error {
		return f.each(ctx, s.Test, emit)
	}
	return part, tested, part.table.Finish(f.recipe.Groups)
}

// Solver is that of [Stored]. It bounds the weights of several classes, so that the
// model fits in the memory too: while it is made, saved and used.
func (f *Files) Solver(ctx context.Context, s linear.Scaling, _ bool) (*svm.Solver, error) {
	const (
		fewest = 1 << 18 // weights, which are not worth bounding
		// A weight is listed during the solve, and then stored and indexed for scoring.
		// A column has a scale, a place in that index, and if it is in use one in the file.
		listedBytes, weightBytes, columnBytes = 8, 22, 28
	)
	p := svm.StreamProblem{
		Source: blocks{f}, Columns: f.Settings().Columns(), ColumnScale: s.Columns, Classes: f.table.Outputs(),
		Targets: f.table.Values, UnitRows: true, Threads: f.recipe.Threads,
	}
	room := f.planned() - f.ownBytes()
	var weights int64
	if p.Classes > 1 {
		weights = min((f.planned()-columnBytes*int64(p.Columns))/weightBytes, int64(p.Classes)*int64(p.Columns))
	}
	for {
		p.MaxWeights = int(max(weights, fewest))
		p.Memory = room - listedBytes*max(weights-fewest, 0)
		solver, err := svm.NewStream(ctx, p)
		short, isShort := errors.AsType[*svm.MemoryError](err)
		if !isShort {
			return solver, err
		}
		if weights <= fewest {
			return nil, f.errMemory(f.ownBytes() + short.Need)
		}
		weights = min(weights/2, (room-short.Need)/listedBytes) // the rows come first
	}
}

// blocks shows the solver the rows of the table, with a block for each batch.
type blocks struct{ *Files }

func (b blocks) BlockRows() []int {
	sizes := make([]int, len(b.batches.list))
	for k, at := range b.batches.list {
		from, to := b.rowsOf(at.first, at.end)
		sizes[k] = to - from
	}
	return sizes
}

func (b blocks) NewReader() svm.BlockReader { return &blockReader{Files: b.Files} }

type blockReader struct {
	*Files
	buffer        featurefile.Buffer
	rows, targets [][]int32
}

func (r *blockReader) Read(block int) (rows, targets [][]int32, err error) {
	at := r.batches.list[block]
	b, err := at.file.ReadBatch(at.index, &r.buffer)
	if err != nil {
		return nil, nil, err
	}
	r.rows, r.targets = r.rows[:0], r.targets[:0]
	for row, end := r.rowsOf(at.first, at.end); row < end; row++ {
		r.rows = append(r.rows, b.Rows[r.table.Position(row)-at.first])
		r.targets = append(r.targets, r.table.TargetsOf(row))
	}
	return r.rows, r.targets, nil
}
