package model

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/fsio/allowance"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/learner/streaming"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
)

// Stream is a data set of any length, which is read once. It serves one call that
// trains, loads or evaluates it.
type Stream struct {
	reader  *datasets.Reader // nil for features
	batches func(context.Context, func(*features.Batch) error) error
	// settings has only its schema if open is set.
	settings features.Settings
	open     *features.Options

	used   bool
	rows   int
	kept   KeptRows
	sample iter.Seq[*datasets.Row] // nil for features
}

// StreamRows returns the stream of the rest of r. Its settings are chosen from the
// rows, as far as opt leaves them open.
func StreamRows(r *datasets.Reader, opt features.Options) *Stream {
	return &Stream{reader: r, settings: features.Settings{Schema: r.Schema()}, open: &opt}
}

// StreamRowsLike is StreamRows for given settings. Open r with their schema.
func StreamRowsLike(r *datasets.Reader, settings features.Settings) *Stream {
	return &Stream{reader: r, settings: settings}
}

// StreamFeatures returns the stream of the batches that each passes to emit, which
// keeps them. They must have the given settings.
func StreamFeatures(settings features.Settings, each func(ctx context.Context, emit func(*features.Batch) error) error) *Stream {
	return &Stream{batches: each, settings: settings}
}

// Rows returns the number of rows that were read, malformed ones included.
func (s *Stream) Rows() int { return s.rows }

// KeptRows is what a report needs of a stream's raw rows.
type KeptRows struct {
	// Trained is a sample of the rows that were learned. Of a stream that was loaded
	// for the exact solver it is all rows, by position.
	Trained []datasets.Row
	// Scored has a sample of the streamed rows that were scored, and the worst mistakes,
	// by the position that their [Result] gives.
	Scored map[int]*datasets.Row
	// IDs has the ids of all scored rows by position, unless memory is bounded.
	IDs []string
	// Cells likewise has those that [datasets.Options.Keep] names, of streamed rows.
	Cells [][]string
}

// Kept returns the rows that were kept under TrainOptions.KeepRows.
func (s *Stream) Kept() KeptRows { return s.kept }

// Sample returns a random sample of the labelled raw rows that were read, in their order,
// as for [Model.Drift]. See [datasets.Reader.Draw] for what they hold. It is nil for features.
func (s *Stream) Sample() iter.Seq[*datasets.Row] { return s.sample }

func (s *Stream) suggest(r *recipe.Recipe) Learner {
	if r.Memory != 0 {
		return Streaming
	}
	if streaming.Check(r) != nil || !s.isLarge() {
		return Exact
	}
	r.Notef("the input is large, so its rows are streamed; the exact learner would hold them all in memory")
	return Streaming
}

// isLarge reports whether raw input would take the exact solver too much memory.
func (s *Stream) isLarge() bool {
	const small = 512 << 10 // bytes of text, which are not worth an estimate
	if s.reader == nil || !s.reader.Exceeds(small) {
		return false
	}
	input := learner.Input{Settings: s.settings, Open: s.open, Sample: s.reader.Sample()}
	most, err := input.MostExactRows(allowance.Memory())
	return err == nil && s.reader.ExceedsRows(most) // loading meets the same error
}

// limitClasses returns a check of each row's labels, which stops ids before they fill the memory.
func limitClasses(schema datasets.Schema, limits linear.Limits) func(labels []string) error {
	classes, seen := linear.NewLabelSet(nil, schema.ExactLabels), 0
	var scratch []int32
	return func(labels []string) error {
		if schema.Task == datasets.Regression {
			return nil
		}
		seen++
		scratch = classes.AppendClasses(scratch[:0], labels)
		return target.CheckClassLimit(len(classes.Names), seen, limits)
	}
}

// streamed starts the one reading of s.
func (s *Stream) streamed(_ context.Context, r *recipe.Recipe) (*rows.Stream, error) {
	if s.used {
		return nil, errors.New("the stream has been read already; open the input again")
	}
	s.used = true
	if s.reader != nil {
		s.sample = rows.Draw(s.reader, r.Memory)
	}
	stream := &rows.Stream{Raw: s.reader != nil, Settings: s.settings, Open: s.open, Recipe: r}
	stream.Sample = func() []datasets.Row { return rows.Collect(s.sample) }
	if s.open != nil {
		if err := s.open.Validate(); err != nil {
			return nil, err
		}
	}
	if r.From != nil {
		if err := stream.Adopt(*r.From.Settings()); err != nil {
			return nil, err
		}
	}
	if s.reader == nil {
		stream.Source = feed.FromBatches(s.eachChecked, r.KeepRows, &s.rows)
		return stream, nil
	}
	stream.Source = feed.FromReader(s.reader, r.StreamThreads(), r.KeepRows, &s.rows)
	return stream, stream.ReadAs(s.reader.Schema())
}

