package matrix

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/svm"
)

const trainingRows = 240

// optionCase tries one field of model.TrainOptions.
type optionCase struct {
	field string
	// about tells apart the cases of one field.
	about string
	// tasks and inputs are those that the case is tried on; nil means all.
	tasks  []task
	inputs []input
	// beside sets the options that both runs have, and set the one that only the second has.
	beside, set func(*run)
	// refused says where the second run must fail with an error that names the field.
	refused func(scene) bool
	// check tests everywhere else that the option had its effect.
	check func(t *testing.T, with *run)
}

// run is one call of model.Train.
type run struct {
	*stage
	t   *testing.T
	opt model.TrainOptions
	// calls counts the calls of the callback under test.
	calls int
	// without returns the run that lacks the option under test.
	without func() *run

	rows       model.Rows
	model      *model.Model
	evaluation *model.Evaluation
	trials     []model.Trial
}

// stage is what the runs of one scene share.
type stage struct {
	scene
	newRows func(*testing.T) model.Rows
	fresh   []datasets.Row
	plain   *run // with the fixed options alone
}

// fixedOptions leave nothing to choose, so that a difference between two models is
// due to the option under test. A higher C would learn so few rows by heart, whatever
// they weigh.
func (s scene) fixedOptions() model.TrainOptions {
	opt := model.TrainOptions{Learner: s.learner, Options: model.Options{C: 0.1, Weighting: model.IDF, Loss: svm.SquaredHinge, Threads: 1}}
	if s.task == regression {
		opt.Loss = svm.Squared
	}
	return opt
}

func (s *stage) try(t *testing.T, changes ...func(*run)) (r *run, err error) {
	r = &run{stage: s, t: t, opt: s.fixedOptions(), rows: s.newRows(t)}
	r.opt.OnTrial = func(trial model.Trial) { r.trials = append(r.trials, trial) }
	for _, change := range changes {
		if change != nil {
			change(r)
		}
	}
	r.model, r.evaluation, err = model.Train(t.Context(), r.rows, r.opt)
	return r, err
}

func (s *stage) must(t *testing.T, changes ...func(*run)) *run {
	t.Helper()
	r, err := s.try(t, changes...)
	filetest.Must(t, err)
	return r
}

func (r *run) answers() []float64 { return r.probe(r.t, r.model, r.fresh) }

func (r *run) file() []byte {
	var file bytes.Buffer
	filetest.Must(r.t, r.model.Write(&file))
	return file.Bytes()
}

// scored returns the positions of the rows that were scored.
func (r *run) scored() (rows []int) {
	for _, result := range r.evaluation.Results() {
		rows = append(rows, result.Row)
	}
	return rows
}

func TestEveryOptionHasItsEffectOrIsRefused(t *testing.T) {
	t.Parallel()
	eachScene(t, inputs, tasks, func(t *testing.T, s scene) {
		st := &stage{scene: s, newRows: texts(s.task, 1, trainingRows).as(t, s.input)}
		_, st.fresh = texts(s.task, 2, 100).read(t)
		st.plain = st.must(t)
		for _, c := range slices.Concat(optionCases, regressionCases) {
			if c.suits(s) {
				t.Run(strings.TrimSpace(c.field+" "+c.about), func(t *testing.T) { c.test(t, st) })
			}
		}
	})
}

func (c *optionCase) suits(s scene) bool {
	return (c.tasks == nil || slices.Contains(c.tasks, s.task)) && (c.inputs == nil || slices.Contains(c.inputs, s.input))
}

func (c *optionCase) test(t *testing.T, s *stage) {
	with, err := s.try(t, c.beside, c.set)
	if c.refused != nil && c.refused(s.scene) {
		wantRefused(t, err, c.field)
		return
	}
	filetest.Must(t, err)
	with.without = func() *run {
		if c.beside == nil {
			return s.plain
		}
		return s.must(t, c.beside)
	}
	c.check(t, with)
}

// wantRefused requires an error that tells a program which option is at fault.
func wantRefused(t *testing.T, err error, field string) {
	t.Helper()
	refusal, ok := errors.AsType[*option.Error](err)
	if !ok || !slices.ContainsFunc(refusal.Options(), func(name string) bool { return strings.Contains(name, field) }) {
		t.Errorf("want an option error that names %s, got %v", field, err)
	}
}

// fieldsOf lists the exported fields of a struct, with those of any struct in it in its place.
func fieldsOf(t reflect.Type, prefix string) (names []string) {
	for field := range t.Fields() {
		switch {
		case field.Anonymous:
			names = append(names, fieldsOf(field.Type, prefix)...)
		case !field.IsExported():
		case field.Type.Kind() == reflect.Struct:
			names = append(names, fieldsOf(field.Type, prefix+field.Name+".")...)
		default:
			names = append(names, prefix+field.Name)
		}
	}
	return names
}

// wantCases requires that the fields which have cases are those of the struct T.
func wantCases[T any](t *testing.T, covered []string) {
	t.Helper()
	fields := fieldsOf(reflect.TypeFor[T](), "")
	for _, field := range fields {
		if !slices.Contains(covered, field) {
			t.Errorf("%v.%s has no case; add one, so that no learner can ignore it", reflect.TypeFor[T](), field)
		}
	}
	for _, field := range covered {
		if !slices.Contains(fields, field) {
			t.Errorf("there is a case for %s, which %v does not have", field, reflect.TypeFor[T]())
		}
	}
}

func TestEveryOptionHasACase(t *testing.T) {
	var covered []string
	for _, c := range slices.Concat(optionCases, regressionCases) {
		covered = append(covered, c.field)
	}
	wantCases[model.TrainOptions](t, covered)
}

func TestAnOpenLearnerIsOneThatTakesTheOptions(t *testing.T) {
	t.Parallel()
	for _, in := range inputs {
		s := &stage{scene: scene{input: in, task: twoClasses}, newRows: texts(twoClasses, 1, trainingRows).as(t, in)}
		passes := func(r *run) { r.opt.Passes = 2 }
		for name, c := range map[string]struct {
			set      func(*run)
			streamed bool
		}{
			"nothing": {nil, false},
			"Groups":  {group, false},
			"Passes":  {passes, true},
			"From":    {goOnFrom(), true},
			"Memory":  {func(r *run) { r.opt.Memory = 256 << 20 }, in != featureFiles},
		} {
			if streamed := s.must(t, c.set).model.Training().Stream != nil; streamed != c.streamed {
				t.Errorf("%s with %s: that the rows were streamed is %v", in, name, streamed)
			}
		}
		_, err := s.try(t, group, passes) // which no learner takes together
		wantRefused(t, err, "Groups")
	}
}
