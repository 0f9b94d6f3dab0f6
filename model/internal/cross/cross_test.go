package cross

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// search returns the pairs found in seven categories and a number. Each has an effect
// of its own, and joint adds those of pairs.
func search(t *testing.T, n int, classes bool, threads int, joint func(values []int) float64) (names []string) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 0))
	var schema datasets.Schema
	for j := range 8 {
		schema.Columns = append(schema.Columns, datasets.Column{Name: fmt.Sprint(j), Kind: datasets.Category})
	}
	schema.Columns[7].Kind = datasets.Number
	rows, goal := make([]datasets.Row, n), Goal{Targets: make([][]float32, 1), Classes: classes, Weights: slices.Repeat([]float32{1}, n)}
	for i := range rows {
		var values []int
		score := -1.0
		for j, size := range []float64{3, 20, 300, 1e6, 1e4, 50, 1e5, 100} {
			v := int(math.Pow(size, random.Float64()))
			values, score = append(values, v), score+0.4*effect(j, v, 0)
			rows[i].Fields = append(rows[i].Fields, datasets.Field{Text: fmt.Append(nil, v), Number: float64(v)})
		}
		target := float32(score + joint(values) + random.NormFloat64())
		if classes {
			if target = 0; random.Float64() < 1/(1+math.Exp(-score-joint(values))) {
				target = 1
			}
		}
		goal.Targets[0] = append(goal.Targets[0], target)
	}
	settings, _, err := features.Choose(schema, rows[:2000], features.Options{})
	if err != nil {
		t.Fatal(err)
	}
	table := NewTable(settings, n)
	table.Add(n, threads, func(i int, row *datasets.Row) { *row = rows[i] })
	pairs, err := table.Search(t.Context(), goal, 5, threads)
	if err != nil {
		t.Fatal(err)
	}
	if err := With(settings, pairs).Validate(); err != nil {
		t.Fatal(err)
	}
	for _, p := range pairs {
		names = append(names, fmt.Sprint(min(p[0].Column, p[1].Column), max(p[0].Column, p[1].Column), p.Numeric()))
	}
	slices.Sort(names)
	return names
}

// effect is a fixed number with a mean of 0 and a variance of 1.
func effect(term, a, b int) float64 {
	return rand.New(rand.NewPCG(uint64(term), uint64(a)<<32|uint64(b))).NormFloat64()
}

func TestSearchFindsTheTruePairsAndNoOthers(t *testing.T) {
	joint := func(v []int) float64 {
		return 0.6*effect(10, v[2], v[4]) + 0.6*effect(11, v[1], v[3]) + 0.6*effect(12, v[5], min(v[7]/10, 1))
	}
	want := []string{"1 3 false", "2 4 false", "5 7 true"}
	for threads, classes := range map[int]bool{1: false, 3: true} {
		if got := search(t, 70_000, classes, threads, joint); !slices.Equal(got, want) {
			t.Errorf("classes %v: found %q, want %q", classes, got, want)
		}
	}
	if got := search(t, 30_000, true, 2, func([]int) float64 { return 0 }); got != nil {
		t.Errorf("found %q where no pair matters", got)
	}
}
