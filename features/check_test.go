package features

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

func TestEntriesMustBeFinite(t *testing.T) {
	schema, good := schemaOf(datasets.Sparse), rowOf(entries(1, 0.5, 2, -3))
	f := featurizerFor(t, schema, Options{Values: Weighted}, good)
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		bad := rowOf(entries(1, 1, 7, v))
		_, errColumns := f.AppendColumns(nil, &bad)
		_, errKeys := f.AppendKeys(nil, &bad)
		_, _, errTrace := f.Trace(&bad)
		_, errTransform := f.Transform(t.Context(), []datasets.Row{good, bad}, 0)
		_, _, errChoose := Choose(schema, []datasets.Row{good, bad}, Options{})
		for i, err := range []error{errColumns, errKeys, errTrace, errTransform, errChoose} {
			if err == nil || !strings.Contains(err.Error(), `column "c1" has the entry 7:`) || i > 2 && !strings.Contains(err.Error(), "row 2") {
				t.Errorf("%v, call %d: %v", v, i, err)
			}
		}
	}
}

func TestRowWeights(t *testing.T) {
	schema := schemaOf(datasets.Category)
	schema.Weight = "w"
	f := featurizerFor(t, schema, Options{})
	transform := func(weights ...float64) (*Batch, error) {
		rows := slices.Repeat([]datasets.Row{rowOf("a")}, len(weights))
		for i, w := range weights {
			rows[i].Weight = w
		}
		return f.Transform(t.Context(), rows, 0)
	}
	for _, w := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := transform(1, w); err == nil || !strings.Contains(err.Error(), "row 2 has weight") {
			t.Errorf("weight %v: %v", w, err)
		}
	}
	for _, c := range [][2][]float64{{{0, 0}, {1, 1}}, {{0, 2}, {0, 2}}} {
		if b, err := transform(c[0]...); err != nil || !slices.Equal(b.Weights, c[1]) {
			t.Errorf("weights %v became %v (%v), want %v", c[0], b, err, c[1])
		}
	}
}

func TestBatchKnowsItsSettings(t *testing.T) {
	made := func(seed uint64) *Batch {
		b, err := Featurize(t.Context(), schemaOf(datasets.Category), []datasets.Row{rowOf("a")}, Options{Seed: &seed})
		if err != nil {
			t.Fatal(err)
		}
		return b
	}
	settings := *made(1).Settings
	joined := func(parts ...*Batch) *Batch {
		all := new(Batch)
		for _, b := range parts {
			all.Append(b)
		}
		return all.Select([]int{0})
	}
	unknown := &Batch{Rows: [][]int32{{1}}}
	for i, b := range []*Batch{made(1), unknown, joined(made(1), unknown, made(1))} {
		if err := b.Check(settings); err != nil {
			t.Errorf("batch %d: %v", i, err)
		}
	}
	for i, b := range []*Batch{made(2), joined(unknown, made(2)), joined(made(1), made(2)), joined(joined(made(1), made(2)))} {
		if m, ok := errors.AsType[*MismatchError](b.Check(settings)); !ok || m.Setting != "seed" {
			t.Errorf("batch %d of another seed: %v", i, b.Check(settings))
		}
	}
}
