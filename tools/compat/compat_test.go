package compat

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func each(t *testing.T, pattern string, test func(t *testing.T, path string)) {
	paths, err := filepath.Glob(filepath.Join("testdata", "*", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files match %s (%v)", pattern, err)
	}
	for _, path := range paths {
		t.Run(path, func(t *testing.T) { test(t, path) })
	}
}

// openRaw opens the raw file that path was made from.
func openRaw(t *testing.T, path string, schema datasets.Schema) *datasets.Reader {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	raw, err := filepath.Glob(filepath.Join(filepath.Dir(path), name+".???"))
	check(t, err)
	r, err := datasets.Open(raw, datasets.Options{Schema: &schema})
	check(t, err)
	return r
}

// featurize returns today's features of the raw file that path was made from.
func featurize(t *testing.T, path string, settings features.Settings) *features.Batch {
	r := openRaw(t, path, settings.Schema)
	f, err := features.New(settings)
	check(t, err)
	all := new(features.Batch)
	check(t, f.Stream(t.Context(), r, 0, func(b *features.Batch) error { all.Append(b); return nil }))
	check(t, r.Close())
	return all
}

func TestFeatureFiles(t *testing.T) {
	test := func(t *testing.T, path string) {
		r, err := featurefile.Open(path, featurefile.ReadOptions{})
		check(t, err)
		stored := new(features.Batch)
		for b, err := r.Next(); err != io.EOF; b, err = r.Next() {
			check(t, err)
			stored.Append(b)
		}
		today := featurize(t, path, r.Settings())
		if len(stored.Rows) == 0 || !slices.EqualFunc(stored.Rows, today.Rows, slices.Equal) || !slices.EqualFunc(stored.Labels, today.Labels, slices.Equal) {
			t.Error("the stored rows are not those that their settings give today")
		}
		check(t, r.Close())
	}
	each(t, "*.arrow", test)
	each(t, "*.parquet", test)
}

// storedAnswer is what the predict command said of a row.
type storedAnswer struct {
	Prediction         any // a label, none, or a regression's score again
	Labels             []string
	Probability, Score float64
}

func storedAnswers(t *testing.T, path string) []storedAnswer {
	data, err := os.ReadFile(path + ".json")
	check(t, err)
	var stored struct{ Predictions []storedAnswer }
	check(t, json.Unmarshal(data, &stored))
	return stored.Predictions
}

// near allows for float32 sums, whose order differs between CPUs.
func near(got, want float64) bool {
	const tolerance = 5e-6
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

// compare holds the labels that row i is given, or else its likeliest, to the stored ones.
func (want storedAnswer) compare(t *testing.T, i int, best model.Prediction, given []model.Prediction, task datasets.Task, multiLabel bool) {
	t.Helper()
	if len(given) > 0 {
		best = given[0] // under thresholds it need not be the likeliest
	}
	var prediction any = best.Label
	if task == datasets.Regression {
		prediction = want.Score
	} else if len(given) == 0 {
		prediction = nil
	}
	if prediction != want.Prediction || !near(best.Probability, want.Probability) || !near(best.Score, want.Score) {
		t.Errorf("row %d: got %+v, want %+v", i+1, best, want)
	}
	if multiLabel && !slices.EqualFunc(given, want.Labels, func(p model.Prediction, label string) bool { return p.Label == label }) {
		t.Errorf("row %d is given %v, want %v", i+1, given, want.Labels)
	}
}

func (want storedAnswer) compareModel(t *testing.T, i int, m *model.Model, columns []int32) {
	t.Helper()
	top, err := m.AppendTop(nil, columns, 1)
	check(t, err)
	given, err := m.AppendTop(nil, columns, 0)
	check(t, err)
	want.compare(t, i, top[0], given, m.Task(), m.MultiLabel())
}

func TestModels(t *testing.T) {
	each(t, "*.model", func(t *testing.T, path string) {
		m, err := model.Load(path)
		check(t, err)
		stored := storedAnswers(t, path)
		rows := featurize(t, path, m.Settings()).Rows
		if len(rows) != len(stored) {
			t.Fatalf("%d rows for %d predictions", len(rows), len(stored))
		}
		for i, want := range stored {
			want.compareModel(t, i, m, rows[i])
		}
	})
}

// A file of a lower version than its content needs would not be refused by its version.
func TestModelsAreSavedInTheirVersion(t *testing.T) {
	each(t, "*.model", func(t *testing.T, path string) {
		m, err := model.Load(path)
		check(t, err)
		var saved bytes.Buffer
		check(t, m.Write(&saved))
		frozen, err := os.ReadFile(path)
		check(t, err)
		want := filepath.Base(filepath.Dir(path))
		if filepath.Base(path) == "parts.classes.model" {
			want = "1"
		}
		member := []byte(`"format_version":` + want)
		if !bytes.Contains(frozen, member) || !bytes.Contains(saved.Bytes(), member) {
			t.Errorf("the frozen file, or the model saved again, is not of version %s", want)
		}
	})
}
