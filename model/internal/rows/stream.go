package rows

import (
	"context"
	"fmt"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
)

// Stream is rows that are read once, in order.
type Stream struct {
	Source feed.Source
	// Raw says that the examples come with their cells.
	Raw bool
	// Sample gives a sample of the raw rows once they have been read. It may be nil.
	Sample func() []datasets.Row
	// Settings has only its schema if Open is set, which is then what the caller has fixed.
	Settings features.Settings
	Open     *features.Options
	// Part says that these are only some of the rows, and so may lack a class.
	Part   bool
	Recipe *recipe.Recipe
}

// Adopt gives the rows the settings of a model, and refuses what contradicts those.
func (s *Stream) Adopt(settings features.Settings) error {
	if s.Open == nil {
		if err := s.Settings.Diff(settings); err != nil {
			return fmt.Errorf("the rows do not have the model's settings: %w", err)
		}
		return nil
	}
	if err := s.Open.Check(settings); err != nil {
		return fmt.Errorf("the model's settings cannot change: %w", err)
	}
	schema := s.Settings.Schema
	s.Settings = settings
	s.Open = nil
	return s.ReadAs(schema)
}

// ReadAs takes the schema that raw rows are read with. It may have an id or a weight
// that fixed settings lack, but no other columns.
func (s *Stream) ReadAs(schema datasets.Schema) error {
	read := s.Settings
	read.Schema = schema
	if s.Open == nil && (len(schema.Columns) != len(s.Settings.Schema.Columns) || read.Diff(s.Settings) != nil) {
		return fmt.Errorf("the input has columns %v, and the settings have %v; open it with the settings' schema", schema.Columns, s.Settings.Schema.Columns)
	}
	s.Settings = read
	return nil
}

// NewPile returns a pile that shuffles windows of the given bytes.
func (s *Stream) NewPile(window int) *feed.Pile {
	pile := feed.NewPile(max(window, 1<<20), s.Recipe.StreamThreads())
	pile.Weighted = s.Settings.Schema.Weight != ""
	return pile
}

// Each calls visit for the examples of a source until that returns false. They are
// featurized unless f is nil.
func Each(ctx context.Context, source feed.Source, f *features.Featurizer, r *recipe.Recipe, visit func(*feed.Example) (bool, error)) error {
	in := source.Start(ctx, f, r.StreamThreads())
	defer in.Stop()
	_, err := in.Each(visit)
	return err
}

// with returns a stream like s of other examples.
func (s Stream) with(source feed.Source, part bool) *Stream {
	s.Source = source
	s.Part = part
	return &s
}

// Divide is that of [Set]. The rows wait in a temporary file: all of them, unless one
// share is held out that can be told as the rows come.
func (s *Stream) Divide(ctx context.Context, plan split.Plan) (*Division, error) {
	pile := s.NewPile(0)
	splitter := split.Stream{Seed: s.Recipe.Seed}
	// Rows with no label go to the fit, which counts them.
	tests := func(fold int, e *feed.Example) bool {
		return target.Usable(e) && splitter.Tests(plan, fold, e.Position)
	}
	d := &Division{Folds: max(plan.Folds, 1), Close: pile.Close}
	if plan.Folds == 0 && !plan.Refit && !s.Recipe.TimeOrder {
		rest := s.Source.Filter(func(e *feed.Example) (bool, error) {
			if tests(0, e) {
				return false, pile.Add(e)
			}
			return true, nil
		})
		d.Fold = func(context.Context, int) (Set, Tested, error) {
			return s.with(rest, false), s.with(pile.InOrder(), true).Tested, nil
		}
		return d, nil
	}
	whole, end, err := s.putAside(ctx, pile)
	if err == nil {
		err = plan.CheckRows(whole.Rows)
	}
	if err != nil {
		pile.Close()
		return nil, err
	}
	if s.Recipe.TimeOrder {
		splitter.End = end
	}
	d.Whole = whole
	d.All = s.with(pile.InOrder(), false)
	d.Fold = func(_ context.Context, fold int) (Set, Tested, error) {
		side := func(tested bool) *Stream {
			return s.with(pile.InOrder().Filter(func(e *feed.Example) (bool, error) { return tests(fold, e) == tested, nil }), true)
		}
		return side(false), side(true).Tested, nil
	}
	return d, nil
}

// putAside reads s into a pile, and returns its labels and the position after its last row.
func (s *Stream) putAside(ctx context.Context, pile *feed.Pile) (whole *target.Summary, end int, err error) {
	whole = target.NewSummary(s.Settings.Schema, s.Recipe)
	err = Each(ctx, s.Source, nil, s.Recipe, func(e *feed.Example) (bool, error) {
		if _, _, err := whole.Count(e); err != nil {
			return false, err
		}
		end = e.Position + 1
		return true, pile.Add(e)
	})
	if err != nil {
		return nil, 0, err
	}
	if _, err := whole.Settle(); err != nil {
		return nil, 0, err
	}
	return whole, end, whole.CheckClassWeights()
}

// Tested is the [Tested] of the rows of s.
func (s *Stream) Tested(ctx context.Context, f *features.Featurizer, emit func(*Scored) error) error {
	var run Scored
	var window Window
	err := Each(ctx, s.Source, f, s.Recipe, func(e *feed.Example) (bool, error) {
		run.Examples = append(run.Examples, e)
		if window.Add(e) {
			return true, run.flush(emit)
		}
		return true, nil
	})
	if err != nil {
		return err
	}
	return run.flush(emit)
}

// flush makes a batch of the examples, emits it, and starts a new run in the same memory.
func (s *Scored) flush(emit func(*Scored) error) error {
	s.Batch = features.Batch{Rows: s.Rows[:0], Labels: s.Labels[:0], Negative: s.Negative[:0], Unknown: s.Unknown[:0], Weights: s.Weights[:0]}
	s.Positions = s.Positions[:0]
	for _, e := range s.Examples {
		s.Rows = append(s.Rows, e.Columns)
		s.Labels = append(s.Labels, e.Labels)
		s.Negative = append(s.Negative, e.Negative)
		s.Unknown = append(s.Unknown, e.Unknown)
		s.Weights = append(s.Weights, e.Weight)
		s.Positions = append(s.Positions, e.Position)
	}
	err := emit(s)
	s.Examples = s.Examples[:0]
	return err
}

// A window is the streamed rows that are tested for their order, shuffled or scored together.
const (
	WindowRows    = 8192
	windowEntries = 1 << 19
	windowBytes   = 4 << 20 // of raw rows
)

// Window counts the examples of one.
type Window struct{ rows, entries, bytes int }

// Add reports whether e fills the window, which then starts anew.
func (w *Window) Add(e *feed.Example) bool {
	w.rows++
	w.entries += len(e.Columns)
	w.bytes += len(e.Raw)
	if w.rows < WindowRows && w.entries < windowEntries && w.bytes < windowBytes {
		return false
	}
	*w = Window{}
	return true
}
