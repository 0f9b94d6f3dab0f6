package model

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

var textSchema = datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}

var weightings = []Weighting{IDF, NaiveBayes, Unweighted}

// largeTextRows is the size from which text gets the shorter search.
const largeTextRows = 6000

// quick keeps the tests' models small.
var quick = features.Options{K: 256, B: 8, Words: &features.Range{Min: 1, Max: 1}}

func textRow(text string, labels ...string) datasets.Row {
	return datasets.Row{Labels: labels, Weight: 1, Fields: []datasets.Field{{Text: []byte(text)}}}
}

// topics returns rows of ten words, with as many of each class as sizes says.
// A word is one of its class's with the chance signal, and otherwise common to all.
func topics(seed uint64, signal float64, sizes ...int) []datasets.Row {
	rng := rand.New(rand.NewPCG(seed, 0))
	var rows []datasets.Row
	for class, size := range sizes {
		for range size {
			var text []byte
			for range 10 {
				if rng.Float64() < signal {
					text = fmt.Appendf(text, "topic%d_%d ", class, rng.IntN(8))
				} else {
					text = fmt.Appendf(text, "topic%d_%d common%d ", rng.IntN(len(sizes)), rng.IntN(8), rng.IntN(200))
				}
			}
			rows = append(rows, textRow(string(text), fmt.Sprint("c", class)))
		}
	}
	return rows
}

func ok[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func textData(t testing.TB, rows []datasets.Row) *Data {
	return ok(FromRows(textSchema, rows, quick))(t)
}

func fitText(t testing.TB, rows []datasets.Row, opt Options) *Model {
	t.Helper()
	return ok(Fit(t.Context(), textData(t, rows), opt))(t)
}

func evaluateOn(t testing.TB, m *Model, rows []datasets.Row) Scores {
	t.Helper()
	e := m.NewEvaluation(0)
	if err := e.Add(ok(m.Featurizer().Transform(t.Context(), rows, 0))(t)); err != nil {
		t.Fatal(err)
	}
	return e.Scores()
}

func encode(t testing.TB, m *Model) []byte {
	t.Helper()
	var buf bytes.Buffer
	if err := m.Write(&buf); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

// kindsOfTask returns training rows for two classes, many classes and several labels a row.
func kindsOfTask() map[string][]datasets.Row {
	multi, more := topics(3, 0.6, 60, 60, 60), topics(4, 0.6, 0, 0, 0, 90)
	for i, other := range more {
		row := &multi[2*i]
		*row = textRow(string(row.Fields[0].Text)+string(other.Fields[0].Text), row.Labels[0], other.Labels[0])
	}
	return map[string][]datasets.Row{"two": topics(1, 0.4, 150, 60), "many": topics(2, 0.4, 60, 60, 60, 60), "multi-label": multi}
}

// needsManyRows leaves a test of accuracy out of the short tests, which the race
// detector makes thirty times slower.
func needsManyRows(t *testing.T) {
	if testing.Short() {
		t.Skip("fits many rows")
	}
}
