package model

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
)

const shardRows, ample = 30, 64 << 20

// featuresOf returns the settings and features of rows, with their weights.
func featuresOf(t *testing.T, rows []datasets.Row) (features.Settings, *features.Batch) {
	schema := textSchema
	schema.Weight = "weight"
	schema.MultiLabel = slices.ContainsFunc(rows, func(r datasets.Row) bool { return len(r.Labels) > 1 })
	d := ok(FromRows(schema, rows, quick))(t)
	return d.Settings(), ok(d.Features(t.Context(), 0))(t)
}

func featureBytes(t *testing.T, s features.Settings, b *features.Batch) []byte {
	var buf bytes.Buffer
	w := ok(featurefile.NewWriter(&buf, s, featurefile.WriteOptions{}))(t)
	if err := cmp.Or(w.Write(b), w.Close()); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

func openBytes(t *testing.T, content []byte) *featurefile.Reader {
	path := filepath.Join(t.TempDir(), "shard.arrow")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	r := ok(featurefile.Open(path, featurefile.ReadOptions{}))(t)
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// shardsOf writes b as a file without rows and then files of shardRows.
func shardsOf(t *testing.T, s features.Settings, b *features.Batch) []*featurefile.Reader {
	files := []*featurefile.Reader{openBytes(t, featureBytes(t, s, &features.Batch{}))}
	for first := 0; first < len(b.Rows); first += shardRows {
		var positions []int
		for i := first; i < min(first+shardRows, len(b.Rows)); i++ {
			positions = append(positions, i)
		}
		files = append(files, openBytes(t, featureBytes(t, s, b.Select(positions))))
	}
	return files
}

// tightMemory returns the least memory, to within a few percent, that files can
// be fitted in.
func tightMemory(t *testing.T, files []*featurefile.Reader) int64 {
	for memory := int64(1 << 19); memory < ample; memory += memory / 50 {
		if _, err := FitFiles(t.Context(), files, memory, Options{MaxIterations: 1}); err == nil {
			return memory
		}
	}
	t.Fatal("no memory is enough")
	return 0
}

// wantSameScores compares the scores before calibration, and returns the mean
// difference of the probabilities. Those are calibrated on different rows.
func wantSameScores(t *testing.T, got, want *Model, rows [][]int32) (difference float64) {
	t.Helper()
	g, w := make([]float32, want.core.Weights.Classes()), make([]float32, want.core.Weights.Classes())
	for i, row := range rows {
		got.core.Weights.Scores(g, row, got.core.Scaling.RowScale(row))
		want.core.Weights.Scores(w, row, want.core.Scaling.RowScale(row))
		if !slices.EqualFunc(g, w, func(a, b float32) bool { return max(a-b, b-a) <= 0.005 }) {
			t.Fatalf("row %d scores %v, want %v", i, g, w)
		}
		top := func(m *Model) float64 { return ok(m.AppendTop(nil, row, 1))(t)[0].Probability }
		difference += math.Abs(top(got)-top(want)) / float64(len(rows))
	}
	return difference
}

func TestFitFilesGivesTheModelOfFit(t *testing.T) {
	for name, rows := range kindsOfTask() { // all sorted by class
		t.Run(name, func(t *testing.T) {
			rows[3].Labels, rows[4].Weight, rows[5].Weight = nil, 0, 7
			s, b := featuresOf(t, rows)
			files := shardsOf(t, s, b)
			tight := tightMemory(t, files)
			for memory, opt := range map[int64]Options{
				tight:     {Balanced: true, ClassWeights: map[string]float64{"c1": 0.2}},
				tight + 1: {Weighting: Unweighted, C: 0.3},
				ample:     {},
			} {
				opt.Tolerance = 1e-6
				got, want := ok(FitFiles(t.Context(), files, memory, opt))(t), ok(Fit(t.Context(), FromFeatures(s, b), opt))(t)
				if difference := wantSameScores(t, got, want, b.Rows); difference > 0.03 {
					t.Errorf("the probabilities differ by %.3f on average", difference)
				}
				g, w := got.Training(), want.Training()
				if g.Gap, g.Iterations = w.Gap, w.Iterations; !reflect.DeepEqual(g, w) || got.MultiLabel() != want.MultiLabel() {
					t.Errorf("training was %+v, want %+v", g, w)
				}
			}
			one := ok(FitFiles(t.Context(), files, tight, Options{Threads: 1}))(t)
			if four := ok(FitFiles(t.Context(), files, tight, Options{Threads: 4}))(t); !bytes.Equal(encode(t, one), encode(t, four)) {
				t.Error("four threads give another model than one")
			}
		})
	}
}

func TestACapOnMemoryStillValidates(t *testing.T) {
	rows := topics(1, 0.05, 300, 300)
	for i := range rows { // words of one row each, which a high C fits
		rows[i].Fields[0].Text = fmt.Appendf(rows[i].Fields[0].Text, " a%d b%[1]d", i/2)
	}
	s, b := featuresOf(t, rows)
	files := shardsOf(t, s, b)
	want := ok(Fit(t.Context(), FromFeatures(s, b), Options{Auto: true}))(t).Training()
	if got := ok(FitFiles(t.Context(), files, ample, Options{Auto: true}))(t).Training(); !reflect.DeepEqual(got.Trials, want.Trials) {
		t.Errorf("the trials are %+v, and in memory %+v", got.Trials, want.Trials)
	}
	tight := ok(FitFiles(t.Context(), files, tightMemory(t, files), Options{Auto: true}))(t).Training()
	if !slices.ContainsFunc(tight.Trials, func(trial Trial) bool { return trial.C != 1 }) {
		t.Errorf("in the least memory the trials are %+v", tight.Trials)
	}
}

func TestHoldoutFilesLearnsNothingFromItsTestRows(t *testing.T) {
	s, b := featuresOf(t, topics(5, 0.3, 200, 40))
	files, opt := shardsOf(t, s, b), Options{Tolerance: 1e-6, Balanced: true}
	m, e, err := HoldoutFiles(t.Context(), files, ample, 0.25, opt)
	if err != nil {
		t.Fatal(err)
	}
	held, classes := make([]bool, len(b.Rows)), map[string]int{}
	for _, r := range e.Results() {
		held[r.Row] = true
		classes[b.Labels[r.Row][0]]++
		if top := ok(m.AppendTop(nil, b.Rows[r.Row], 1))(t)[0]; top.Score != r.Score || e.Labels()[r.Truth[0]] != b.Labels[r.Row][0] {
			t.Errorf("result %+v is not that of row %d", r, r.Row)
		}
	}
	if classes["c0"] != 50 || classes["c1"] != 10 {
		t.Errorf("held out %v, want a quarter of each class", classes)
	}
	var trained []int
	for i := range held {
		if !held[i] {
			trained = append(trained, i)
		}
	}
	want := ok(Fit(t.Context(), FromFeatures(s, b.Select(trained)), opt))(t)
	wantSameScores(t, m, want, b.Rows)
	if !reflect.DeepEqual(m.core.Scaling, want.core.Scaling) {
		t.Error("the idf is not that of the training rows")
	}

	opt.Seed = 1
	if _, other, err := HoldoutFiles(t.Context(), files, ample, 0.25, opt); err != nil || slices.EqualFunc(e.Results(), other.Results(), func(a, b Result) bool { return a.Row == b.Row }) {
		t.Errorf("another seed holds out the same rows, or fails: %v", err)
	}
}

func TestHoldoutFilesLeavesEveryClassARow(t *testing.T) {
	s, b := featuresOf(t, topics(6, 0.5, 20, 1, 2))
	m, _, err := HoldoutFiles(t.Context(), shardsOf(t, s, b), ample, 0.99, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := m.Training().Classes, map[string]int{"c0": 1, "c1": 1, "c2": 1}; !reflect.DeepEqual(got, want) {
		t.Errorf("trained on %v, want %v", got, want)
	}
}

func TestTooLittleMemoryNamesASizeThatDoes(t *testing.T) {
	s, b := featuresOf(t, topics(7, 0.5, 40, 40))
	files := shardsOf(t, s, b)
	for _, memory := range []int64{0, 600_000, tightMemory(t, files) * 9 / 10} {
		_, err := FitFiles(t.Context(), files, memory, Options{})
		match := regexp.MustCompile(`needs about ([\d.]+) ?MB.*TrainOptions.Memory`).FindStringSubmatch(fmt.Sprint(err))
		if match == nil {
			t.Fatalf("%d bytes: got error %v", memory, err)
		}
		ok(FitFiles(t.Context(), files, int64(ok(strconv.ParseFloat(match[1], 64))(t)*(1<<20)), Options{}))(t)
	}
}

func TestFitFilesRefusals(t *testing.T) {
	s, b := featuresOf(t, topics(8, 0.5, 40, 40, 40))
	content := featureBytes(t, s, b)
	good, otherSeed, damaged := openBytes(t, content), s, slices.Clone(content)
	otherSeed.Seed++
	damaged[len(damaged)/2] ^= 1
	pipe := ok(featurefile.NewReader(bytes.NewReader(content), "pipe", featurefile.ReadOptions{}))(t)
	type list = []*featurefile.Reader
	for text, c := range map[string]struct {
		files list
		opt   Options
	}{
		"no files":            {nil, Options{}},
		"no rows":             {shardsOf(t, s, &features.Batch{}), Options{}},
		"two classes or more": {shardsOf(t, s, b.Select([]int{0, 1})), Options{}},
		"seed":                {list{good, openBytes(t, featureBytes(t, otherSeed, &features.Batch{Rows: b.Rows, Labels: b.Labels}))}, Options{}},
		"pipe: it can be":     {list{good, pipe}, Options{}},
		"shard.arrow: ":       {list{good, openBytes(t, damaged)}, Options{}},
		"naive-Bayes":         {list{good}, Options{Weighting: NaiveBayes}},
		"C is -1":             {list{good}, Options{C: -1}},
		"Limits.Classes":      {list{good}, Options{Limits: Limits{Classes: 2}}},
		`class "c9"`:          {list{good}, Options{ClassWeights: map[string]float64{"c9": 2}}},
	} {
		_, err := FitFiles(t.Context(), c.files, ample, c.opt)
		_, _, holdoutErr := HoldoutFiles(t.Context(), c.files, ample, 0.5, c.opt)
		for _, err := range []error{err, holdoutErr} {
			if err == nil || !strings.Contains(err.Error(), text) {
				t.Errorf("got error %v, want one with %q", err, text)
			}
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := FitFiles(ctx, list{good}, ample, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v, want cancellation", err)
	}
}
