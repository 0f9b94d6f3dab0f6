package model

import (
	"cmp"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/learner/streaming"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
	"github.com/minfeat/minfeat/svm"
)

// Weighting is a rule that scales each column by how much it may tell.
type Weighting = recipe.Weighting

// The weightings. They count rows, whatever their weights.
const (
	// IDF scales a column by 1 + ln((1+rows)/(1+rows that have it)).
	IDF Weighting = "idf"
	// NaiveBayes scales a column by the largest log-count ratio of a class
	// against the rest (Wang and Manning, 2012).
	NaiveBayes Weighting = "nb"
	// Unweighted scales all columns alike.
	Unweighted Weighting = "none"
)

// Link is the scale on which the effects of a regression's keys add up. Predictions and
// scores are in the label's units under either.
type Link = recipe.Link

// The links.
const (
	// IdentityLink adds the effects.
	IdentityLink Link = "identity"
	// LogLink multiplies them, as suits prices and counts that span powers of ten. It needs
	// labels of 0 or more, and still predicts their mean.
	LogLink Link = "log"
)

// Options are the settings of training that do not depend on the learner. For [Fit],
// the zero value is a squared-hinge SVM with C = 1 on idf-weighted rows of unit length.
type Options struct {
	// Loss is the price of a row's margin. "" means the squared hinge, or for a
	// regression the squared loss, or leaves it to Tune.
	Loss svm.Loss
	// Epsilon is the largest error, in the label's units, that the
	// epsilon-insensitive loss does not count. With 0 that loss is the absolute error.
	Epsilon float64
	// Link is that of a regression. "" means IdentityLink, or leaves it to Auto. With a Link
	// or Auto, predictions also stay within the labels' natural bounds; see [Model.Bounds].
	Link Link
	// Quantile, between 0 and 1, has a regression predict the number that this share of the
	// labels lies below, and not their mean. It tilts the epsilon-insensitive loss, which it implies.
	Quantile float64
	// C is the price of training errors. 0 means 1, or leaves it to Auto.
	C float64
	// Weighting scales the columns. "" means IDF, or leaves it to Auto.
	Weighting Weighting
	// Balanced weights each class by the inverse of its share of the rows' weight.
	// ClassWeights gives weights by label, which multiply those. A row with
	// several labels gets the mean of their weights.
	Balanced     bool
	ClassWeights map[string]float64

	// Auto makes the choices that matter most by a quick validation on the
	// training rows, as the train command does: C, the weighting and, for a table
	// from [FromRows], grids. What the caller has fixed stays. [Train] always
	// does this, and so does the streaming learner. The scale of the weights then has no effect.
	Auto bool
	// Tune is Auto with a wider search that takes many times as long. It also
	// tries the loss and, for data from [FromRows], the other feature settings.
	Tune bool
	// OnTrial, if not nil, is told of each trial of the search as it ends.
	OnTrial func(Trial)

	// Groups, if not nil, names the group of each row of the data, such as its
	// patient or its author. No split then has a group on both sides: neither those
	// of [Holdout] and [CrossValidate], nor those that choose settings and calibrate.
	// A row whose group is "" stands alone.
	Groups []string
	// TimeOrder says that later rows are later in time. A holdout then takes the last
	// rows, and every choice is validated on rows that are later than those of its fit.
	TimeOrder bool

	// Shrink, unless it is 0, is the most bytes that the model's file may take: see
	// [Model.Shrink]. Validation scores the shrunk model, and Limits judges it.
	Shrink int64

	// Note is any text to keep in the model's [Training], such as the version of
	// the data. It has no effect on training.
	Note string

	// Tolerance and MaxIterations are those of [svm.Options].
	Tolerance     float64
	MaxIterations int
	// Seed fixes the folds and the order in which the solver visits rows.
	Seed uint64
	// Threads limits the goroutines at work; 0 means all cores. It has no
	// effect on the model.
	Threads int
	// Progress, if not nil, is told how many classes the current solver has done.
	Progress func(done, total int)
	Limits   Limits
}

// Validate returns an error if o could not be used with any data.
func (o Options) Validate() error { return o.recipe().Validate() }

