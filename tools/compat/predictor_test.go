package compat

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/predictor"
)

// objectsOf returns the rows of the raw file that a model was made from, with each
// cell as a string. It returns nil for sparse rows with values, which JSON cannot hold.
func objectsOf(t *testing.T, path string) (objects []map[string]any) {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	files, err := filepath.Glob(filepath.Join(filepath.Dir(path), name+".???"))
	check(t, err)
	data, err := os.ReadFile(files[0])
	check(t, err)
	switch filepath.Ext(files[0]) {
	case ".csv":
		rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
		check(t, err)
		for _, row := range rows[1:] {
			object := map[string]any{}
			for i, key := range rows[0] {
				object[key] = row[i]
			}
			objects = append(objects, object)
		}
	case ".txt":
		for line := range strings.Lines(string(data)) {
			words := slices.DeleteFunc(strings.Fields(line), func(word string) bool { return strings.HasPrefix(word, "__label__") })
			objects = append(objects, map[string]any{"text": strings.Join(words, " ")})
		}
	}
	return objects
}

func (want storedAnswer) comparePredictor(t *testing.T, i int, p *predictor.Predictor, in predictor.Input) {
	t.Helper()
	best, err := p.Predict(in)
	check(t, err)
	given, err := p.AppendTop(nil, in, predictor.Decision)
	check(t, err)
	want.compare(t, i, best, given, p.Task(), p.MultiLabel())
}

// The stored answers are those that the predict command gave when each model was frozen.
func TestPredictorGivesTheStoredAnswers(t *testing.T) {
	each(t, "*.model", func(t *testing.T, path string) {
		p, err := predictor.Load(path)
		check(t, err)
		objects := objectsOf(t, path)
		if objects == nil {
			t.Skip("its rows cannot be given as objects")
		}
		stored := storedAnswers(t, path)
		if len(objects) != len(stored) {
			t.Fatalf("%d rows for %d answers", len(objects), len(stored))
		}
		for i, want := range stored {
			encoded, err := json.Marshal(objects[i])
			check(t, err)
			for _, in := range []predictor.Input{predictor.Values(objects[i]), predictor.JSON(encoded)} {
				want.comparePredictor(t, i, p, in)
			}
		}
	})
}
