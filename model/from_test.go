package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// goOn returns the model after it has been saved, loaded and given more rows.
func goOn(t *testing.T, m *Model, rows []datasets.Row) *Model {
	t.Helper()
	data := FromFeatures(m.Settings(), ok(m.Featurizer().Transform(t.Context(), rows, 0))(t))
	next, _, err := Train(t.Context(), data, TrainOptions{From: reloaded(t, m)})
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func shuffled(rows []datasets.Row) []datasets.Row {
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return rows
}

var wavesSchema = datasets.Schema{Label: "label", Columns: []datasets.Column{
	{Name: "x", Kind: datasets.Number}, {Name: "y", Kind: datasets.Number}, {Name: "z", Kind: datasets.Number},
}}

// waves returns a table whose noisy label needs grids.
func waves(seed uint64, n int) []datasets.Row {
	random, rows := rand.New(rand.NewPCG(seed, 0)), make([]datasets.Row, n)
	for i := range rows {
		x, y, z := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		label := fmt.Sprint(math.Sin(3*x+y)+y*z+0.3*random.NormFloat64() > 0)
		rows[i] = datasets.Row{Labels: []string{label}, Weight: 1, Fields: []datasets.Field{{Number: x}, {Number: y}, {Number: z}}}
	}
	return rows
}

func trainWaves(t *testing.T, schema datasets.Schema, rows []datasets.Row, opt TrainOptions) *Model {
	t.Helper()
	m, _, err := Train(t.Context(), ok(FromRows(schema, rows, features.Options{K: 1024, B: 8, Grids: new(128)}))(t), opt)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestGoingOnGainsInBatchesOfAnySize(t *testing.T) {
	needsManyRows(t)
	text := func(seed uint64, n int) []datasets.Row { return shuffled(topics(seed, 0.25, n/4, n/4, n/4, n/4)) }
	streamed := ok(FitStream(t.Context(), featureStream(t, text(1, 200)), StreamOptions{}))(t)
	for name, c := range map[string]struct {
		first      *Model
		more, test []datasets.Row
	}{
		"grids, idf":        {trainWaves(t, wavesSchema, waves(1, 600), TrainOptions{Options: Options{Weighting: IDF}}), waves(2, 300), waves(3, 5000)},
		"grids, unweighted": {trainWaves(t, wavesSchema, waves(1, 600), TrainOptions{Options: Options{Weighting: Unweighted}}), waves(2, 300), waves(3, 5000)},
		"text":              {fitText(t, text(1, 200), Options{}), text(2, 120), text(3, 4000)},
		"streamed text":     {streamed, text(2, 120), text(3, 4000)},
	} {
		before := evaluateOn(t, c.first, c.test)
		for _, size := range []int{len(c.more), 10, 2} {
			m := c.first
			for batch := range slices.Chunk(c.more, size) {
				m = goOn(t, m, batch)
			}
			after := evaluateOn(t, m, c.test)
			if after.Accuracy <= before.Accuracy || *after.LogLoss >= *before.LogLoss || after.CalibrationError > 0.05 {
				t.Errorf("%s, in batches of %d: accuracy %.4f to %.4f, log loss %.4f to %.4f, calibration error %.4f to %.4f", name, size,
					before.Accuracy, after.Accuracy, *before.LogLoss, *after.LogLoss, before.CalibrationError, after.CalibrationError)
			}
		}
	}
}

func TestGoingOnFollowsAChangeOfTheLabels(t *testing.T) {
	swapped := func(rows []datasets.Row) []datasets.Row {
		for i := range rows {
			rows[i].Labels[0] = map[string]string{"c0": "c1", "c1": "c0"}[rows[i].Labels[0]]
		}
		return rows
	}
	m := goOn(t, fitText(t, topics(1, 0.5, 500, 500), Options{}), swapped(topics(2, 0.5, 500, 500)))
	if got := evaluateOn(t, m, swapped(topics(3, 0.5, 500, 500))).Accuracy; got < 0.9 {
		t.Errorf("accuracy %v on the new labels", got)
	}
}

func TestGoingOnIgnoresTheScaleOfWeights(t *testing.T) {
	schema := wavesSchema
	schema.Weight = "weight"
	weighed := func(rows []datasets.Row, scale float64) []datasets.Row {
		for i := range rows {
			rows[i].Weight = scale * (0.5 + float64(i%3)/2)
		}
		return rows
	}
	test := waves(3, 1000)
	lossOf := func(m *Model) float64 { return *evaluateOn(t, m, test).LogLoss }
	var want float64
	for _, earlier := range []float64{1, 1.0 / 1024} {
		first := trainWaves(t, schema, weighed(waves(1, 300), earlier), TrainOptions{})
		for _, later := range []float64{1, 1.0 / 1024, 1024} {
			got := lossOf(goOn(t, first, weighed(waves(2, 300), later)))
			if want == 0 {
				want = got
			}
			if math.Abs(got/want-1) > 1e-3 || got >= lossOf(first) {
				t.Errorf("weights times %v and then %v: the log loss went from %v to %v, and to %v with plain ones", earlier, later, lossOf(first), got, want)
			}
		}
	}
}

func TestGoingOnWithOneClass(t *testing.T) {
	first, test := trainWaves(t, wavesSchema, waves(1, 1500), TrainOptions{}), waves(3, 3000)
	alone := slices.DeleteFunc(waves(2, 600), func(row datasets.Row) bool { return row.Labels[0] == "false" })
	m := goOn(t, first, alone)
	before, after := evaluateOn(t, first, test).Accuracy, evaluateOn(t, m, test).Accuracy
	if lacking := m.Training().Stream.Lacking; after < before-0.005 || !slices.Equal(lacking, []string{"false"}) {
		t.Errorf("accuracy went from %v to %v, and the rows lack %q", before, after, lacking)
	}

	first = fitText(t, topics(1, 0.5, 200, 200, 200, 0), Options{})
	_, err := FitStream(t.Context(), featureStream(t, topics(2, 0.5, 0, 0, 0, 100)), StreamOptions{From: first})
	if err == nil || !strings.Contains(err.Error(), `TrainOptions.From lacks, such as "c3"`) {
		t.Errorf("a new class alone gave the error %v", err)
	}
	test = topics(3, 0.5, 500, 500, 500, 0)
	m = goOn(t, first, topics(2, 0.5, 0, 0, 0, 3))
	if before, after := evaluateOn(t, first, test).Accuracy, evaluateOn(t, m, test).Accuracy; after < before-0.005 || len(m.Labels()) != 4 {
		t.Errorf("three rows of a new class took the accuracy from %v to %v, with the labels %q", before, after, m.Labels())
	}
}

func TestGoingOnWithOtherClasses(t *testing.T) {
	early, test := topics(1, 0.5, 200, 200, 200, 0), topics(3, 0.5, 200, 200, 200, 200)
	for name, first := range map[string]*Model{
		"exact": fitText(t, early, Options{}), "streamed": ok(FitStream(t.Context(), featureStream(t, early), StreamOptions{}))(t),
	} {
		m := ok(FitStream(t.Context(), featureStream(t, topics(2, 0.5, 0, 200, 200, 200)), StreamOptions{From: reloaded(t, first)}))(t)
		record := m.Training()
		if s := evaluateOn(t, m, test); s.Accuracy < 0.85 || !slices.Equal(record.Stream.Lacking, []string{"c0"}) || record.Classes["c1"] != 400 {
			t.Errorf("%s: accuracy %v, with %+v and %+v", name, s.Accuracy, record, record.Stream)
		}
		for _, j := range first.core.Weights.Sparse().Used {
			if was, is := first.core.Weights.At(j, 0), m.core.Weights.At(j, 0); was != is {
				t.Fatalf("%s: a weight of the lacking class went from %v to %v", name, was, is)
			}
		}
	}
	two := fitText(t, topics(1, 0.5, 200, 200, 0), Options{})
	m := ok(FitStream(t.Context(), featureStream(t, topics(2, 0.5, 100, 100, 200)), StreamOptions{From: two}))(t)
	test = topics(3, 0.5, 200, 200, 200)
	if got, want := evaluateOn(t, m, test), evaluateOn(t, fitText(t, topics(2, 0.5, 200, 200, 200), Options{}), test); got.Accuracy < want.Accuracy-0.03 {
		t.Errorf("from two classes to three: accuracy %v, and %v at once", got.Accuracy, want.Accuracy)
	}
}

func TestAFewRowsOfAThirdClassKeepTheOtherAnswers(t *testing.T) {
	early, late, test := topics(1, 0.3, 600, 200), topics(2, 0.3, 0, 0, 3), topics(3, 0.3, 1500, 500)
	first := fitText(t, early, Options{})
	before, after := evaluateOn(t, first, test), evaluateOn(t, goOn(t, first, late), test)
	atOnce := evaluateOn(t, fitText(t, slices.Concat(early, late), Options{}), test)
	if after.Accuracy < before.Accuracy-0.003 || *after.LogLoss > 1.1**atOnce.LogLoss {
		t.Errorf("accuracy %v to %v, with a log loss of %v, and %v at once", before.Accuracy, after.Accuracy, *after.LogLoss, *atOnce.LogLoss)
	}
}

func TestGoingOnNamesTheColumnsBeyondTheBins(t *testing.T) {
	table := func(seed uint64, shift float64) []datasets.Row {
		rows := waves(seed, 300)
		for _, row := range rows {
			row.Fields[0].Number = max(row.Fields[0].Number, 1) // ties fill its first bin
			row.Fields[1].Number += shift
		}
		return rows
	}
	first := trainWaves(t, wavesSchema, table(1, 0), TrainOptions{})
	for shift, want := range map[float64][]string{0: nil, 0.5: nil, 4: {"y"}, -4: {"y"}} {
		m, _, err := Train(t.Context(), ok(FromRows(wavesSchema, table(2, shift), features.Options{}))(t), TrainOptions{From: first})
		if err != nil {
			t.Fatal(err)
		}
		if got := m.Training().Stream.BeyondBins; !slices.Equal(got, want) {
			t.Errorf("shifted by %v: got %q, want %q", shift, got, want)
		}
	}
}