// Task returns the task that o is meant for, or "" if it suits both.
func (o Options) Task() datasets.Task { return o.recipe().Task() }

func (o Options) recipe() *recipe.Recipe {
	r := &recipe.Recipe{
		Choice:  recipe.Choice{Loss: o.Loss, Weighting: o.Weighting, C: o.C},
		Epsilon: o.Epsilon, Link: o.Link, Quantile: o.Quantile, Balanced: o.Balanced, ClassWeights: o.ClassWeights, Auto: o.Auto, Tune: o.Tune,
		Groups: o.Groups, TimeOrder: o.TimeOrder, Shrink: o.Shrink, Note: o.Note,
		Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Seed: o.Seed, Threads: o.Threads, Progress: o.Progress, Limits: o.Limits.core(),
	}
	if o.Quantile != 0 {
		r.Loss = cmp.Or(r.Loss, svm.EpsilonInsensitive)
	}
	if o.OnTrial != nil {
		r.OnTrial = func(t recipe.Trial) { o.OnTrial(Trial(t)) }
	}
	return r
}

// Learner is a way to fit a model's weights.
type Learner string

// The learners.
const (
	// Exact finds the optimum of the objective, with all rows in memory or in [Files].
	Exact Learner = "exact"
	// Streaming learns each row as it is read, by gradient descent with a step size for
	// each column, in memory that does not grow with the rows. It refuses Tune, Tolerance,
	// MaxIterations and Groups. Its C is the first step size, which holds rare columns
	// back as that price of errors would.
	//
	// The first 262,144 rows are put aside, in a temporary file if need be, and shuffled.
	// They decide all that is open, among it a few crosses of a table's columns. The other
	// rows are learned as they come. But wherever labels come in long runs, all the rest
	// of the input is put aside and shuffled first.
	Streaming Learner = "stream"
)

// TrainOptions are all the settings of [Train].
type TrainOptions struct {
	Options
	// Learner, if it is "", is Streaming for From or Passes, for Memory unless the rows
	// are [Files], and for a [Stream] of raw rows that would take Exact too much memory.
	// Otherwise it is Exact, which refuses rows that the process has no room for.
	Learner Learner
	// Passes is the number of the streaming learner's passes over the rows. 0 means
	// one, or as many as help for under 262,144 rows, or a million if they have grids.
	Passes int
	// Memory, unless it is 0, bounds the bytes of the whole process, the model included,
	// if 28 MB less is given to [runtime/debug.SetMemoryLimit]. The model gets as
	// many columns and weights as fit.
	Memory int64
	// From is a model to go on from, whose settings, loss and weighting stay. So does all
	// else of its [Training] that these options leave open, such as class weights. New
	// classes are added, but rows of new classes alone are refused. [StreamTraining.Lacking]
	// and [StreamTraining.BeyondBins] tell what the rows could not teach.
	From *Model

	// Holdout is a share of the labelled rows to score the model on. They are kept out of
	// its training unless Refit is set, which trains a second model on all rows.
	Holdout float64
	Refit   bool
	// Folds scores by cross-validation in so many folds, and then trains on all rows.
	// Splits follow Seed and keep the classes' proportions. Those of streamed rows are
	// spread evenly over the input instead, and the rows wait in a temporary file.
	Folds int

	// KeepRows keeps raw rows of a Stream for [Stream.Kept].
	KeepRows bool
	// KeepProbabilities is [Evaluation.KeepProbabilities], for the evaluation of a Holdout or Folds.
	KeepProbabilities bool
	// OnNote, if not nil, gets a line for the user about each choice.
	OnNote func(string)
	// OnLoss, if not nil, is told of the streaming learner's progressive validation loss each
	// time that the rows have doubled: its mean over all rows, and since the last call.
	OnLoss func(rows int, loss, recent float64)

	head int // stands in for streaming.HeadRows in tests
	// fitOnly says that Memory is that of a fit from files, and not of the whole process.
	fitOnly bool
}

// StreamOptions is the name of [TrainOptions] in the functions for streams.
type StreamOptions = TrainOptions

