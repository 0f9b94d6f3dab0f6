package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
)

// vector is one entry of testdata/vectors.json, which docs/formats.md describes.
type vector struct {
	Model   string
	Row     json.RawMessage
	Plain   map[string]json.RawMessage
	Keys    []string
	Columns []int32
	Options predictor.Options
	Added   map[string]float64
	Answer  storedAnswer
}

// vectorsOf returns the vectors of a frozen model, which must have some.
func vectorsOf(t *testing.T, path string) []vector {
	data, err := os.ReadFile(filepath.Join("testdata", "vectors.json"))
	check(t, err)
	var vectors []vector
	check(t, json.Unmarshal(data, &vectors))
	vectors = slices.DeleteFunc(vectors, func(v vector) bool { return filepath.Join("testdata", v.Model) != path })
	if len(vectors) == 0 {
		t.Fatal("vectors.json has no row for this model")
	}
	return vectors
}

// text returns the vector's row, if that is a text and not an object.
func (v vector) text() (text string, ok bool) {
	err := json.Unmarshal(v.Row, &text)
	return text, err == nil
}

func (v vector) input() predictor.Input {
	if text, ok := v.text(); ok {
		return predictor.Text(text)
	}
	return predictor.JSON(v.Row)
}

// plainInput returns the vector's row with its plain cells in place of the looser ones.
func (v vector) plainInput(t *testing.T) predictor.Input {
	var cells map[string]json.RawMessage
	check(t, json.Unmarshal(v.Row, &cells))
	maps.Copy(cells, v.Plain)
	object, err := json.Marshal(cells)
	check(t, err)
	return predictor.JSON(object)
}

// read returns the vector's row as "predict --stream" reads it.
func (v vector) read(t *testing.T, schema datasets.Schema) *datasets.Row {
	line := []byte(v.Row)
	if text, ok := v.text(); ok {
		takesText := func(c datasets.Column) bool { return c.Kind == datasets.Text || c.Kind == datasets.Sequence }
		column := schema.Columns[slices.IndexFunc(schema.Columns, takesText)]
		var err error
		line, err = json.Marshal(map[string]string{column.Name: text})
		check(t, err)
	}
	r, err := datasets.NewLineReader(bytes.NewReader(line), "vector", datasets.Options{Schema: &schema, Format: "jsonl"})
	check(t, err)
	row, err := r.Next()
	check(t, err)
	return row
}

func TestPredictorAnswersTheVectors(t *testing.T) {
	each(t, "*.model", func(t *testing.T, path string) {
		p, err := predictor.Load(path)
		check(t, err)
		for i, v := range vectorsOf(t, path) {
			v.Answer.comparePredictor(t, i, p, v.input())
			if v.Plain != nil {
				v.Answer.comparePredictor(t, i, p, v.plainInput(t))
			}
		}
	})
}

func TestVectorsHaveTheirKeysAndColumns(t *testing.T) {
	each(t, "*.model", func(t *testing.T, path string) {
		m, err := model.Load(path)
		check(t, err)
		f, err := features.New(m.Settings())
		check(t, err)
		for i, v := range vectorsOf(t, path) {
			row := v.read(t, m.Settings().Schema)
			keys, err := f.AppendKeys(nil, row)
			check(t, err)
			if got := spellSet(keys); v.Keys != nil && !slices.Equal(got, v.Keys) {
				t.Errorf("%s has the keys %v, want %v", v.Row, got, v.Keys)
			}
			columns, err := f.AppendColumns(nil, row)
			check(t, err)
			if v.Columns != nil && !slices.Equal(columns, v.Columns) {
				t.Errorf("%s has the columns %v, want %v", v.Row, columns, v.Columns)
			}
			v.Answer.compareModel(t, i, m, columns)
		}
	})
}

// spellSet returns the distinct keys in ascending order, in hexadecimal.
func spellSet(keys []uint64) (spelt []string) {
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		spelt = append(spelt, fmt.Sprintf("%016x", key))
	}
	return spelt
}
