package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
)

// Stream is a data set of any length, which is read once. It serves one call of
// [FitStream], [HoldoutStream], [CrossValidateStream], [ScoreAndFitStream] or
// [Model.EvaluateStream].
type Stream struct {
	reader  *datasets.Reader
	batches func(context.Context, func(*features.Batch) error) error
	// settings has only its schema, unless it is fixed.
	settings features.Settings
	fixed    bool
	open     features.Options

	used bool
	rows int
	kept KeptRows
}

// StreamRows returns the stream of the rest of r. Its settings are chosen from the
// rows, as far as opt leaves them open: see [FitStream].
func StreamRows(r *datasets.Reader, opt features.Options) *Stream {
	return &Stream{reader: r, settings: features.Settings{Schema: r.Schema()}, open: opt}
}

// StreamRowsLike is StreamRows for given settings. Open r with their schema.
func StreamRowsLike(r *datasets.Reader, settings features.Settings) *Stream {
	return &Stream{reader: r, settings: settings, fixed: true}
}

// StreamFeatures returns the stream of the batches that each passes to emit, which
// keeps them. They must have the given settings.
func StreamFeatures(settings features.Settings, each func(ctx context.Context, emit func(*features.Batch) error) error) *Stream {
	return &Stream{batches: each, settings: settings, fixed: true}
}

// Rows returns the number of rows that were read, malformed ones included.
func (s *Stream) Rows() int { return s.rows }

// KeptRows is what a report needs of a stream's raw rows.
type KeptRows struct {
	// Trained is a sample of the rows that were learned.
	Trained []datasets.Row
	// Scored has a sample of the rows that were scored, and the worst mistakes, by
	// the position that their [Result] gives.
	Scored map[int]*datasets.Row
	// IDs has the ids of all scored rows by position, unless memory is bounded.
	IDs []string
}

// Kept returns the rows that were kept under [StreamOptions.KeepRows].
func (s *Stream) Kept() KeptRows { return s.kept }

// source starts the one reading of s, for a model of the given settings if they are known.
func (s *Stream) source(m *Model, opt StreamOptions) (feed.Source, error) {
	if s.used {
		return nil, errors.New("the stream has been read already; open the input again")
	}
	s.used = true
	if m != nil && s.fixed {
		if err := s.settings.Diff(m.Settings()); err != nil {
			return nil, fmt.Errorf("the rows do not have the model's settings: %w", err)
		}
	} else if m != nil {
		if err := s.open.Check(m.Settings()); err != nil {
			return nil, fmt.Errorf("the model's settings cannot change: %w", err)
		}
		s.settings, s.fixed = m.Settings(), true
	}
	if s.reader == nil {
		return feed.FromBatches(func(ctx context.Context, emit func(*features.Batch) error) error {
			return s.batches(ctx, func(b *features.Batch) error {
				if err := cmp.Or(checkBatch(b, s.settings), linear.CheckRows(b.Rows, s.settings.Columns())); err != nil {
					return err
				}
				return emit(b)
			})
		}, opt.KeepRows, &s.rows), nil
	}
	read := s.settings
	if read.Schema = s.reader.Schema(); s.fixed {
		if len(read.Schema.Columns) != len(s.settings.Schema.Columns) || read.Diff(s.settings) != nil {
			return nil, fmt.Errorf("the input has columns %v, and the settings have %v; open it with the settings' schema", read.Schema.Columns, s.settings.Schema.Columns)
		}
	}
	s.settings = read
	return feed.FromReader(s.reader, opt.threads(), opt.KeepRows, &s.rows), nil
}

// StreamOptions are the settings of the streaming learner.
type StreamOptions struct {
	// Options has the meaning that it has for [Fit], but for these differences. What
	// it leaves open of Loss, C and Weighting is always chosen by validation. C is
	// the first step size, which holds rare columns back as that price of errors
	// would. Tune, Tolerance and MaxIterations are refused.
	Options
	// Passes is the number of passes over the rows. 0 means one, or for fewer than
	// 262,144 rows as many as help.
	Passes int
	// Memory bounds the bytes of the whole process, the model included, if the same
	// figure is given to [runtime/debug.SetMemoryLimit]. The model gets as many
	// columns and weights as fit. With 0, two classes take about 400 MB.
	Memory int64
	// From is a model to go on from, whose settings, loss and weighting stay. New
	// classes are added. With more than two classes, those that the first rows lack
	// keep their weights: see [StreamTraining.Lacking].
	From *Model
	// KeepRows keeps raw rows for [Stream.Kept].
	KeepRows bool
	// OnNote, if not nil, gets a line for the user about each choice.
	OnNote func(string)
	// OnLoss, if not nil, is told of the progressive validation loss each time that
	// the rows have doubled: its mean over all rows, and since the last call.
	OnLoss func(rows int, loss, recent float64)

	head int // stands in for headRows in tests
}