var (
	learnerOption  = option.Name{Go: "TrainOptions.Learner", Flag: "--learner"}
	keepRowsOption = option.Name{Go: "TrainOptions.KeepRows", Flag: "--report"}
)

// Validate returns an error if o could not be used with any data. Unless o.Learner is
// Exact, that includes what the streaming learner refuses; [ChooseLearner] checks the
// options against the learner that some rows get.
func (o TrainOptions) Validate() error {
	r, err := o.recipe()
	if err != nil || o.Learner == Exact {
		return err
	}
	return streaming.Check(r)
}

// recipe resolves the options, once for all that follows.
func (o TrainOptions) recipe() (*recipe.Recipe, error) {
	if o.Learner != "" && o.Learner != Exact && o.Learner != Streaming {
		return nil, option.Errorf("%s is %q; it must be %s or %s", learnerOption, o.Learner, Exact, Streaming)
	}
	r := o.Options.recipe()
	r.Passes, r.Memory = o.Passes, o.Memory
	if !o.fitOnly {
		r.Program = recipe.CodeBytes
	}
	r.KeepRows, r.OnNote, r.OnLoss = o.KeepRows, o.OnNote, o.OnLoss
	if o.From != nil {
		if err := r.GoOnFrom(o.From.earlier()); err != nil {
			return nil, err
		}
	}
	return r, r.Validate()
}

// earlier returns m as a model to go on from.
func (m *Model) earlier() *recipe.Earlier {
	t := m.training
	was := Options{
		Loss: t.Loss, Epsilon: t.Epsilon, C: t.C, Weighting: t.Weighting, Balanced: t.Balanced, ClassWeights: t.ClassWeights,
		TimeOrder: t.TimeOrder, Shrink: t.Shrink, Note: t.Note,
	}
	if units := m.core.Units; units != nil {
		was.Link = target.Scale{Units: units}.Link()
		was.Quantile = t.Quantile
	}
	e := &recipe.Earlier{Model: m.core, Recipe: *was.recipe(), Rows: max(t.Rows, 0), Classes: t.Classes, MeanWeight: t.MeanWeight}
	if t.Stream != nil {
		e.Decay = t.Stream.Decay
		e.ExactRows = min(t.Stream.ExactRows, e.Rows)
	}
	if m.core.Evidence == nil {
		e.ExactRows = e.Rows
	}
	if t.MeanWeight == 0 && m.core.Settings().Schema.Weight == "" {
		e.MeanWeight = 1
	}
	return e
}

// plan returns how the model is to be scored, or nil if it is not.
func (o TrainOptions) plan() *split.Plan {
	if o.Holdout == 0 && o.Folds == 0 {
		return nil
	}
	return &split.Plan{Folds: o.Folds, Share: o.Holdout, Refit: o.Refit || o.Folds != 0}
}

func (o TrainOptions) headRows() int { return cmp.Or(o.head, streaming.HeadRows) }

// Limits refuse a model before its memory is taken. A field left 0 has its default.
type Limits struct {
	// Classes, if it is 0, also refuses labels that look like ids or prices, and over
	// 10,000 classes where each would be learned from every row.
	Classes int
	Columns int // k·2^b; at most [svm.MaxColumns]
	// Bytes bounds the length of a model's file. It also bounds the memory that the
	// file's weights do not account for, such as up to 12 bytes for each of the k·2^b
	// columns, beyond 16 MB. Left 0, it bounds the stored weights and scales alone.
	// It does not bound the memory of training.
	Bytes int64
}

// Defaults for the fields of Limits.
const (
	DefaultMaxClasses       = linear.DefaultClasses // 100,000
	DefaultColumns          = linear.DefaultColumns // 2^28
	DefaultBytes      int64 = linear.DefaultBytes   // 4 GiB
)

// DefaultClasses is the default limit where each class is learned from every row, as in streaming.
// Otherwise it is [DefaultMaxClasses].
const DefaultClasses = 10_000

// core returns l as the type that has the checks of size.
func (l Limits) core() linear.Limits { return linear.Limits(l) }
