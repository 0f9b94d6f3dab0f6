package svm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/svm/scoring"
)

// MaxColumns is the most columns that a problem or a set of weights can have.
const MaxColumns = scoring.MaxColumns

// maxRows leaves room in an int32 for a cell for each column and each row.
const maxRows = math.MaxInt32 - MaxColumns

// Problem is a training set of binary rows. The value of row i at a column j
// that it lists is RowScale[i]·ColumnScale[j], and 0 elsewhere.
type Problem struct {
	// Rows lists the columns of each row in strictly ascending order.
	Rows [][]int32
	// Columns is one more than the largest column that a row may list.
	Columns int
	// ColumnScale has a factor for each column, such as its idf. nil means
	// ones, and 0 drops the column.
	ColumnScale []float32
	// RowScale has a factor for each row; nil means ones.
	RowScale []float32
	// UnitRows, in place of RowScale, scales each row that is not empty to
	// length 1. That is the length which suits a C near 1.
	UnitRows bool
	// Labels lists, for each row, the one-vs-rest problems in which the row is
	// positive. It is negative in all others, except those that it lists as
	// ^class: there its label is unknown, and the row takes no part.
	Labels [][]int32
	// Classes is the number of one-vs-rest problems: 1 for a two-class task.
	Classes int
	// Targets, in place of Labels, makes the problem a regression, and has the
	// number to predict for each row. There is one output, so Classes is 0 or 1.
	// The bias is regularised, and C and Epsilon are not free of units, so give
	// the targets a mean near 0 and a deviation near 1.
	Targets []float64
	// Shortlist is for over about a thousand classes. It makes the time and memory follow the
	// rows and not rows × classes, and gives up the exact optimum: a class of under one row in
	// 256 is learned against only the rows that come near it, under a fixed bias.
	//
	// Solve then needs a Bias and offers no Objective. Its Result always has Weights, pruned by
	// 2% at least, and no Scores; [scoring.Weights.List] scores a row quickly. The Solver
	// keeps Rows.
	Shortlist bool
	// Threads limits the goroutines that New uses; 0 means GOMAXPROCS.
	Threads int
}

func (p *Problem) rowScale(i int) float32 {
	if p.RowScale == nil {
		return 1
	}
	return p.RowScale[i]
}

// validate checks all but the columns of the rows, which are checked in the
// pass that counts them.
func (p *Problem) validate() error {
	if err := scoring.CheckShape(p.Columns, p.Classes); err != nil {
		return err
	}
	if p.UnitRows && p.RowScale != nil {
		return errors.New("svm: both UnitRows and RowScale are set")
	}
	if len(p.Rows) > maxRows {
		return fmt.Errorf("svm: %d rows; there may be at most %d", len(p.Rows), maxRows)
	}
	if p.Targets != nil && p.Labels != nil {
		return errors.New("svm: both Labels and Targets are set")
	}
	if p.Targets == nil && len(p.Labels) != len(p.Rows) {
		return fmt.Errorf("svm: %d label lists for %d rows", len(p.Labels), len(p.Rows))
	}
	for i, labels := range p.Labels {
		if err := checkLabels(i, labels, p.Classes); err != nil {
			return err
		}
	}
	return errors.Join(
		checkTargets(p.Targets, len(p.Rows), p.Classes),
		checkFactors("ColumnScale", p.ColumnScale, p.Columns),
		checkFactors("RowScale", p.RowScale, len(p.Rows)))
}

// outputs resolves a Classes field.
func outputs(classes int, targets []float64) int {
	if classes == 0 && targets != nil {
		return 1
	}
	return classes
}

func checkTargets(targets []float64, rows, classes int) error {
	if targets != nil && classes != 1 {
		return fmt.Errorf("svm: %d classes with Targets; a regression has one output", classes)
	}
	return checkFactors("Targets", targets, rows)
}

func checkLabels(i int, labels []int32, classes int) error {
	anyUnknown := false
	for _, c := range labels {
		switch {
		case int(c) >= classes:
			return fmt.Errorf("svm: row %d has label %d, outside 0 to %d", i, c, classes-1)
		case int(^c) >= classes:
			return fmt.Errorf("svm: row %d has the unknown label ^%d, outside 0 to %d", i, ^c, classes-1)
		case c < 0:
			anyUnknown = true
		}
	}
	if !anyUnknown {
		return nil
	}
	for _, c := range labels {
		if c >= 0 && slices.Contains(labels, ^c) {
			return fmt.Errorf("svm: row %d has label %d both as positive and as unknown", i, c)
		}
	}
	return nil
}

// maxFactor bounds scales, weights and C, which keeps float32 arithmetic on
// them far from overflow.
const maxFactor = 1e12

// checkFactors accepts nil, or n numbers of moderate size.
func checkFactors[F float32 | float64](name string, factors []F, n int) error {
	if factors != nil && len(factors) != n {
		return fmt.Errorf("svm: %s has %d values, not %d", name, len(factors), n)
	}
	for i, f := range factors {
		if !(f >= -maxFactor && f <= maxFactor) {
			return fmt.Errorf("svm: %s[%d] is %v; its size must be at most %g", name, i, f, maxFactor)
		}
	}
	return nil
}

// Defaults for the fields of Options that are left zero.
const (
	DefaultTolerance     = 0.005
	DefaultMaxIterations = 1000
)