// Validate returns an error if o could not be used with any data.
func (o StreamOptions) Validate() error {
	switch {
	case o.Tune || o.Tolerance != 0 || o.MaxIterations != 0:
		return errors.New("--tune, --tolerance and --max-iterations are for the exact solver; the streaming learner tunes itself, and takes --passes")
	case o.Groups != nil:
		return errors.New("groups need all rows in memory; use the exact solver")
	case o.Passes < 0:
		return fmt.Errorf("the number of passes is %d; it must be positive", o.Passes)
	case o.Memory != 0 && o.Memory < leastMemory:
		return fmt.Errorf("the streaming learner needs %s of memory at least, and may use %s; raise --memory", linear.FormatBytes(leastMemory), linear.FormatBytes(o.Memory))
	case o.C != 0 && !(1/mostC <= o.C && o.C <= mostC):
		return fmt.Errorf("the error price C is %v; the streaming learner takes from %v to %v", o.C, 1/mostC, mostC)
	}
	return o.Options.Validate()
}

// StreamTraining records what the streaming learner did.
type StreamTraining struct {
	Passes int `json:"passes"`
	// ProgressiveLoss is the mean of the loss that each row had just before it was
	// first learned from (Blum, Kalai and Langford, 1999). That of a regression is in
	// the label's units, or their square.
	ProgressiveLoss float64 `json:"progressive_loss"`
	// Decay is how fast the steps shrink, 1 being usual.
	Decay float64 `json:"decay"`
	// EarlierRows is the part of Training.Rows that the model gone on from had seen.
	EarlierRows int `json:"earlier_rows,omitempty"`
	// Lacking lists the classes of that model that no new row had. Among more than
	// two, their weights are as they were, and no other class has learned to tell
	// itself from them. One of two becomes less likely with every row.
	Lacking []string `json:"lacking,omitempty"`
	// Crowded says that memory had no room for the weights of some rarer columns.
	Crowded bool `json:"crowded,omitempty"`
}

// FitStream trains a model on s by online gradient descent with a step size for
// each column, in memory that does not grow with the rows. The model is the same on
// any number of threads.
//
// The first 262,144 rows are put aside, in a temporary file if need be, and
// shuffled. They decide the open settings, among them a few crosses of a table's
// columns and enough feature columns for the distinct keys, and then the step size.
// The other rows are learned as they come. But wherever labels come in long runs,
// all the rest of the input is put aside and shuffled first.
func FitStream(ctx context.Context, s *Stream, opt StreamOptions) (*Model, error) {
	source, err := s.start(opt)
	if err != nil {
		return nil, err
	}
	return s.fit(ctx, source, opt)
}

func (s *Stream) start(opt StreamOptions) (feed.Source, error) {
	if err := cmp.Or(opt.Validate(), s.open.Validate()); err != nil {
		return nil, err
	}
	return s.source(opt.From, opt)
}

// HoldoutStream is [Holdout] with the fit of [FitStream]. The held-out rows are
// spread evenly over the input, and wait in a temporary file. Under
// Options.TimeOrder all rows wait there, since only the end tells which are last.
func HoldoutStream(ctx context.Context, s *Stream, share float64, opt StreamOptions) (*Model, *Evaluation, error) {
	if err := checkShare(share); err != nil {
		return nil, nil, err
	}
	if opt.TimeOrder {
		return s.validate(ctx, 1, share, false, opt)
	}
	source, err := s.start(opt)
	if err != nil {
		return nil, nil, err
	}
	held := opt.newPile(0)
	defer held.Close()
	m, err := s.fit(ctx, source.Filter(func(e *feed.Example) (bool, error) {
		if !counts(e) || turn(e.Position, opt.Seed) >= share {
			return true, nil
		}
		return false, held.Add(e)
	}), opt)
	if err != nil {
		return nil, nil, err
	}
	if held.Len() == 0 {
		return nil, nil, errNoneHeld(share, s.rows)
	}
	e := m.NewEvaluation(opt.threads())
	if err := s.newScorer(e, opt.room()/2, opt).add(ctx, m, held.InOrder()); err != nil {
		return nil, nil, err
	}
	return m, e, nil
}

