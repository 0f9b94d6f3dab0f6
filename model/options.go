package model

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/svm"
)

// Options are the settings of training. The zero value is the default: a
// squared-hinge SVM with C = 1 on idf-weighted rows of unit length.
type Options struct {
	// Loss is the price of a row's margin. "" means the squared hinge, or for a
	// regression the squared loss, or leaves it to Tune.
	Loss svm.Loss
	// Epsilon is the largest error, in the label's units, that the
	// epsilon-insensitive loss does not count. With 0 that loss is the absolute error.
	Epsilon float64
	// C is the price of training errors. 0 means 1, or leaves it to Auto.
	C float64
	// Weighting scales the columns. "" means IDF, or leaves it to Auto.
	Weighting Weighting
	// Balanced weights each class by the inverse of its share of the rows.
	// ClassWeights gives weights by label, which multiply those. A row with
	// several labels gets the mean of their weights.
	Balanced     bool
	ClassWeights map[string]float64

	// Auto makes the choices that matter most by a quick validation on the
	// training rows, as the train command does: C, the weighting and, for a table
	// from [FromRows], grids. What the caller has fixed stays. [FitFiles] ignores it.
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
	// TimeOrder says that later rows are later in time. Holdout then takes the
	// last rows, and validation within training takes stretches, the last first.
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
func (o Options) Validate() error {
	usable := func(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }
	switch {
	case !usable(o.C):
		return fmt.Errorf("the error price C is %v; it must be a positive number", o.C)
	case !usable(o.Epsilon):
		return fmt.Errorf("epsilon is %v; it must be a number, 0 or more", o.Epsilon)
	case o.Epsilon != 0 && o.Loss != svm.EpsilonInsensitive:
		return fmt.Errorf("epsilon is for the loss %s alone; add --loss %[1]s", svm.EpsilonInsensitive)
	case o.Shrink < 0:
		return fmt.Errorf("the size to shrink to is %d; it must be positive", o.Shrink)
	case !usable(o.Tolerance):
		return fmt.Errorf("tolerance is %v; it must be a positive number", o.Tolerance)
	case o.MaxIterations < 0:
		return fmt.Errorf("the limit on iterations is %d; it must be positive", o.MaxIterations)
	case o.Weighting != "" && !slices.Contains(weightings, o.Weighting):
		return fmt.Errorf("weighting is %q; it must be one of %v", o.Weighting, weightings)
	}
	for _, label := range slices.Sorted(maps.Keys(o.ClassWeights)) {
		if w := o.ClassWeights[label]; !usable(w) || w == 0 {
			return fmt.Errorf("class %q has weight %v; it must be a positive number", label, w)
		}
	}
	return nil
}

// Task returns the task that o is meant for, or "" if it suits both.
func (o Options) Task() datasets.Task {
	switch {
	case o.Loss.Regression():
		return datasets.Regression
	case o.Loss != "" || o.Weighting == NaiveBayes || o.Balanced || len(o.ClassWeights) > 0:
		return datasets.Classification
	}
	return ""
}

// check is Validate for data of the given settings.
func (o Options) check(s features.Settings) error {
	switch regression := isRegression(s.Schema); {
	case regression && (o.Task() == datasets.Classification || o.Weighting == NaiveBayes || o.Balanced || len(o.ClassWeights) > 0):
		return fmt.Errorf("a regression has no classes: it takes the loss %s or %s, the weighting %s or %s, and no class weights",
			svm.Squared, svm.EpsilonInsensitive, IDF, Unweighted)
	case !regression && o.Loss.Regression():
		return fmt.Errorf("the loss %s is for regression, and these labels are classes; read them with --task regression", o.Loss)
	}
	return cmp.Or(o.Validate(), s.Validate(), o.Limits.core().CheckSettings(s))
}

// solverOptions returns opt as the solver takes it for t.
func (t *task) solverOptions(opt Options) svm.Options {
	o := svm.Options{
		Loss: cmp.Or(opt.Loss, svm.SquaredHinge), C: cmp.Or(opt.C, 1), Bias: 1, Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations,
		Seed: opt.Seed, Threads: opt.Threads, Progress: opt.Progress,
	}
	if t.units != nil {
		o.Loss, o.Epsilon = cmp.Or(opt.Loss, svm.Squared), opt.Epsilon/t.units.Scale
	}
	return o
}

// Limits refuse a model before its memory is taken. A field left 0 has its default.
type Limits struct {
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
	DefaultClasses       = linear.DefaultClasses // 10,000
	DefaultColumns       = linear.DefaultColumns // 2^28
	DefaultBytes   int64 = linear.DefaultBytes   // 4 GiB
)

// core returns l as the type that has the checks of size.
func (l Limits) core() linear.Limits { return linear.Limits(l) }

// idRows is the number of rows from which nearly one class a row is taken for
// a mistake.
const idRows = 200

// checkClasses refuses labels that are too many, or are really identifiers.
// entries is the number of ones in the rows.
func (l Limits) checkClasses(classes, rows int, entries int64, columns int, multiLabel bool) error {
	need := linear.FormatBytes(int64(classes) * 4 * (min(entries, int64(columns)) + int64(rows)))
	switch limit := l.core().WithDefaults().Classes; {
	case classes > limit:
		return fmt.Errorf("%d classes in %d rows are over the limit of %d and would need up to %s; if the label column holds quantities, use --task regression; if it holds ids, name another with --label; or else raise --max-classes",
			classes, rows, limit, need)
	case l.Classes == 0 && !multiLabel && rows >= idRows && classes*10 > rows*9:
		return fmt.Errorf("%d classes in %d rows would need up to %s, and the label column looks like an id; name another with --label, use --task regression for quantities, or allow them with --max-classes",
			classes, rows, need)
	}
	return nil
}
