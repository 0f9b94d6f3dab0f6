// Package recipe holds every option of training, resolved once. Learners read
// their options here and nowhere else.
package recipe

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/svm"
)

// Weighting is a rule that scales each column by how much it may tell.
type Weighting string

// The weightings, which package model describes.
const (
	IDF        Weighting = "idf"
	NaiveBayes Weighting = "nb"
	Unweighted Weighting = "none"
)

// Weightings lists them all, the likeliest to win first.
var Weightings = []Weighting{IDF, NaiveBayes, Unweighted}

// Link is the scale on which the effects of a regression's keys add up.
type Link string

// The links, which package model describes.
const (
	Identity Link = "identity"
	Log      Link = "log"
)

// Choice is the options that validation can choose. A field that is zero is open.
type Choice struct {
	Loss      svm.Loss
	Weighting Weighting
	C         float64
}

// Trial is a choice that was validated. It converts to model.Trial.
type Trial struct {
	Settings  string
	Weighting Weighting
	Loss      svm.Loss
	C         float64
	Metric    string
	Score     float64
	LogLoss   float64
	Chosen    bool
	Link      Link
}

// Recipe is how a model is to be made. The fields are those of model.TrainOptions.
type Recipe struct {
	Choice
	Epsilon      float64
	Link         Link
	Quantile     float64
	Balanced     bool
	ClassWeights map[string]float64
	Auto, Tune   bool
	Groups       []string
	TimeOrder    bool
	Shrink       int64
	Note         string

	Tolerance     float64
	MaxIterations int
	Passes        int
	Seed          uint64
	Threads       int
	Memory        int64
	Program       int64 // the part of Memory that the program itself takes
	Limits        linear.Limits
	From          *Earlier

	KeepRows bool
	OnTrial  func(Trial)
	OnNote   func(string)
	OnLoss   func(rows int, loss, recent float64)
	Progress func(done, total int)
}

// Notef tells the user of a choice.
func (r *Recipe) Notef(format string, args ...any) {
	if r.OnNote != nil {
		r.OnNote(fmt.Sprintf(format, args...))
	}
}

// NoteEach tells the user of some choices.
func (r *Recipe) NoteEach(lines []string) {
	for _, line := range lines {
		r.Notef("%s", line)
	}
}

// Validate returns an error if r could not be used with any data.
func (r *Recipe) Validate() error {
	usable := func(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }
	switch {
	case !usable(r.C):
		return fmt.Errorf("the error price C is %v; it must be a positive number", r.C)
	case !usable(r.Epsilon):
		return fmt.Errorf("epsilon is %v; it must be a number, 0 or more", r.Epsilon)
	case r.Epsilon != 0 && r.Loss != svm.EpsilonInsensitive:
		return option.Errorf("%s is for the loss %s alone; add %s", epsilonOption, svm.EpsilonInsensitive, LossOption.Is(string(svm.EpsilonInsensitive)))
	case !(r.Quantile >= 0 && r.Quantile < 1):
		return option.Errorf("%s is %v; it must be a share between 0 and 1, such as 0.9", QuantileOption, r.Quantile)
	case r.Quantile != 0 && r.Loss != svm.EpsilonInsensitive:
		return option.Errorf("%s tilts the loss %s, and cannot go with %s", QuantileOption, svm.EpsilonInsensitive, LossOption.Is(string(r.Loss)))
	case r.Link != "" && r.Link != Identity && r.Link != Log:
		return option.Errorf("%s is %q; it must be %s or %s", LinkOption, r.Link, Identity, Log)
	case r.Epsilon != 0 && r.Quantile != 0:
		return option.Errorf("%s would blur the quantile of %s; give one of them", epsilonOption, QuantileOption)
	case r.Epsilon != 0 && (r.Link == Log || r.From != nil && r.From.Recipe.Link == Log):
		return option.Errorf("%s is in the label's units, and cannot go with %s, under which errors are ratios", epsilonOption, LinkOption.Is(string(Log)))
	case r.Shrink < 0:
		return fmt.Errorf("the size to shrink to is %d; it must be positive", r.Shrink)
	case !usable(r.Tolerance):
		return fmt.Errorf("tolerance is %v; it must be a positive number", r.Tolerance)
	case r.MaxIterations < 0:
		return fmt.Errorf("the limit on iterations is %d; it must be positive", r.MaxIterations)
	case r.Passes < 0:
		return fmt.Errorf("the number of passes is %d; it must be positive", r.Passes)
	case r.Memory < 0:
		return fmt.Errorf("the memory is %d bytes; it must be positive", r.Memory)
	case r.Loss != "" && !slices.Contains(losses, r.Loss):
		return fmt.Errorf("the loss is %q; it must be one of %v", r.Loss, losses)
	case r.Weighting != "" && !slices.Contains(Weightings, r.Weighting):
		return fmt.Errorf("weighting is %q; it must be one of %v", r.Weighting, Weightings)
	case r.Groups != nil && r.TimeOrder:
		return option.Errorf("%s and %s are two ways to split the rows; give one of them", GroupsOption, TimeOrderOption)
	}
	for _, label := range slices.Sorted(maps.Keys(r.ClassWeights)) {
		if weight := r.ClassWeights[label]; !usable(weight) || weight == 0 {
			return fmt.Errorf("class %q has weight %v; it must be a positive number", label, weight)
		}
	}
	return nil
}

