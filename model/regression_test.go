package model

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/svm"
)

var priceSchema = datasets.Schema{Label: "price", Task: datasets.Regression, Weight: "weight", Columns: textSchema.Columns}

// roomy gives each word of these tests a bin of its own.
var roomy = features.Options{K: 4096, B: 4, Words: quick.Words}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// prices returns rows of three words, whose label is offset + scale times the sum of their worths and some noise.
func prices(seed uint64, n int, offset, scale float64) []datasets.Row {
	rng := rand.New(rand.NewPCG(seed, 0))
	rows := make([]datasets.Row, n)
	for i := range rows {
		a, b, c := rng.IntN(5), rng.IntN(5), rng.IntN(5)
		worth := float64(a*a+2*b-c) + rng.NormFloat64()/4
		rows[i] = textRow(fmt.Sprintf("a%d b%d c%d", a, b, c), number(offset+scale*worth))
	}
	return rows
}

func fitPrices(t testing.TB, rows []datasets.Row, opt Options) *Model {
	t.Helper()
	return ok(Fit(t.Context(), ok(FromRows(priceSchema, rows, roomy))(t), opt))(t)
}

// With one word a row and hardly any penalty, the squared loss gives each word its
// weighted mean, and the absolute error its weighted median.
func TestRegressionFindsMeansAndMedians(t *testing.T) {
	var rows []datasets.Row
	for _, r := range []struct {
		word          string
		label, weight float64
	}{{"low", 1, 1}, {"low", 2, 1}, {"low", 30, 1}, {"high", 100, 3}, {"high", 200, 1}, {"high", 1e9, 0}} {
		rows = append(rows, textRow(r.word, number(r.label)))
		rows[len(rows)-1].Weight = r.weight
	}
	for loss, want := range map[svm.Loss][2]float64{"": {11, 125}, svm.EpsilonInsensitive: {2, 100}} {
		m := fitPrices(t, rows, Options{Loss: loss, C: 1000, Tolerance: 1e-6, MaxIterations: 1e6})
		for i, word := range []string{"low", "high"} {
			if got := m.PredictText(word).Score; math.Abs(got-want[i]) > 0.1 {
				t.Errorf("loss %q: %s is %v, want %v", loss, word, got, want[i])
			}
		}
	}
}

func TestRegressionIgnoresUnits(t *testing.T) {
	const offset, scale = 1e12, 1e3
	for _, opt := range []Options{{}, {Loss: svm.EpsilonInsensitive, Epsilon: 0.2}} {
		plain := fitPrices(t, prices(1, 300, 0, 1), opt)
		opt.Epsilon *= scale
		other := fitPrices(t, prices(1, 300, offset, scale), opt)
		if got, want := (other.PredictText("a4 b1 c2").Score-offset)/scale, plain.PredictText("a4 b1 c2").Score; math.Abs(got-want) > 1e-3 || math.Abs(want-16) > 0.5 {
			t.Errorf("%+v: predicts %v and, in other units, %v; the truth is 16", opt, want, got)
		}
	}
}

func TestRegressionSurvivesFilesAndExplains(t *testing.T) {
	rows := prices(2, 200, 500, 10)
	m := fitPrices(t, rows, Options{})
	want := ok(m.Predict(&rows[0]))(t)
	for name, other := range map[string]*Model{
		"read": ok(Read(bytes.NewReader(encode(t, m)), Limits{}))(t), "imported": ok(Import(m.Linear(), Limits{}))(t),
	} {
		if got := ok(other.Predict(&rows[0]))(t); math.Abs(got.Score-want.Score) > 1e-3 || other.Task() != datasets.Regression {
			t.Errorf("%s: %s of %+v, want %+v", name, other.Task(), got, want)
		}
	}
	e := ok(m.Explain(&rows[0], ""))(t)
	sum := e.Bias
	for _, c := range e.Contributions {
		sum += c.Value
	}
	if math.Abs(sum-want.Score) > 1e-3 || len(e.Contributions) != 3 {
		t.Errorf("%+v adds up to %v, want %v", e, sum, want.Score)
	}
}

func TestRegressionIsValidated(t *testing.T) {
	rows := prices(3, 400, 0, 1)
	for _, opt := range []Options{{}, {Tune: true}} {
		e := ok(CrossValidate(t.Context(), ok(FromRows(priceSchema, rows, roomy))(t), 2, opt))(t)
		var squares float64
		for i, r := range e.Results() {
			if number(r.Target) != rows[i].Labels[0] {
				t.Fatalf("row %d has the label %s, and its result %+v", i, rows[i].Labels[0], r)
			}
			squares += (r.Target - r.Score) * (r.Target - r.Score)
		}
		if s := e.Scores(); s.Rows != 400 || math.Abs(*s.RMSE-math.Sqrt(squares/400)) > 1e-9 || *s.R2 < 0.99 {
			t.Errorf("%+v: %d rows, RMSE %v, R² %v", opt, s.Rows, *s.RMSE, *s.R2)
		}
	}
}

func TestRegressionFromFilesEqualsFit(t *testing.T) {
	rows := prices(4, 600, 70, 3)
	for i := range rows {
		rows[i].Weight = float64(i % 3)
	}
	b := ok(features.Featurize(t.Context(), priceSchema, rows, roomy))(t)
	opt := Options{Tolerance: 1e-6}
	want := fitPrices(t, rows, opt).PredictText("a1 b2 c3").Score
	files := shardsOf(t, *b.Settings, b)
	if got := ok(FitFiles(t.Context(), files, 64<<20, opt))(t).PredictText("a1 b2 c3").Score; math.Abs(got-want) > 0.05 {
		t.Errorf("predicts %v from files, and %v from memory", got, want)
	}
	_, e, err := HoldoutFiles(t.Context(), files, 64<<20, 0.25, opt)
	if err != nil || e.Scores().Rows != 100 || *e.Scores().R2 < 0.99 {
		t.Errorf("held out: %+v, %v", e, err)
	}
}

func TestRegressionRefuses(t *testing.T) {
	good := prices(5, 20, 0, 1)
	with := func(labels ...string) []datasets.Row { return append(slices.Clone(good), textRow("a1", labels...)) }
	for want, c := range map[string]struct {
		rows []datasets.Row
		opt  Options
	}{
		`row 21 has the label "cheap"`: {rows: with("cheap")},
		`row 21 has the label "NaN"`:   {rows: with("NaN")},
		"row 21 has 2 labels":          {rows: with("1", "2")},
		"no class weights":             {good, Options{Balanced: true}},
		"takes the loss squared":       {good, Options{Loss: svm.Logistic}},
		"add Options.Loss":             {good, Options{Epsilon: 1}},
		"has a label":                  {rows: []datasets.Row{textRow("a1")}},
	} {
		if _, err := Fit(t.Context(), ok(FromRows(priceSchema, c.rows, roomy))(t), c.opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
