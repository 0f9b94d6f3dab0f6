package extremes

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func draw(seed uint64, n int, label func(*rand.Rand) float64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	labels := make([]float64, n)
	for i := range labels {
		labels[i] = label(rng)
	}
	return labels
}

func setOf(labels []float64, firstLine int) *Set {
	s := new(Set)
	for i, label := range labels {
		s.Add(label, "f", firstLine+i)
	}
	return s
}

func TestWildLabels(t *testing.T) {
	usual := draw(1, 500, func(r *rand.Rand) float64 { return 20 + 10*r.Float64() })
	for name, c := range map[string]struct{ base, added, want []float64 }{
		"none":                   {usual, []float64{90}, nil},
		"one":                    {usual, []float64{1e8}, []float64{1e8}},
		"one at each end":        {usual, []float64{500, -999}, []float64{-999, 500}},
		"one that hides another": {usual, []float64{1e4, 1e8}, []float64{1e8, 1e4}},
		"too many to be slips":   {usual, slices.Repeat([]float64{1e4}, 20), nil},
		"too few rows to tell":   {usual[:10], []float64{1e8}, nil},
		"rare events":            {make([]float64, 500), []float64{100, 120}, nil},
	} {
		var got []float64
		for _, wild := range setOf(slices.Concat(c.base, c.added), 1).Range().Wild {
			got = append(got, wild.Value)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the wild labels are %v, want %v", name, got, c.want)
		}
	}
}

func TestLongTailsAreSeldomWild(t *testing.T) {
	alarms := 0
	for seed := range uint64(200) {
		labels := draw(seed, 1000, func(r *rand.Rand) float64 { return math.Exp(2 * r.NormFloat64()) })
		alarms += min(len(setOf(labels, 1).Range().Wild), 1)
	}
	if alarms > 2 {
		t.Errorf("%d of 200 lognormal samples have a wild label", alarms)
	}
}

func TestMergingEqualsAdding(t *testing.T) {
	labels := append(draw(2, 900, func(r *rand.Rand) float64 { return float64(r.IntN(40)) }), 1e6)
	merged := setOf(labels[300:], 301)
	merged.Merge(setOf(labels[:300], 1))
	if got, want := merged.Range(), setOf(labels, 1).Range(); !reflect.DeepEqual(got, want) || got.Wild[0].Line != 901 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestBounds(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		label     func(*rand.Rand) float64
		low, high float64
	}{
		"stars":         {func(r *rand.Rand) float64 { return float64(1 + r.IntN(5)) }, 1, 5},
		"prices":        {func(r *rand.Rand) float64 { return 5 + r.ExpFloat64() }, 0, inf},
		"capped prices": {func(r *rand.Rand) float64 { return min(5+r.ExpFloat64(), 8) }, 0, 8},
		"debts":         {func(r *rand.Rand) float64 { return -r.ExpFloat64() }, -inf, 0},
		"changes":       {(*rand.Rand).NormFloat64, -inf, inf},
	} {
		labels := setOf(append(draw(3, 1000, c.label), 1e9), 1).Range()
		if low, high := labels.Bounds(); low != c.low || high != c.high {
			t.Errorf("%s: the bounds are %v and %v, want %v and %v", name, low, high, c.low, c.high)
		}
	}
}
