package model

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

var longNumber = regexp.MustCompile(`\d+\.\d{9,}`)

// shares prints all of s but its numbers of rows, to eight digits.
func shares(t *testing.T, s Scores) string {
	t.Helper()
	s.Rows, s.Weight, s.Abstained = 0, nil, 0
	s.ConfidenceInterval = nil // copies of a row pass for independent ones
	for label, class := range s.Classes {
		class.Support = 0
		s.Classes[label] = class
	}
	return longNumber.ReplaceAllStringFunc(string(ok(json.Marshal(s))(t)), func(number string) string {
		return strconv.FormatFloat(ok(strconv.ParseFloat(number, 64))(t), 'g', 8, 64)
	})
}

func TestScoresCountARowAsManyTimesAsItsWeight(t *testing.T) {
	tasks := kindsOfTask()
	for i, row := range tasks["many"] {
		tasks["regression"] = append(tasks["regression"], textRow(string(row.Fields[0].Text), strconv.Itoa(i)))
	}
	for name, rows := range tasks {
		schema := textSchema
		schema.Weight = "count"
		if name == "regression" {
			schema.Task = datasets.Regression
		}
		var trained, weighted, copied []datasets.Row
		for i, row := range rows {
			if i%5 == 0 {
				trained = append(trained, row)
				continue
			}
			copied = append(copied, slices.Repeat([]datasets.Row{row}, i%4)...)
			row.Weight = float64(i%4) / 8
			weighted = append(weighted, row)
		}
		m := ok(Fit(t.Context(), ok(FromRows(schema, trained, quick))(t), Options{}))(t)
		got, want := evaluateOn(t, m, weighted), evaluateOn(t, m, copied)
		if got.Rows != len(weighted) || got.Weight == nil || *got.Weight != float64(len(copied))/8 || want.Weight != nil {
			t.Errorf("%s: %d rows have the weight %v, and their copies %v", name, got.Rows, got.Weight, want.Weight)
		}
		if got, want := shares(t, got), shares(t, want); got != want {
			t.Errorf("%s: the scores are\n%s, and those of the copies\n%s", name, got, want)
		}
	}
}

func TestEvaluationRefusesWeightsThatCannotBeAddedUp(t *testing.T) {
	rows := topics(1, 0.5, 5, 5)
	m := fitText(t, rows, Options{})
	b := ok(m.Featurizer().Transform(t.Context(), rows[:2], 1))(t)
	for _, weight := range []float64{-1, math.NaN(), math.MaxFloat64} {
		b.Weights = []float64{1, weight}
		if err := m.NewEvaluation(1).Add(b); err == nil || !strings.Contains(err.Error(), "row 2 has the weight") {
			t.Errorf("with the weight %v the error is %v", weight, err)
		}
	}
}

func TestImportanceFollowsTheWeights(t *testing.T) {
	// The label follows column a in even rows, and column b in odd ones.
	schema := datasets.Schema{Weight: "count", Columns: []datasets.Column{{Name: "a", Kind: datasets.Category}, {Name: "b", Kind: datasets.Category}}}
	var rows []datasets.Row
	for i := range 200 {
		label := strconv.Itoa(i / 2 % 2)
		fields := make([]datasets.Field, 2)
		fields[i%2].Text = []byte("says " + label)
		rows = append(rows, datasets.Row{Labels: []string{label}, Weight: 1, Fields: fields})
	}
	m := ok(Fit(t.Context(), ok(FromRows(schema, slices.Clone(rows), quick))(t), Options{}))(t)
	for heavy, column := range schema.Columns {
		for i := range rows {
			rows[i].Weight = 1
			if i%2 == heavy {
				rows[i].Weight = 50
			}
		}
		ranked := ok(m.Importance(t.Context(), rows, 1, 1))(t).Columns
		if ranked[0].Name != column.Name || ranked[0].Loss < 3*ranked[1].Loss {
			t.Errorf("where the rows that follow %s weigh most, the ranking is %v", column.Name, ranked)
		}
	}
}