var losses = []svm.Loss{svm.SquaredHinge, svm.Hinge, svm.Logistic, svm.Squared, svm.EpsilonInsensitive}

// Task returns the task that r is meant for, or "" if it suits both.
func (r *Recipe) Task() datasets.Task {
	switch {
	case r.Loss.Regression() || r.Link != "":
		return datasets.Regression
	case r.needsClasses():
		return datasets.Classification
	}
	return ""
}

func (r *Recipe) needsClasses() bool {
	return r.Loss != "" && !r.Loss.Regression() || r.Weighting == NaiveBayes || r.weighsClasses()
}

func (r *Recipe) weighsClasses() bool { return r.Balanced || len(r.ClassWeights) > 0 }

// Suits returns an error if r cannot be used on rows of the given settings.
func (r *Recipe) Suits(s features.Settings) error {
	const forRegression = "%s is for regression, and these labels are classes; read them with %s"
	regression := s.Schema.Task == datasets.Regression
	switch {
	case r.From != nil && regression != (r.From.Units != nil):
		return option.Errorf("of the rows and the model of %s, one is for regression and one is not", FromOption)
	case regression && r.needsClasses():
		return option.Errorf("a regression has no classes: it takes the loss %s or %s (%s), the weighting %s or %s (%s), and no class weights (%s)",
			svm.Squared, svm.EpsilonInsensitive, LossOption, IDF, Unweighted, WeightingOption, classWeightsOption)
	case !regression && r.Quantile != 0:
		return option.Errorf(forRegression, QuantileOption, RegressionOption)
	case !regression && r.Link != "":
		return option.Errorf(forRegression, LinkOption, RegressionOption)
	case !regression && r.Loss.Regression():
		return option.Errorf(forRegression, LossOption.Is(string(r.Loss)), RegressionOption)
	}
	if err := s.Validate(); err != nil {
		return err
	}
	return r.Limits.CheckSettings(s)
}

// SettingsBytes returns the most that the settings may take if the model's size is limited,
// and otherwise 0. An Arrow file holds them twice, and the weights need the other half.
func (r *Recipe) SettingsBytes() int64 {
	const part = 4
	return (cmp.Or(r.Shrink, r.Limits.Bytes) + part - 1) / part
}

// CallersC turns a learner's C, which is for weights that were divided by unit,
// into the C that has the same effect on the caller's weights.
func (r *Recipe) CallersC(c, unit float64) float64 {
	const digits = 6 // few enough to read and type
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(c/unit, 'g', digits, 64), 64)
	return cmp.Or(r.C, rounded)
}