// CrossValidateStream is [CrossValidate] with the fit of [FitStream], and then fits
// all the rows too. The whole input waits in a temporary file.
func CrossValidateStream(ctx context.Context, s *Stream, folds int, opt StreamOptions) (*Model, *Evaluation, error) {
	if folds < 2 {
		return nil, nil, fmt.Errorf("%d folds were asked for; there must be 2 or more", folds)
	}
	if opt.TimeOrder {
		return nil, nil, errFoldsInTime
	}
	return s.validate(ctx, folds, 1/float64(folds), true, opt)
}

// ScoreAndFitStream returns the evaluation of [HoldoutStream], and the model that
// [FitStream] makes of all the rows. The whole input waits in a temporary file.
func ScoreAndFitStream(ctx context.Context, s *Stream, share float64, opt StreamOptions) (*Model, *Evaluation, error) {
	if err := checkShare(share); err != nil {
		return nil, nil, err
	}
	return s.validate(ctx, 1, share, true, opt)
}

// validate scores some folds, each a share of the rows, and then fits all rows
// if refit is set. Otherwise the model is that of the last fold.
func (s *Stream) validate(ctx context.Context, folds int, share float64, refit bool, opt StreamOptions) (*Model, *Evaluation, error) {
	all := opt.newPile(0)
	defer all.Close()
	e, labelled, err := s.putAside(ctx, all, opt)
	if err != nil {
		return nil, nil, err
	}
	if folds > labelled {
		return nil, nil, fmt.Errorf("%d folds were asked of %d labelled rows; there must be from 2 folds to one a row", folds, labelled)
	}
	scorer := s.newScorer(e, opt.room()/4, opt)
	quiet, fits := opt, folds
	if refit {
		quiet.OnNote, quiet.OnLoss, fits = nil, nil, fits+1
	}
	rows := s.rows
	for fold := range folds {
		part := func(test bool) feed.Source {
			return all.InOrder().Filter(func(e *feed.Example) (bool, error) {
				at := int(turn(e.Position, opt.Seed) / share)
				if opt.TimeOrder {
					at = int((float64(rows-e.Position) - 0.5) / float64(rows) / share)
				}
				// Rows with no label go to the fit, which counts them.
				return (counts(e) && min(at, max(folds-1, 1)) == fold) == test, nil
			})
		}
		end := turnStage(ctx, fold, fits)
		m, err := s.fit(ctx, part(false), quiet.beside(e))
		if end(); err == nil {
			err = scorer.add(ctx, m, part(true))
		}
		if err != nil {
			return nil, nil, fmt.Errorf("fold %d of %d: %w", fold+1, folds, err)
		}
	}
	if len(e.results) == 0 {
		return nil, nil, errNoneHeld(share, s.rows)
	}
	e.sortResults()
	if !refit {
		return e.scorer, e, nil
	}
	m, err := s.fit(ctx, all.InOrder(), opt.beside(e))
	if err != nil {
		return nil, nil, err
	}
	return m, e, nil
}

func errNoneHeld(share float64, rows int) error {
	return fmt.Errorf("holding out %v of %d rows leaves none to test on; raise the share", share, rows)
}

// putAside reads s into a pile. It returns an empty evaluation for all of its
// classes, some of which a fold may lack, and the number of rows that count.
func (s *Stream) putAside(ctx context.Context, all *feed.Pile, opt StreamOptions) (*Evaluation, int, error) {
	source, err := s.start(opt)
	if err != nil {
		return nil, 0, err
	}
	t := newStreamTask(s.settings.Schema, &opt)
	err = opt.each(ctx, source, nil, func(e *feed.Example) (bool, error) {
		if _, err := t.count(e); err != nil {
			return false, err
		}
		return true, all.Add(e)
	})
	if err == nil {
		err = t.settle()
	}
	if err != nil {
		return nil, 0, err
	}
	t.labels = pick(t.labels, t.sorted())
	return t.newEvaluation(opt.threads()), t.size, nil
}

// turn gives a position a number from 0 to 1. Steps of the golden ratio spread
// evenly over any run of rows, and over any period.
func turn(position int, seed uint64) float64 {
	const golden = 0x9e3779b97f4a7c15
	return math.Ldexp(float64((uint64(position)+seed*seed*golden+seed)*golden>>11), -53)
}

// each calls fn for the examples of a source until that returns false. They are
// featurized unless f is nil.
func (o *StreamOptions) each(ctx context.Context, source feed.Source, f *features.Featurizer, fn func(*feed.Example) (bool, error)) error {
	in := source.Start(ctx, f, o.threads())
	defer in.Stop()
	_, err := in.Each(fn)
	return err
}
