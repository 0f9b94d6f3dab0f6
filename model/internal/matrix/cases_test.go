package matrix

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/svm"
)

// Options that take long, and that no task reads in a way of its own, get one task.
var (
	oneTask    = []task{twoClasses}
	classTasks = []task{twoClasses, manyClasses, multiLabel}
)

func always(scene) bool         { return true }
func byExact(s scene) bool      { return !s.streams() }
func byStreaming(s scene) bool  { return s.streams() }
func inRegression(s scene) bool { return s.task == regression }

// leaveOpen leaves C and the weighting to validation.
func leaveOpen(r *run) {
	r.opt.C = 0
	r.opt.Weighting = ""
}

func holdOut(r *run) { r.opt.Holdout = 0.25 }

const groupSize = 6

func group(r *run) {
	for row := range trainingRows {
		r.opt.Groups = append(r.opt.Groups, fmt.Sprint(row/groupSize))
	}
}

func want[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func changesAnswers(t *testing.T, with *run) {
	t.Helper()
	if slices.Equal(with.answers(), with.without().answers()) {
		t.Error("the model gives the same answers without the option")
	}
}

// changesValidation requires that the choices were validated on other rows.
func changesValidation(t *testing.T, with *run) {
	t.Helper()
	if len(with.trials) == 0 || slices.Equal(with.trials, with.without().trials) {
		t.Errorf("validation has the same %d trials without the option", len(with.trials))
	}
}

// choosesByValidation requires that several values of C were tried, and one of them taken.
func choosesByValidation(t *testing.T, with *run) {
	t.Helper()
	tried := map[float64]bool{}
	for _, trial := range with.trials {
		tried[trial.C] = true
	}
	if c := with.model.Training().C; len(tried) < 2 || !tried[c] {
		t.Errorf("C is %v after trials of %v", c, tried)
	}
}

func favoursRare(t *testing.T, with *run) {
	t.Helper()
	got, plain := stat.Mean(with.answers(), nil), stat.Mean(with.without().answers(), nil)
	if got < plain+0.03 {
		t.Errorf("the rare label has a mean probability of %.3f, and of %.3f without the option", got, plain)
	}
}

func isCalled(t *testing.T, with *run) {
	t.Helper()
	if with.calls == 0 {
		t.Error("it was never called")
	}
}

func weighRare(r *run) { r.opt.ClassWeights = map[string]float64{rare: 8} }

// goOnFrom returns the change that goes on from a model of the same rows and options.
func goOnFrom(earlier ...func(*run)) func(*run) {
	return func(r *run) {
		r.opt = model.TrainOptions{Learner: r.learner, From: r.must(r.t, earlier...).model}
	}
}

// lengthen gives the streaming learner enough rows for a first report of its loss.
func lengthen(r *run) {
	if !r.streams() {
		return
	}
	schema, rows := texts(r.task, 1, 256).read(r.t)
	b, err := features.Featurize(r.t.Context(), schema, rows, smallFeatures)
	filetest.Must(r.t, err)
	long := new(features.Batch)
	for range 257 {
		long.Append(b)
	}
	r.rows = model.FromFeatures(*b.Settings, long)
	r.opt.Passes = 1
}

func tolerateErrors(r *run) {
	r.opt.Loss = svm.EpsilonInsensitive
	r.opt.Epsilon = 12
}

var optionCases = []optionCase{
	{
		field: "Loss",
		set: func(r *run) {
			r.opt.Loss = svm.Logistic
			if r.task == regression {
				r.opt.Loss = svm.EpsilonInsensitive
			}
		},
		check: func(t *testing.T, with *run) {
			want(t, "the loss", with.model.Training().Loss, with.opt.Loss)
			changesAnswers(t, with)
		},
	},
	{
		field: "Loss", about: "of the other task", refused: always,
		set: func(r *run) {
			r.opt.Loss = svm.Squared
			if r.task == regression {
				r.opt.Loss = svm.Hinge
			}
		},
	},
	{
		field: "Epsilon", tasks: []task{regression},
		beside: func(r *run) { r.opt.Loss = svm.EpsilonInsensitive },
		set:    tolerateErrors,
		check: func(t *testing.T, with *run) {
			want(t, "epsilon", with.model.Training().Epsilon, with.opt.Epsilon)
			changesAnswers(t, with)
		},
	},
	{field: "Epsilon", about: "with another loss", set: func(r *run) { r.opt.Epsilon = 1 }, refused: always},
	{
		field: "C", set: func(r *run) { r.opt.C = 3 },
		check: func(t *testing.T, with *run) {
			want(t, "C", with.model.Training().C, with.opt.C)
			changesAnswers(t, with)
		},
	},
	{
		field: "Weighting", set: func(r *run) { r.opt.Weighting = model.Unweighted },
		check: func(t *testing.T, with *run) {
			want(t, "the weighting", with.model.Training().Weighting, model.Unweighted)
			changesAnswers(t, with)
		},
	},
	{field: "Weighting", about: "by naive Bayes", set: func(r *run) { r.opt.Weighting = model.NaiveBayes }, refused: inRegression, check: changesAnswers},
	{field: "Balanced", set: func(r *run) { r.opt.Balanced = true }, refused: inRegression, check: favoursRare},
	{field: "ClassWeights", set: weighRare, refused: inRegression, check: favoursRare},
	{field: "Auto", beside: leaveOpen, set: func(r *run) { r.opt.Auto = true }, check: choosesByValidation},
	{
		field: "Tune", tasks: oneTask, refused: byStreaming,
		beside: func(r *run) { leaveOpen(r); r.opt.Loss = "" },
		set:    func(r *run) { r.opt.Tune = true },
		check: func(t *testing.T, with *run) {
			if tuned, plain := len(with.trials), len(with.without().trials); tuned <= plain {
				t.Errorf("there were %d trials, and %d without the option", tuned, plain)
			}
		},
	},
	{
		field: "OnTrial", tasks: oneTask, beside: leaveOpen,
		set:   func(r *run) { r.opt.OnTrial = func(model.Trial) { r.calls++ } },
		check: isCalled,
	},
	{field: "Groups", about: "in validation", beside: leaveOpen, set: group, refused: byStreaming, check: changesValidation},
	{
		field: "Groups", about: "in a holdout", beside: holdOut, set: group, refused: byStreaming,
		check: func(t *testing.T, with *run) {
			sizes := map[int]int{}
			for _, row := range with.scored() {
				sizes[row/groupSize]++
			}
			want(t, "the number of rows of the groups that were scored", len(sizes)*groupSize, len(with.scored()))
		},
	},
	{field: "TimeOrder", about: "in validation", beside: leaveOpen, set: func(r *run) { r.opt.TimeOrder = true }, check: changesValidation},
	{
		field: "TimeOrder", about: "in a holdout", beside: holdOut, set: func(r *run) { r.opt.TimeOrder = true },
		check: func(t *testing.T, with *run) {
			want(t, "the first row that was scored", with.scored()[0], trainingRows*3/4)
			want(t, "the number of rows scored", len(with.scored()), trainingRows/4)
		},
	},
	{
		field: "Shrink", set: func(r *run) { r.opt.Shrink = int64(len(r.plain.file())) * 2 / 3 },
		check: func(t *testing.T, with *run) {
			if size := len(with.file()); int64(size) > with.opt.Shrink {
				t.Errorf("the model has %d bytes, over %d", size, with.opt.Shrink)
			}
		},
	},
	{
		field: "Note", tasks: oneTask, set: func(r *run) { r.opt.Note = "week 12" },
		check: func(t *testing.T, with *run) { want(t, "the note", with.model.Training().Note, "week 12") },
	},
	{
		field: "Tolerance", set: func(r *run) { r.opt.Tolerance = 1e-6 }, refused: byStreaming,
		check: func(t *testing.T, with *run) {
			if gap, plain := with.model.Training().Gap, with.without().model.Training().Gap; gap > 1e-6 || plain <= 1e-6 {
				t.Errorf("the gap is %g, and %g without the option", gap, plain)
			}
		},
	},
	{
		field: "MaxIterations", set: func(r *run) { r.opt.MaxIterations = 1 }, refused: byStreaming,
		check: func(t *testing.T, with *run) {
			want(t, "the number of iterations", with.model.Training().Iterations, 1)
			changesAnswers(t, with)
		},
	},
	{field: "Seed", set: func(r *run) { r.opt.Seed = 7 }, check: changesAnswers},
	{
		field: "Seed", about: "in a holdout", tasks: oneTask, beside: holdOut, set: func(r *run) { r.opt.Seed = 7 },
		check: func(t *testing.T, with *run) {
			want(t, "whether the same rows were held out", slices.Equal(with.scored(), with.without().scored()), false)
		},
	},
	{
		field: "Threads", set: func(r *run) { r.opt.Threads = 3 },
		check: func(t *testing.T, with *run) {
			want(t, "whether the model is the same", bytes.Equal(with.file(), with.without().file()), true)
		},
	},
	{field: "Progress", tasks: oneTask, set: func(r *run) { r.opt.Progress = func(int, int) { r.calls++ } }, check: isCalled},
	{
		field: "Limits.Classes", set: func(r *run) { r.opt.Limits.Classes = 1 },
		refused: func(s scene) bool { return s.task != regression },
		check:   func(t *testing.T, with *run) { want(t, "the task", with.model.Task(), datasets.Regression) },
	},
	{field: "Limits.Columns", tasks: oneTask, set: func(r *run) { r.opt.Limits.Columns = 100 }, refused: always},
	{field: "Limits.Bytes", tasks: oneTask, set: func(r *run) { r.opt.Limits.Bytes = 500 }, refused: always},
	{
		field: "Learner",
		check: func(t *testing.T, with *run) {
			want(t, "whether the model was streamed", with.model.Training().Stream != nil, with.streams())
		},
	},
	{field: "Learner", about: "that does not exist", tasks: oneTask, set: func(r *run) { r.opt.Learner = "forest" }, refused: always},
	{
		field: "Passes", refused: byExact,
		beside: func(r *run) { r.opt.Passes = 1 },
		set:    func(r *run) { r.opt.Passes = 3 },
		check: func(t *testing.T, with *run) {
			want(t, "the number of passes", with.model.Training().Stream.Passes, 3)
			changesAnswers(t, with)
		},
	},
	{field: "Memory", about: "that is too little", tasks: oneTask, set: func(r *run) { r.opt.Memory = 1000 }, refused: always},
	{
		field: "Memory", about: "that is enough", beside: leaveOpen, set: func(r *run) { r.opt.Memory = 256 << 20 },
		refused: func(s scene) bool { return !s.streams() && s.input != featureFiles },
		check:   choosesByValidation,
	},
	{
		field: "From", set: goOnFrom(), refused: byExact,
		check: func(t *testing.T, with *run) {
			want(t, "the number of rows learned from", with.model.Training().Rows, 2*trainingRows)
			changesAnswers(t, with)
		},
	},
	{
		field: "From", about: "with class weights", tasks: classTasks, refused: byExact,
		beside: goOnFrom(), set: goOnFrom(weighRare), check: favoursRare,
	},
	{
		field: "From", about: "with epsilon and a note", tasks: []task{regression}, refused: byExact,
		set: goOnFrom(tolerateErrors, func(r *run) { r.opt.Note = "week 12" }),
		check: func(t *testing.T, with *run) {
			want(t, "epsilon", with.model.Training().Epsilon, 12)
			want(t, "the note", with.model.Training().Note, "week 12")
		},
	},
	{
		field: "KeepRows", tasks: oneTask, set: func(r *run) { r.opt.KeepRows = true },
		refused: func(s scene) bool { return !s.input.isStream() },
		check: func(t *testing.T, with *run) {
			kept := with.rows.(*model.Stream).Kept()
			want(t, "whether raw rows were kept", len(kept.Trained) > 0, with.input == streamedRows)
			want(t, "the number kept without the option", len(with.without().rows.(*model.Stream).Kept().Trained), 0)
		},
	},
	{
		// The probabilities of a few classes are always kept, so package model tests the effect.
		field: "KeepProbabilities", tasks: oneTask,
		beside: func(r *run) { r.opt.Holdout = 0.25 },
		set:    func(r *run) { r.opt.KeepProbabilities = true },
		check: func(t *testing.T, with *run) {
			first := with.evaluation.Results()[0]
			kept := with.evaluation.Probability(first, int(first.Truth[0]))
			want(t, "whether the probability of a row's label was kept", math.Abs(kept-first.LabelProbability) < 1e-6, true)
		},
	},
	{
		// Only raw rows leave settings to choose, and FromRows has Data.Choices for those.
		field: "OnNote", tasks: oneTask, inputs: []input{streamedRows}, check: isCalled,
		beside: func(r *run) { r.rows = everyKind(1, 40).as(r.t, r.input)(r.t) },
		set:    func(r *run) { r.opt.OnNote = func(string) { r.calls++ } },
	},
	{
		field: "OnLoss", tasks: oneTask, inputs: []input{streamedFeatures}, beside: lengthen,
		set: func(r *run) { r.opt.OnLoss = func(int, float64, float64) { r.calls++ } },
		check: func(t *testing.T, with *run) {
			// The exact solver has no progressive loss to tell of.
			want(t, "whether it was called", with.calls > 0, with.streams())
		},
	},
	{
		field: "Holdout", set: holdOut,
		check: func(t *testing.T, with *run) {
			scored := len(with.scored())
			want(t, "whether about a quarter of the rows was scored", scored > trainingRows/5 && scored < trainingRows/3, true)
			want(t, "the number of rows learned from", with.model.Training().Rows, trainingRows-scored)
		},
	},
	{
		field: "Folds", set: func(r *run) { r.opt.Folds = 3 },
		check: func(t *testing.T, with *run) {
			folds := map[int]bool{}
			for _, result := range with.evaluation.Results() {
				folds[result.Fold] = true
			}
			want(t, "the number of folds", len(folds), 3)
			want(t, "the number of different rows scored", len(slices.Compact(with.scored())), trainingRows)
		},
	},
	{field: "Folds", about: "beside a holdout", tasks: oneTask, beside: holdOut, set: func(r *run) { r.opt.Folds = 3 }, refused: always},
	{
		field: "Refit", beside: holdOut, set: func(r *run) { r.opt.Refit = true },
		check: func(t *testing.T, with *run) {
			want(t, "whether the model is that of all rows", slices.Equal(with.answers(), with.plain.answers()), true)
			want(t, "whether the same rows were scored", slices.Equal(with.scored(), with.without().scored()), true)
		},
	},
}