// eachChecked is s.batches, but refuses a batch that does not fit the settings.
func (s *Stream) eachChecked(ctx context.Context, emit func(*features.Batch) error) error {
	return s.batches(ctx, func(b *features.Batch) error {
		if err := rows.CheckBatch(b, s.settings); err != nil {
			return err
		}
		if err := linear.CheckRows(b.Rows, s.settings.Columns()); err != nil {
			return err
		}
		return emit(b)
	})
}

func (s *Stream) stored(ctx context.Context, by *driver) (rows.Stored, error) {
	d, err := s.load(ctx, by.recipe, by.plan)
	if err != nil {
		return nil, err
	}
	return d.stored(ctx, by)
}

// Load reads s into memory, as [Train] does for the exact solver under the same options.
// The rows stay raw if validation may choose other settings. Otherwise they are
// featurized as they are read, which takes less memory.
func (s *Stream) Load(ctx context.Context, opt TrainOptions) (*Data, error) {
	r, err := opt.recipe()
	if err != nil {
		return nil, err
	}
	return s.load(ctx, r, opt.plan())
}

func (s *Stream) load(ctx context.Context, r *recipe.Recipe, plan *split.Plan) (*Data, error) {
	stream, err := s.streamed(ctx, r)
	if err != nil {
		return nil, err
	}
	settings, schema := stream.Settings, stream.Settings.Schema
	if stream.Open != nil {
		// Scores are only honest if each fold chooses its own settings. The schema alone often spares making a sample.
		needsRows := r.Tune || plan != nil && (plan.Folds != 0 || !plan.Refit) || NeedsRows(schema, nil)
		var sample []datasets.Row
		if !needsRows {
			sample = s.reader.Sample()
		}
		if needsRows || NeedsRows(schema, sample) {
			return s.loadRaw(ctx, r, schema)
		}
		var choices []string
		if settings, choices, err = features.Choose(schema, sample, *stream.Open); err != nil {
			return nil, err
		}
		r.NoteEach(choices)
	}
	all, err := s.loadFeatures(ctx, r, settings)
	if err != nil {
		return nil, err
	}
	s.rows = len(all.Rows)
	s.kept.IDs = all.IDs
	d := FromFeatures(settings, all)
	d.rows.Drawn = s.sample
	return d, nil
}

func (s *Stream) loadRaw(ctx context.Context, r *recipe.Recipe, schema datasets.Schema) (*Data, error) {
	raw, err := s.readAll(ctx, r, schema)
	if err != nil {
		return nil, err
	}
	d, err := FromRows(schema, raw, *s.open)
	if err != nil {
		return nil, err
	}
	s.kept.Trained = raw // they are held anyway
	r.NoteEach(d.Choices())
	return d, nil
}

func (s *Stream) readAll(ctx context.Context, r *recipe.Recipe, schema datasets.Schema) ([]datasets.Row, error) {
	check := limitClasses(schema, r.Limits)
	var held int64
	raw, err := s.reader.ReadAll(ctx, r.Threads, func(row *datasets.Row) error {
		held += rows.RawBytes(row) + rows.SolvedBytes(1, int64(len(row.Fields)))
		return cmp.Or(check(row.Labels), rows.CheckHeld(held))
	})
	s.rows = len(raw)
	// Rows in memory whose weights are all 0 would be taken to have none.
	hasWeight := func(row datasets.Row) bool { return row.Weight != 0 }
	isRead := func(row datasets.Row) bool { return !row.Skipped }
	if err == nil && !slices.ContainsFunc(raw, hasWeight) && slices.ContainsFunc(raw, isRead) {
		err = target.ErrWeightless
	}
	return raw, err
}

func (s *Stream) loadFeatures(ctx context.Context, r *recipe.Recipe, settings features.Settings) (*features.Batch, error) {
	all, check := new(features.Batch), limitClasses(settings.Schema, r.Limits)
	var held int64
	add := func(b *features.Batch) error {
		for _, labels := range b.Labels {
			if err := check(labels); err != nil {
				return err
			}
		}
		all.Append(b)
		held += rows.SolvedBytes(int64(len(b.Rows)), rows.CountEntries(b.Rows))
		return rows.CheckHeld(held)
	}
	if s.reader == nil {
		return all, s.batches(ctx, add)
	}
	f, err := features.New(settings)
	if err != nil {
		return nil, err
	}
	if !r.KeepRows {
		return all, f.Stream(ctx, s.reader, r.Threads, add)
	}
	if s.kept.Trained, err = s.readAll(ctx, r, settings.Schema); err != nil {
		return nil, err
	}
	return f.Transform(ctx, s.kept.Trained, r.Threads)
}
