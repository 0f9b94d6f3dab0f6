// Package rows holds the rows that a model is trained on. They are in [Memory] or in
// feature [Files], which a solver can read again and again, or they are a [Stream],
// which is read once.
package rows

import (
	"context"
	"fmt"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

// Set is rows of any kind.
type Set interface {
	// Divide splits the rows as a plan says. The caller must close the result.
	Divide(ctx context.Context, plan split.Plan) (*Division, error)
}

// Division is a set that has been split for scoring.
type Division struct {
	// Whole is the labels of all rows, some of which a fold may lack. It is nil if
	// the rows are divided as they are read.
	Whole *target.Summary
	// All is all the rows, if the plan refits.
	All   Set
	Folds int
	// Fold returns the rows that a fold learns from, and those that it is then scored on.
	Fold  func(ctx context.Context, fold int) (Set, Tested, error)
	Close func()
}

// Tested calls emit with some rows in order, as the features that f gives them.
type Tested func(ctx context.Context, f *features.Featurizer, emit func(*Scored) error) error

// Scored is a run of rows to score. It is valid during the call that gets it.
type Scored struct {
	features.Batch
	Positions []int
	// Examples is set if the rows were streamed.
	Examples []*feed.Example
}

// Stored is rows that can be read as often as a solver needs. Its methods take the
// numbers of rows in the target's table.
type Stored interface {
	Set
	Settings() features.Settings
	Target() *target.Table
	// Entries returns the number of ones in the rows.
	Entries() int64
	// Room returns how many rows a search may hold in memory, and how many it may score.
	Room() (sampled, scored int)
	// Offers reports whether Scaling can fit a weighting.
	Offers(w recipe.Weighting) bool
	// Scaling fits a weighting to the rows that a split learns from.
	Scaling(ctx context.Context, w recipe.Weighting, s split.Split) (linear.Scaling, error)
	// Solver returns a solver over all the rows. Only rows in memory can have a shortlist.
	Solver(ctx context.Context, s linear.Scaling, shortlist bool) (*svm.Solver, error)
	// Sample returns some rows, which must ascend, in memory.
	Sample(ctx context.Context, rows []int) (*Memory, error)
	// WithTarget returns the same rows with another table of their labels.
	WithTarget(t *target.Table) Stored
	// Under returns the same rows with the features of other settings. Only raw rows have any.
	Under(ctx context.Context, settings features.Settings) (Stored, error)
}

// divide is [Set.Divide] for stored rows, given the way to make the two sides of a split.
func divide(all Stored, splitter split.Splitter, plan split.Plan, sides func(context.Context, split.Split) (Set, Tested, error)) (*Division, error) {
	splits, err := splitter.Follow(plan)
	if err != nil {
		return nil, err
	}
	return &Division{
		Whole: all.Target().Summary, All: all, Folds: len(splits), Close: func() {},
		Fold: func(ctx context.Context, fold int) (Set, Tested, error) { return sides(ctx, splits[fold]) },
	}, nil
}

// finish completes the table of a whole data set of so many rows.
func finish(t *target.Table, r *recipe.Recipe, rows int) error {
	if r.Groups != nil && len(r.Groups) != rows {
		return fmt.Errorf("%d rows have groups for %d", rows, len(r.Groups))
	}
	if err := t.Finish(r.Groups); err != nil {
		return err
	}
	return t.CheckClassWeights()
}

// CheckBatch returns an error if the parts of b do not fit each other, or b is known
// to have other settings.
func CheckBatch(b *features.Batch, settings features.Settings) error {
	n := len(b.Rows)
	if b.Labels != nil && len(b.Labels) != n || b.Weights != nil && len(b.Weights) != n || b.Skipped != nil && len(b.Skipped) != n {
		return fmt.Errorf("a batch of %d rows has labels for %d, weights for %d and skip marks for %d", n, len(b.Labels), len(b.Weights), len(b.Skipped))
	}
	if b.Negative != nil && (len(b.Negative) != n || b.Labels == nil) || b.Unknown != nil && len(b.Unknown) != n {
		return fmt.Errorf("a batch of %d rows has labels for %d, negative marks for %d and unknown labels for %d", n, len(b.Labels), len(b.Negative), len(b.Unknown))
	}
	return b.Check(settings)
}