// Options are the settings of one call of Solve. The zero value is a
// squared-hinge SVM with C = 1 and no bias.
type Options struct {
	// Loss is the price of a row's score; "" means SquaredHinge for classes
	// and Squared for regression.
	Loss Loss
	// Epsilon is the largest residual that EpsilonInsensitive does not count.
	// With 0 that loss is the absolute error. The other losses ignore it.
	Epsilon float64
	// Quantile, between 0 and 1, tilts EpsilonInsensitive into the pinball loss, whose
	// scores have that share of the targets below them. The loss of a positive residual
	// is multiplied by 2·Quantile, and that of a negative one by 2·(1 − Quantile).
	// 0 means a half. The other losses ignore it.
	Quantile float64
	// C is the price of the loss against the regulariser; 0 means 1.
	C float64
	// Bias is the value of an extra column that every row has, regularised
	// like the others, as with LIBLINEAR's -B. 0 means no bias; 1 is usual.
	Bias float64
	// Tolerance is the duality gap, as a share of the objective, at which a
	// class is done; 0 means DefaultTolerance. The gap bounds the distance to
	// the best objective, and is usually several times that distance.
	Tolerance float64
	// MaxIterations limits the passes of the dual solver plus the steps of
	// Newton's method for each class; 0 means DefaultMaxIterations.
	MaxIterations int
	// RowWeights multiplies C for each row; nil means ones. A row of weight 0
	// is held out: it has no effect on the solution, and Result has its scores.
	RowWeights []float64
	// Seed fixes the order in which rows are visited.
	Seed uint64
	// Threads limits the goroutines at work; 0 means GOMAXPROCS. It has no
	// effect on the result.
	Threads int
	// Progress, if not nil, is told how many classes are done. Calls do not
	// overlap, but may come from any goroutine.
	Progress func(done, total int)

	// Objective asks for Result.Objectives, which costs a pass over the rows.
	Objective bool
	// Weights asks for Result.Weights.
	Weights bool
	// Prune lets Result.Weights omit the weights that matter least, about this
	// share of each class's squared weight. 0 keeps all; DefaultPrune suits
	// problems of many classes. A model of a megabyte or two is never pruned.
	Prune float64
}

// DefaultPrune is a value of Options.Prune too small to cost accuracy.
const DefaultPrune = 0.01

// resolve checks the options and fills in the defaults.
func (o Options) resolve(rows int, regression bool) (Options, error) {
	if regression {
		o.Loss = cmp.Or(o.Loss, Squared)
	}
	switch o.Loss = cmp.Or(o.Loss, SquaredHinge); {
	case o.Loss != SquaredHinge && o.Loss != Hinge && o.Loss != Logistic && !o.Loss.Regression():
		return o, fmt.Errorf("svm: unknown loss %q", o.Loss)
	case regression && !o.Loss.Regression():
		return o, fmt.Errorf("svm: the loss %q is for classes; for regression use %q or %q", o.Loss, Squared, EpsilonInsensitive)
	case !regression && o.Loss.Regression():
		return o, fmt.Errorf("svm: the loss %q is for regression; for classes use %q, %q or %q", o.Loss, SquaredHinge, Hinge, Logistic)
	}
	for _, f := range []struct {
		name       string
		value, max float64
	}{
		{"C", o.C, maxFactor}, {"Bias", o.Bias, 1e6}, {"Tolerance", o.Tolerance, maxFactor}, {"Prune", o.Prune, 1},
		{"Epsilon", o.Epsilon, maxFactor}, {"MaxIterations", float64(o.MaxIterations), math.MaxInt64}, {"Threads", float64(o.Threads), math.MaxInt64},
	} {
		if !(f.value >= 0 && f.value <= f.max) {
			return o, fmt.Errorf("svm: %s is %v; it must be from 0 to %g", f.name, f.value, f.max)
		}
	}
	if err := checkFactors("RowWeights", o.RowWeights, rows); err != nil {
		return o, err
	}
	for i, w := range o.RowWeights {
		if w < 0 {
			return o, fmt.Errorf("svm: RowWeights[%d] is %v; it must not be negative", i, w)
		}
	}
	if !(o.Quantile >= 0 && o.Quantile < 1) {
		return o, fmt.Errorf("svm: Quantile is %v; it must be between 0 and 1", o.Quantile)
	}
	if o.Loss != EpsilonInsensitive {
		o.Epsilon = 0
		o.Quantile = 0
	}
	o.C = cmp.Or(o.C, 1)
	o.Tolerance = cmp.Or(o.Tolerance, DefaultTolerance)
	o.MaxIterations = cmp.Or(o.MaxIterations, DefaultMaxIterations)
	o.Threads = threadsOrAll(o.Threads)
	return o, nil
}

// weight returns the weight of row i.
func (o *Options) weight(i int) float64 {
	if o.RowWeights == nil {
		return 1
	}
	return o.RowWeights[i]
}

// cost returns C times the weight of row i: 0 only if the row is held out,
// and otherwise large enough to divide by.
func (o *Options) cost(i int) float32 {
	weight := o.weight(i)
	if weight == 0 {
		return 0
	}
	return float32(max(o.C*weight, 1/(maxFactor*maxFactor)))
}

// Result is the outcome of Solve. It shares no memory with the Solver.
type Result struct {
	// Converged reports whether every class reached the tolerance. If not, the
	// rest of the result is still usable; a lower C or more iterations would help.
	Converged bool
	// Gap is the largest duality gap of a class as a share of its objective.
	Gap float64
	// Iterations is the most that a class took.
	Iterations int
	// Newton reports whether Newton's method took over for any class.
	Newton bool
	// HeldOut lists the rows of weight 0 in ascending order.
	HeldOut []int
	// Scores holds the score of row HeldOut[h] for class c at h*Classes + c.
	Scores []float32
	// Objectives has each class's primal objective if Options.Objective is set.
	Objectives []float64
	// Weights is the solution if Options.Weights is set.
	Weights *Weights
}
