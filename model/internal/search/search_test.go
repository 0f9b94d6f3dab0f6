package search

import (
	"context"
	"math"
	"slices"
	"testing"
)

func TestWalkStopsAtTheBestStep(t *testing.T) {
	bowl := func(best, depth float64) func(float64) float64 {
		return func(c float64) float64 { return 1 + depth*math.Pow(math.Log2(c/best), 2) }
	}
	for name, want := range map[string]struct {
		loss    func(c float64) float64
		visited []float64
		best    float64
	}{
		"at 1":       {bowl(1, 1), []float64{1, 4, 0.25}, 1},
		"above":      {bowl(16, 1), []float64{1, 4, 16, 64}, 16},
		"below":      {bowl(1.0/16, 1), []float64{1, 4, 0.25, 1.0 / 16, 1.0 / 64}, 1.0 / 16},
		"flat":       {bowl(64, 1e-4), []float64{1, 4}, 1},
		"small gain": {bowl(64, 1e-3), []float64{1, 4}, 4},
		"noisy":      {bowl(0.25, 6e-4), []float64{1, 4, 0.25}, 0.25},
		"no end":     {func(c float64) float64 { return 1 / c }, []float64{1, 4, 16, 64, 256}, 256},
		"no loss":    {func(float64) float64 { return 0 }, []float64{1, 4}, 1},
	} {
		var visited []float64
		path := Path{Factor: 4, Lowest: 1.0 / 256, Highest: 256, Patience: 1, Taken: 0.01, Promising: 0.04, Flat: 0.01}
		if name == "noisy" {
			path.Chance = 1.2
		}
		best, err := path.Walk(1, func(c float64) (float64, error) {
			visited = append(visited, c)
			return want.loss(c), nil
		})
		if err != nil || best != want.best || !slices.Equal(visited, want.visited) {
			t.Errorf("%s: chose %v of %v, want %v of %v", name, best, visited, want.best, want.visited)
		}
	}
}

func TestPatienceCrossesABump(t *testing.T) {
	losses := map[float64]float64{4: 9, 2: 8, 1: 5, 0.5: 6, 0.25: 4, 0.125: 7, 0.0625: 7}
	for patience, want := range []float64{1, 1, 0.25} {
		path := Path{Factor: 0.5, Highest: 100, Patience: patience}
		if best, err := path.Walk(1, func(c float64) (float64, error) { return losses[c], nil }); err != nil || best != want {
			t.Errorf("a patience of %d ends at %v, want %v (%v)", patience, best, want, err)
		}
	}
}

func TestAnOrderedAxisEndsAtItsFirstFailure(t *testing.T) {
	best, tried := 0, []int{}
	steps := func() []int { return []int{best + 1, best - 1, best + 2} }
	err := Descend(t.Context(), []Axis[int]{{steps, true}, {steps, false}}, func(_ context.Context, candidate int) (bool, error) {
		tried = append(tried, candidate)
		improved := candidate > best
		best = max(best, candidate)
		return improved, nil
	})
	if want := []int{1, -1, 2, 0, 3}; err != nil || !slices.Equal(tried, want) {
		t.Errorf("tried %v, want %v (%v)", tried, want, err)
	}
}
