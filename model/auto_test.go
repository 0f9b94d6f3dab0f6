package model

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// numbers returns a table of normal numbers, labelled by a rule.
func numbers(seed uint64, rows, columns int, rule func(x []float64) any) (datasets.Schema, []datasets.Row) {
	rng, schema := rand.New(rand.NewPCG(seed, 7)), datasets.Schema{Label: "label"}
	for j := range columns {
		schema.Columns = append(schema.Columns, datasets.Column{Name: fmt.Sprint("x", j), Kind: datasets.Number})
	}
	all, x := make([]datasets.Row, rows), make([]float64, columns)
	for i := range all {
		for j := range x {
			x[j] = rng.NormFloat64()
			all[i].Fields = append(all[i].Fields, datasets.Field{Number: x[j]})
		}
		label := rule(x)
		if _, quantity := label.(float64); quantity {
			schema.Task = datasets.Regression
		}
		all[i].Labels = []string{fmt.Sprint(label)}
	}
	return schema, all
}

func fitAuto(t *testing.T, schema datasets.Schema, rows []datasets.Row, fixed features.Options, opt Options) *Model {
	t.Helper()
	opt.Auto = true
	return ok(Fit(t.Context(), ok(FromRows(schema, rows, fixed))(t), opt))(t)
}

// No sum of functions of single columns is better than chance on these.
func TestAutoLearnsHowColumnsActTogether(t *testing.T) {
	needsManyRows(t)
	for name, rule := range map[string]func([]float64) any{
		"sign":    func(x []float64) any { return x[0]*x[1] > 0 },
		"product": func(x []float64) any { return math.Tanh(x[0]) * math.Tanh(x[1]) },
	} {
		schema, rows := numbers(1, 1500, 4, rule)
		m := fitAuto(t, schema, rows[:1000], features.Options{}, Options{Threads: 1})
		s := evaluateOn(t, m, rows[1000:])
		if s.R2 != nil {
			s.Accuracy = *s.R2
		}
		if s.Accuracy < 0.93 {
			t.Errorf("%s: %.3f with %v", name, s.Accuracy, m.Settings())
		}
		if other := fitAuto(t, schema, rows[:1000], features.Options{}, Options{Threads: 3}); !bytes.Equal(encode(t, m), encode(t, other)) {
			t.Errorf("%s: the model depends on the number of threads", name)
		}
		if plain := fitAuto(t, schema, rows[:1000], features.Options{Grids: new(0)}, Options{}); plain.Settings().Version() != 1 && s.R2 == nil {
			t.Errorf("%s: without grids, the settings are %v", name, plain.Settings())
		}
	}
}

// A separating line through n rows of d columns errs on about d/2n of new ones.
func TestAutoKeepsAStraightLine(t *testing.T) {
	schema, rows := numbers(2, 2000, 30, func(x []float64) any {
		sum := 0.0
		for _, v := range x {
			sum += v
		}
		return sum > 0
	})
	if s := evaluateOn(t, fitAuto(t, schema, rows[:1000], features.Options{}, Options{}), rows[1000:]); s.Accuracy < 0.97 {
		t.Errorf("the accuracy is %.3f", s.Accuracy)
	}
}

func TestAutoKeepsWhatIsGiven(t *testing.T) {
	schema, rows := numbers(3, 300, 3, func(x []float64) any { return x[0]*x[1] > 0 })
	m := fitAuto(t, schema, rows, features.Options{K: 512, Grids: new(20)}, Options{C: 3, Weighting: Unweighted})
	if s, training := m.Settings(), m.Training(); s.K != 512 || len(s.Grids) != 20 || training.C != 3 || training.Weighting != Unweighted {
		t.Errorf("%v, %+v", s, training)
	}
}

// Large text goes on from the fits that chose C, so it reaches the same optimum by another way.
func TestAutoOnTextEqualsGivingItsChoice(t *testing.T) {
	for _, size := range []int{100, largeTextRows} {
		if testing.Short() && size > 100 {
			continue
		}
		rows := topics(4, 0.1, size, size)
		chosen := fitText(t, rows, Options{Auto: true})
		training := chosen.Training()
		if !slices.ContainsFunc(training.Trials, func(trial Trial) bool { return trial.Chosen && trial.C == training.C }) {
			t.Errorf("C is %v after %+v", training.C, training.Trials)
		}
		chosen.training.Trials = nil
		given := fitText(t, rows, Options{C: training.C, Weighting: training.Weighting})
		if size == 100 && !bytes.Equal(encode(t, chosen), encode(t, given)) || scoreError(given, chosen, columnsOf(t, given, rows)) > 0.01 {
			t.Errorf("%d rows: giving C = %v and %s makes another model", size, training.C, training.Weighting)
		}
	}
}

func TestAutoFindsACategoryBesideALongText(t *testing.T) {
	schema := datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}, {Name: "plan", Kind: datasets.Category}}}
	rng, rows := rand.New(rand.NewPCG(5, 5)), make([]datasets.Row, 400)
	for i := range rows {
		var text []byte
		for range 200 {
			text = fmt.Appendf(text, "w%d ", rng.IntN(3000))
		}
		plan := rng.IntN(10)
		rows[i] = datasets.Row{Labels: []string{fmt.Sprint(plan % 2)}, Fields: []datasets.Field{{Text: text}, {Text: fmt.Append(nil, plan)}}}
	}
	if s := evaluateOn(t, fitAuto(t, schema, rows[:200], features.Options{}, Options{}), rows[200:]); s.Accuracy < 0.99 {
		t.Errorf("the accuracy is %.3f", s.Accuracy)
	}
}

// Every sequence has the motif, so only its place tells the classes apart.
func TestAutoUsesPlacesInAlignedSequences(t *testing.T) {
	schema := datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "dna", Kind: datasets.Sequence}}}
	rng, rows := rand.New(rand.NewPCG(6, 6)), make([]datasets.Row, 400)
	for i := range rows {
		dna := make([]byte, 40)
		for j := range dna {
			dna[j] = "ACGT"[rng.IntN(4)]
		}
		copy(dna[8+16*(i%2):], "TATAAT")
		rows[i] = datasets.Row{Labels: []string{fmt.Sprint(i % 2)}, Fields: []datasets.Field{{Text: dna}}}
	}
	if s := evaluateOn(t, fitAuto(t, schema, rows[:200], features.Options{}, Options{}), rows[200:]); s.Accuracy < 0.97 || !NeedsRows(schema, rows) {
		t.Errorf("the accuracy is %.3f", s.Accuracy)
	}
}
